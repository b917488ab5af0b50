"""The user's own rules and strategies, packed so that a worker needs none of the user's files."""

import ast
import hashlib
import pickle
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....market.registry import name_of
from ....scenarios.errors import InputError
from ...model.user_code import resolve


@dataclass(frozen=True)
class Script:
    """What FILE.py:NAME names: the file, and the modules beside it that it imports."""

    path: Path
    name: str
    sources: dict[str, bytes]
    """By path from the file's folder."""

    def load(self, cleanup: ExitStack) -> Any:
        folder = self.path.parent
        if not self._is_in(folder):
            folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
            for name, source in self.sources.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(source)
        cleanup.callback(_forget, {str(folder / name) for name in self.sources})
        return resolve(f"{folder / self.path.name}:{self.name}")

    def _is_in(self, folder: Path) -> bool:
        with suppress(OSError):
            return all((folder / name).read_bytes() == data for name, data in self.sources.items())
        return False


@dataclass(frozen=True)
class Pickled:
    """A function, class or instance, by value if it was defined in a notebook or script."""

    name: str
    data: bytes


def pack(player: Any) -> Any:
    if isinstance(player, Mapping):
        return {str(member): pack(one) for member, one in player.items()}
    if player is None or isinstance(player, str):
        if resolve(player) is player:
            return player
        file, _, name = str(player).rpartition(":")
        path = Path(file).expanduser().absolute()
        return Script(path, name, _sources(path))
    try:
        import cloudpickle  # type: ignore[import-untyped]

        return Pickled(name_of(player), cloudpickle.dumps(player))
    except Exception as error:
        raise InputError(
            f"{name_of(player)} cannot be sent to another process ({error}); "
            "put it in a file, and give it as FILE.py:NAME"
        ) from error


def unpack(packed: Any, cleanup: ExitStack) -> Any:
    if isinstance(packed, dict):
        return {member: unpack(one, cleanup) for member, one in packed.items()}
    if isinstance(packed, Script):
        return packed.load(cleanup)
    return pickle.loads(packed.data) if isinstance(packed, Pickled) else packed


def checksums(packed: Any) -> list[str]:
    """Of the code, so that a folder can tell whether it has changed."""
    if isinstance(packed, dict):
        return [checksum for one in packed.values() for checksum in checksums(one)]
    if isinstance(packed, Pickled):
        raise InputError(
            f"a later sweep could not tell whether {packed.name} had changed; give it as "
            "FILE.py:NAME, or leave out `out` and call .save(folder) on the result"
        )
    sources = packed.sources.values() if isinstance(packed, Script) else ()
    return [hashlib.sha256(source).hexdigest() for source in sources]


def _sources(path: Path) -> dict[str, bytes]:
    folder, waiting, sources = path.parent, [path], {}
    while waiting:
        if (name := (file := waiting.pop()).relative_to(folder).as_posix()) not in sources:
            sources[name] = file.read_bytes()
            for module in _imports(sources[name]):
                if (folder / module / "__init__.py").is_file():
                    waiting += sorted((folder / module).rglob("*.py"))
                elif (folder / f"{module}.py").is_file():
                    waiting.append(folder / f"{module}.py")
    return sources


def _imports(source: bytes) -> Iterator[str]:
    with suppress(SyntaxError):  # a package may hold a broken file that it never imports
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def _forget(files: set[str]) -> None:
    """The next run loads these modules afresh, and so sees nothing that this one left in them."""
    for name, module in list(sys.modules.items()):
        if getattr(module, "__dict__", {}).get("__file__") in files:
            del sys.modules[name]
