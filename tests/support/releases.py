"""The earlier releases: their list, their files in the repository's history, and files that they made."""

import io
import subprocess
import tarfile
import zipfile
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[2]


class Release(NamedTuple):
    commit: str
    version: str
    format: str

    def git(self, command, *more):
        try:
            return subprocess.run(["git", command, *more], cwd=ROOT, capture_output=True, check=True).stdout
        except FileNotFoundError:
            pytest.skip("git is not installed")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"git cannot read the release {self.commit[:7]}: {error.stderr.decode().strip()}")

    def read(self, path):
        return self.git("show", f"{self.commit}:{path}")

    def paths(self, *folders):
        return self.git("ls-tree", "-r", "--name-only", self.commit, *folders).decode().splitlines()


RELEASES = [
    Release(*line.split()) for line in (ROOT / ".ci/releases").read_text().splitlines() if line[0] != "#"
]
FIRST_OF_FORMAT = {int(release.format): release for release in reversed(RELEASES)}
FORMATS = {number: ROOT / f"tests/addin/format_{number}" for number in sorted(FIRST_OF_FORMAT)}


def kept_workbooks(number):
    """Those of this format, by their stems. The archive holds their parts unzipped, which packs smaller."""
    files = {}
    with tarfile.open(ROOT / f"tests/templates/workbooks/format_{number}.tar.xz") as archive:
        for member in archive:
            stem, _, part = member.name.partition("/")
            with zipfile.ZipFile(files.setdefault(stem, io.BytesIO()), "a") as package:
                package.writestr(part, archive.extractfile(member).read())
    return {stem: file.getvalue() for stem, file in files.items()}
