"""Load a rule or strategy from FILE.py:NAME. A flag or an argument leads here, never a case."""

import hashlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from ...market.registry import RuleError


def resolve(thing: Any) -> Any:
    """The object that FILE.py:NAME names. Anything else comes back as it is."""
    if not isinstance(thing, str):
        return thing
    if thing.endswith(".py"):
        raise RuleError(f"{thing}: add the name of the function or class, as {thing}:NAME")
    file, _, name = thing.rpartition(":")
    if not file.endswith(".py"):
        return thing
    module = _run(Path(file).expanduser())
    if not hasattr(module, name):
        own = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        raise RuleError(f"{file} has no {name!r}; it defines: {', '.join(own) or 'nothing'}")
    return getattr(module, name)


def _run(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise RuleError(f"{path}: {error.strerror}; check the path") from None
    name = f"_pvshare_user_{hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        sys.modules[name] = module = ModuleType(name)
        module.__file__ = str(path)
        sys.path.insert(0, str(path.parent))  # it may import its neighbours, as a script can
        try:
            exec(compile(source, str(path), "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            raise RuleError(f"{path} fails to load: {type(error).__name__}: {error}") from error
        finally:
            sys.path.remove(str(path.parent))
    return sys.modules[name]
