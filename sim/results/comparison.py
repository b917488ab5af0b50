"""The result of comparing rules."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from ..report.blocks import Block
from .base import Drawing, Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Result):
    kind: ClassVar[str] = "comparison"

    planned: bool
    """Each rule has its own best size, rather than all the same PV."""
    rules: dict[str, dict[str, Any]]
    """By rule: a simulation's summary and the columns of `table`. With several seeds the figures
    are means, and `intervals` has the 95% interval of each column."""

    table: pd.DataFrame
    """A row for each rule."""
    runs: pd.DataFrame
    """A row for each rule and seed."""
    members: pd.DataFrame
    """A statement for each rule and member, as a mean over the seeds."""

    def story(self) -> list[Block]:
        from ..report.stories import comparison_story

        return comparison_story(self)

    def report_blocks(self) -> list[Block]:
        from ..report.stories import comparison_report

        return comparison_report(self)

    def drawings(self) -> dict[str, Drawing]:
        from ..report import figures

        return {"rules": figures.rules}
