"""Cases written out, to start from or to keep, and a case's fingerprint."""

import hashlib
import json
import uuid
from dataclasses import fields
from pathlib import Path

import numpy as np

from ..market.members import Members
from ..market.timeline import Timeline
from .bundled import CASES
from .casefile import sources
from .errors import InputError
from .inputs import Inputs

_HEADER = "# Resolved by pvshare: every default is filled in. Saving here again replaces it.\n"


def start_case(folder: Path) -> list[str]:
    """Copy the commented case `street`, unless a file is in its way. Gives the files' names."""
    template = CASES / "street"
    names = sorted(path.relative_to(template).as_posix() for path in template.rglob("*.*"))
    paths = [folder / name for name in names]
    taken = [path for path in paths if path.exists() or path.is_symlink()]
    taken += [place for path in paths for place in path.parents if place.is_file()]
    if taken:
        raise InputError(f"{taken[0]} exists, and is never overwritten; choose another folder")
    for name, path in zip(names, paths, strict=True):
        _write(path, (template / name).read_bytes())
    return names


def export_case(inputs: Inputs, folder: Path) -> Path:
    import tomli_w

    contents: dict[str, bytes] = {}
    places = {}
    for table, source, files in inputs.files:
        base, copy = "inputs", 1
        taken = {name.casefold(): data for name, data in contents.items()}
        while any(taken.get(f"{base}/{name}".casefold(), d) != d for name, d in files.items()):
            base = f"inputs/{(copy := copy + 1)}"
        contents |= {f"{base}/{name}": data for name, data in files.items()}
        places[table, source] = f"{base}/{next(iter(files)).partition('/')[0]}"
    data = inputs.settings.model_dump(exclude_none=True)
    for key, section in sources(data):
        place = key.partition(".")[0], section["source"]
        section["source"] = places.get(place, section["source"])
    contents["case.toml"] = (_HEADER + tomli_w.dumps(data)).encode(errors="replace")

    case_file = folder / "case.toml"
    try:
        if not (case_file.is_file() and case_file.read_bytes().startswith(_HEADER.encode())):
            for name, content in contents.items():
                if (path := folder / name).exists() and path.read_bytes() != content:
                    raise InputError(f"saving would overwrite your {path}; choose another folder")
        for name, content in contents.items():
            _write(folder / name, content)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
    return case_file


def fingerprint(inputs: Inputs, *parts: Members | Timeline) -> str:
    data = inputs.settings.model_dump()
    for _, section in sources(data):
        del section["source"]
    digest = hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode())
    if inputs.grid and inputs.loads:
        feeder = inputs.grid.feeder
        rows = [list(vars(row).values()) for row in feeder.buses + feeder.branches]
        digest.update(json.dumps([rows, inputs.loads.unowned_kw.tolist()]).encode())
    for part in parts:
        for field in fields(part):
            value = getattr(part, field.name)
            if isinstance(value, np.ndarray) and value.dtype.kind == "f":
                digest.update(np.ascontiguousarray(value, dtype="<f8").data)
            else:
                digest.update(json.dumps([field.name, np.asarray(value).tolist()]).encode())
    return digest.hexdigest()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
