"""The ways of sizing, and which game each can size."""

from collections.abc import Callable
from typing import NamedTuple

from ...market.revenue import has_closed_form
from ...scenarios.errors import InputError
from ..game import Game
from .sizing import Layout, Sizing, by_curve, by_search, by_simulation


class Method(NamedTuple):
    name: str
    size: Callable[[Layout], Sizing]


def choose_method(game: Game, name: str | None = None) -> Method:
    """The named method; by default the first of exact, search and simulate that suits the game."""
    on_arrays = game.on_arrays
    closed = on_arrays and has_closed_form(game.case.community, game.make_rule())
    methods = {
        "exact": (by_curve, closed),
        "search": (by_search, on_arrays),
        "simulate": (by_simulation, True),
    }
    suited = [key for key, (_, suits) in methods.items() if suits]
    name = suited[0] if name is None else name
    if name not in methods:
        raise InputError(f"unknown method {name!r}; choose {', '.join(methods)}")
    if name not in suited:
        raise InputError(
            f"method {name} cannot size rule {game.make_rule().name} with these strategies; "
            f"choose {' or '.join(suited)}"
        )
    return Method(name, methods[name][0])
