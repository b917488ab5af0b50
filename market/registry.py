"""Rules and strategies by name: the built-in ones, and those that installed packages register."""

import difflib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any


class RuleError(ValueError):
    """A rule or strategy cannot be found, or cannot be set up as asked."""


@dataclass(frozen=True)
class Registry:
    kind: str
    """rule, leader or follower: also the flag that names one, and its entry-point group."""
    built_in: Mapping[str, Callable[..., Any]]

    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.built_in, *_registered(self.kind)]))

    def find(self, name: str) -> Any:
        """The class or function of that name. It never reads a path."""
        if name in self.built_in:
            return self.built_in[name]
        if entry := _registered(self.kind).get(name):
            try:
                return entry.load()
            except Exception as error:
                raise RuleError(f"the {self.kind} {entry.value} fails to load: {error}") from error
        if ":" in name or name.endswith(".py"):
            raise RuleError(
                f"{name!r} looks like code in a file, which a case never runs; "
                f"pass it as --{self.kind} FILE.py:NAME, or register it as an entry point"
            )
        near = difflib.get_close_matches(name, self.names(), 1)
        hint = f"did you mean {near[0]!r}? " if near else ""
        raise RuleError(f"unknown {self.kind} {name!r}; {hint}choose {', '.join(self.names())}")


@cache
def _registered(kind: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=f"pvshare.{kind}s")}


def check_parameters(
    name: str, target: Callable[..., Any], parameters: Mapping[str, Any], inputs: int = 0
) -> None:
    """Refuse parameters that `target` does not take after its first `inputs` arguments."""
    signature = inspect.signature(target)
    try:
        signature.bind(*[None] * inputs, **parameters)
    except TypeError as error:
        known = ", ".join(list(signature.parameters)[inputs:]) or "none"
        raise RuleError(f"{name}: {error}; its parameters are: {known}") from None


def build(name: str, cls: Callable[..., Any], parameters: Mapping[str, Any]) -> Any:
    check_parameters(name, cls, parameters)
    try:
        return cls(**parameters)
    except Exception as error:
        raise RuleError(f"{name}: {error}") from error


def require_number(
    key: str, value: object, low: float = -1e12, high: float = 1e12, *, whole: bool = False
) -> None:
    if type(value) is bool or not isinstance(value, int if whole else (int, float)):
        raise RuleError(f"{key} is {value!r}; give a {'whole ' * whole}number")
    if not low <= value <= high:
        raise RuleError(f"{key} is {value!r}; give a number from {low:g} to {high:g}")
