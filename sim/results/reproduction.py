"""The result of rerunning the paper's study."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from .base import Result


@dataclass(frozen=True)
class Finding:
    """One of the paper's findings, checked on one case at one cost."""

    name: str
    """sharing_pays, gain_peaks, price_dips_at_noon or search_is_faster."""
    case: str
    cost_per_w: float
    holds: bool | None
    """None where there is nothing to judge it on."""
    evidence: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reproduction(Result):
    """What `reproduce` gives. Tables and figures are numbered as in the paper.

    The summary repeats Tables II to V. It can be printed and saved like every result.

    Examples
    --------
    >>> from pvshare.sim import reproduce
    >>> reproduce(time_limit_s=10).table_iii  # doctest: +SKIP
    """

    kind: ClassVar[str] = "reproduction"
    TABLES: ClassVar[tuple[str, ...]] = (
        "table_ii",
        "table_iii",
        "table_iv",
        "table_v",
        "scenarios",
        "steps",
        "curves",
        "buses",
    )

    default_cost_per_w: float
    printed_cost_per_w: float
    time_limit_s: float | None
    """For each MILP solve. None if they ran to the end."""
    findings: tuple[Finding, ...]

    table_ii: pd.DataFrame
    """The kW on each bus of ieee33: the paper's, and ours at either cost."""
    table_iii: pd.DataFrame
    """Size, investment and revenue on ieee33, with and without sharing."""
    table_iv: pd.DataFrame
    """Each method's time and answer, by cost and number of scenarios."""
    table_v: pd.DataFrame
    """As `table_ii`, for ieee123."""
    scenarios: pd.DataFrame
    """The days kept of load, PV and wholesale price."""
    steps: pd.DataFrame
    """Every step of the plan for ieee33 at the default cost."""
    curves: pd.DataFrame
    """The gain against the size, by case and cost, at about a thousand sizes."""
    buses: pd.DataFrame
    """Both feeders with their plans at the default cost."""

    def summary(self) -> dict[str, Any]:
        printed = {name: t for name, t in self.tables().items() if name.startswith("table_")}
        return super().summary() | {
            name: [
                {key: None if pd.isna(value) else value for key, value in row.items()}
                for row in table.to_dict("records")
            ]
            for name, table in printed.items()
        }
