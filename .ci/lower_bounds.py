"""Prints constraints for pip that hold each of the product's dependencies at its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    bound = re.match(r"([\w-]+)[>=]=([\d.]+)", requirement)
    if not bound:
        raise SystemExit(f"{requirement} states no lower bound.")
    print(f"{bound[1]}=={bound[2]}")
