"""This version against those in .ci/releases."""

import importlib.util
import re
import sys

import pytest

from tests.support.releases import RELEASES, ROOT
from tvp_engine import __version__, moved

PACKAGES = ("tvp_engine", "addin", "workbook_templates")
# They run only as programs, or only inside LibreOffice or Lite.
NOT_IMPORTED_HERE = re.compile(r".*\.__main__|addin\.calc\.component\..*|.*\.calc_driver|addin\.lite\.loader")
# Inner modules of the first release that the second no longer had.
WITHDRAWN = {f"tvp_engine.{name}" for name in ("estimation.maximum", "solvers.identify", "solvers.steps")}
WITHDRAWN |= {"workbook_templates.reading.numeric_times"}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.commit[:7])


def numbers(version):
    return tuple(map(int, version.split(".")))


def modules_of(release):
    files = [path for path in release.paths(*PACKAGES) if path.endswith(".py")]
    return [path.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for path in files]


@each_release
def test_the_version_is_above_that_of_the_release(release):
    """Or pip would leave the release in place."""
    assert f'"{release.version}"' in release.read("tvp_engine/version.py").decode()
    assert numbers(__version__) > numbers(release.version), "raise it in tvp_engine/version.py"


@each_release
def test_every_module_of_the_release_still_imports(release):
    names, lost = sorted(set(modules_of(release)) - WITHDRAWN), []
    assert len(names) > 100
    for name in names:
        try:
            if NOT_IMPORTED_HERE.fullmatch(name):
                assert importlib.util.find_spec(name), name
            else:
                assert importlib.import_module(name).__file__, name
        except ImportError as error:
            lost.append(f"{name}: {error}")
    assert not lost, "list its new home with keep_old_names"


@each_release
def test_the_programs_that_its_addin_and_extension_start_are_there(release):
    """`python -m` needs a real file: an old name will not do."""
    callers = release.read("addin/excel/places.py") + release.read("addin/calc/component/client.py")
    programs = re.findall(r'"-m", "([\w.]+)"', callers.decode())
    assert {"addin.excel.server", "addin.calc.worker"} <= set(programs)
    for path in (ROOT / name.replace(".", "/") for name in programs):
        assert (path / "__main__.py").is_file() or '== "__main__"' in path.with_suffix(".py").read_text()


def test_a_folder_that_pip_leaves_behind_does_not_hide_the_moved_package(tmp_path, monkeypatch):
    """numba's files keep the old folder alive, and Python would take it for an empty package."""
    for folder in ("old/__pycache__", "new"):
        (tmp_path / "upgraded" / folder).mkdir(parents=True)
    for file in ("__init__.py", "new/__init__.py", "new/part.py", "old/__pycache__/part.kernel.nbi"):
        (tmp_path / "upgraded" / file).touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    moved.keep_old_names("upgraded", {"new": "old"})
    assert importlib.import_module("upgraded.old.part") is importlib.import_module("upgraded.new.part")
