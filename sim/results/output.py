"""Write files into a folder without losing anything of the user's.

A manifest lists what we wrote there, with checksums. Only those files are ever replaced or removed,
and only while they are as we left them.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ...scenarios.errors import InputError

MANIFEST = "manifest.json"


def check_destination(folder: Path, names: Iterable[str] = ()) -> dict[str, str]:
    """Refuse a folder where these names would replace a file not ours. Returns our files there."""
    for place in (folder, *folder.parents):
        if place.exists() and not place.is_dir():
            raise InputError(f"{place} is a file; give a folder for the results")
    ours = {}
    if (folder / MANIFEST).exists():
        try:
            listed = json.loads((folder / MANIFEST).read_bytes())["pvshare_files"]
            ours = {name: sha for name, sha in listed.items() if _is_unchanged(folder, name, sha)}
        except (ValueError, KeyError, TypeError, AttributeError):
            names = [MANIFEST, *names]
    for name in names:
        if (folder / name).exists() and name not in ours:
            raise InputError(
                f"{folder / name} is not a result of pvshare's, or was changed since, and would "
                "be replaced; move it, or choose another folder"
            )
    return ours


def write_folder(folder: Path, fill: Callable[[Path], Mapping[str, Any]]) -> Path:
    """Have `fill` write into an empty folder and give the manifest's other keys, then move in."""
    check_destination(folder)
    is_new = not folder.exists()
    home = folder.parent if is_new else folder
    home.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".pvshare-", dir=home))
    try:
        (staged := scratch / "new").mkdir()
        manifest = dict(fill(staged))
        paths = sorted(path for path in staged.rglob("*") if path.is_file())
        files = {path.relative_to(staged).as_posix(): _checksum(path) for path in paths}
        write_json(manifest | {"pvshare_files": files}, staged / MANIFEST)
        if is_new:
            staged.rename(folder)
            return folder
        changing = [name for name, sha in files.items() if not _is_unchanged(folder, name, sha)]
        stale = check_destination(folder, changing).keys() - files.keys()
        for name in [*changing, MANIFEST]:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (staged / name).replace(folder / name)
        for name in stale:
            (folder / name).unlink()
        return folder
    finally:
        shutil.rmtree(scratch)


def write_json(data: object, path: Path) -> None:
    path.write_text(json.dumps(data, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _is_unchanged(folder: Path, name: str, checksum: str) -> bool:
    path = folder / name
    inside = path.resolve().is_relative_to(folder.resolve())
    return inside and path.is_file() and _checksum(path) == checksum


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
