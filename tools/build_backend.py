"""setuptools, with editable installs that type checkers and editors can follow.

The source folders stand at the top of the repository and install under `pvshare`. setuptools maps
them with an import hook, which only a running Python sees. So an editable install also puts
`.editable/` on the path, where `pvshare/` holds a link to each folder.
"""

import base64
import hashlib
import sys
import zipfile
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

REPO = Path(__file__).resolve().parents[1]
LINKS = REPO / ".editable"


def build_editable(wheel_directory: str, *arguments: Any, **options: Any) -> str:  # type: ignore[no-redef]
    name = build_meta.build_editable(wheel_directory, *arguments, **options)
    for marker in REPO.glob("*/py.typed"):
        _link(LINKS / "pvshare" / marker.parent.name, marker.parent)
    _add_file(Path(wheel_directory, name), "pvshare-links.pth", f"{LINKS}\n")
    return name


def _link(link: Path, folder: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    if link.exists():
        return
    if sys.platform == "win32":  # a symbolic link would need an administrator
        import _winapi

        _winapi.CreateJunction(str(folder), str(link))
    else:
        link.symlink_to(Path("../..", folder.name))


def _add_file(wheel: Path, name: str, text: str) -> None:
    with zipfile.ZipFile(wheel) as old:
        files = {each: old.read(each) for each in old.namelist()}
    record = next(each for each in files if each.endswith(".dist-info/RECORD"))
    files[name] = text.encode()
    files[record] = _record_line(name, files[name]) + files[record]
    with zipfile.ZipFile(wheel, "w") as new:
        for each, content in files.items():
            new.writestr(each, content)


def _record_line(name: str, content: bytes) -> bytes:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n".encode()
