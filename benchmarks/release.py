"""Release af7d948, unpacked from this clone's history, to be run beside today's code."""

import subprocess
import tarfile
from pathlib import Path

from .harness import MissingPeerError, Usage, python_process

COMMIT = "af7d948"


def unpack(folder: Path) -> Path:
    """Gives the folder to put on Python's path."""
    archive, clone = folder / "release.tar", Path(__file__).parents[1]
    if subprocess.run(["git", "-C", clone, "archive", "-o", archive, COMMIT]).returncode:
        raise MissingPeerError(f"commit {COMMIT}, from a full clone,")
    with tarfile.open(archive) as files:
        files.extractall(folder / "release" / "pvshare", filter="data")
    return folder / "release"


def command(path: Path, words: list[str]) -> Usage:
    """The release's `pvshare` with these words."""
    code = (
        f"import sys; sys.path.insert(0, {str(path)!r}); from pvshare.sim import cli\n"
        f"assert cli.__file__.startswith({str(path)!r}); cli.main()"
    )
    return python_process(["-c", code, *words])
