"""Load a case, checking too the strategy names that only this layer knows."""

import difflib
from collections.abc import Iterator, Mapping
from pathlib import Path

from ... import scenarios
from ...agents.strategies import FOLLOWERS, LEADERS
from ...market.registry import RuleError
from ...scenarios.case import Case
from ...scenarios.settings import Settings

CaseLike = Case | str | Path


def load_case(source: str | Path = "ieee33", overrides: Mapping[str, object] | None = None) -> Case:
    """Read and validate a case: a bundled name, a case file, or a folder with case.toml.

    `overrides` replaces keys, as in `{"pv.cost_per_w": 1.1}`. Raises `InputError` with every fault.
    """
    return scenarios.load_case(source, overrides, checks=[_strategy_faults])


def as_case(case: CaseLike) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def _strategy_faults(settings: Settings) -> Iterator[str]:
    for registry, chosen in (
        (LEADERS, settings.market.leader),
        (FOLLOWERS, settings.market.follower),
    ):
        for name in dict.fromkeys([chosen, *settings.strategies]):
            if name == chosen or name in registry.built_in:
                try:
                    registry.make(name, settings.strategies.get(name))
                except RuleError as error:
                    key = (
                        f"strategies.{name}"
                        if name in settings.strategies
                        else f"market.{registry.kind}"
                    )
                    yield f"{key}: {error}"
    known = [*LEADERS.names(), *FOLLOWERS.names()]
    for name in settings.strategies:
        if name not in known and (near := difflib.get_close_matches(name, known, 1, 0.8)):
            yield f"strategies.{name}: no such strategy; did you mean {near[0]!r}?"
