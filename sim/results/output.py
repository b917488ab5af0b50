"""Write files into a folder without losing anything of the user's.

A manifest lists what we wrote there, with checksums. Only those files are ever replaced or removed,
and only while they are as we left them.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from os.path import lexists
from pathlib import Path
from typing import Any

from ...scenarios.errors import InputError

MANIFEST = "manifest.json"
OURS = "pvshare_files"


def check_destination(folder: Path, names: Iterable[str] = ()) -> dict[str, str]:
    """Refuse a folder where these names would replace a file not ours. Returns our files there."""
    _check_folders(folder)
    ours = {}
    if lexists(folder / MANIFEST):
        try:
            listed = json.loads((folder / MANIFEST).read_bytes())[OURS]
            ours = {name: sha for name, sha in listed.items() if is_unchanged(folder, name, sha)}
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            names = [MANIFEST, *names]
    for name in names:
        _check_folders((folder / name).parent)
        if lexists(folder / name) and name not in ours:
            raise InputError(
                f"{folder / name} is not a result of pvshare's, or was changed since, and would "
                "be replaced; move it, or choose another folder"
            )
    return ours


def write_folder(folder: Path, fill: Callable[[Path], Mapping[str, Any]]) -> Path:
    """Have `fill` write into an empty folder and give the manifest's other keys, then move in.

    After an error or an interrupt the folder is as it was.
    """
    check_destination(folder)
    try:
        home = folder if folder.exists() else folder.parent
        home.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".pvshare-", dir=home))
        staged = scratch / "new"
        try:
            staged.mkdir()
            _move_in(dict(fill(staged)), staged, folder, scratch / "old")
        finally:
            # Old files that could not be put back are worth more than a tidy folder.
            shutil.rmtree(staged if _files(scratch / "old") else scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from error
    return folder


def write_json(data: object, path: Path) -> None:
    path.write_text(json.dumps(data, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def is_unchanged(folder: Path, name: str, checksum: str) -> bool:
    path = folder / name
    inside = path.resolve().is_relative_to(folder.resolve())
    return inside and path.is_file() and _checksum(path) == checksum


def _move_in(manifest: dict[str, Any], staged: Path, folder: Path, aside: Path) -> None:
    files = {name: _checksum(staged / name) for name in _files(staged)}
    changing = [name for name, sha in files.items() if not is_unchanged(folder, name, sha)]
    ours = check_destination(folder, changing)
    # A file of the user's that happens to equal ours serves, and stays theirs.
    files = {name: sha for name, sha in files.items() if name in changing or name in ours}
    write_json(manifest | {OURS: files}, staged / MANIFEST)
    if not folder.exists():
        staged.rename(folder)
        return
    arriving, stale = [*changing, MANIFEST], sorted(ours.keys() - files.keys())
    leaving = [name for name in (*stale, *arriving) if lexists(folder / name)]
    moves = [(folder / name, aside / str(i)) for i, name in enumerate(leaving)]
    moves += [(staged / name, folder / name) for name in arriving]
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not lexists(source):
                target.replace(source)
        raise
    shutil.rmtree(aside, ignore_errors=True)
    for name in stale:
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):  # it goes only if it is empty
                (folder / parent).rmdir()


def _check_folders(folder: Path) -> None:
    for place in (folder, *folder.parents):
        if lexists(place) and not place.is_dir():
            raise InputError(f"{place} is a file; give a folder for the results")


def _files(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
