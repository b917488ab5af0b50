"""What every result can do."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd
from pydantic_core import to_jsonable_python

from ...scenarios.case import Case
from ...scenarios.errors import InputError
from ..report.blocks import NOTES, Block, Heading, Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULT_FORMAT = 1
Drawing = Callable[..., "Figure"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """Plain data. Its text, figures and report come from its fields alone, so a saved one is whole.

    A field is a table if its annotation names DataFrame; the others, but `case`, form the summary.
    """

    kind: ClassVar[str]

    case_name: str
    currency: str
    notes: tuple[str, ...]
    """What was assumed, a sentence each."""
    case: Case | None = None

    @classmethod
    def table_names(cls) -> list[str]:
        return [field.name for field in fields(cls) if "DataFrame" in str(field.type)]

    def summary(self) -> dict[str, Any]:
        """The figures as JSON values: what `--json` prints. `print(result)` is for people."""
        left_out = {"case", *self.table_names()}
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in left_out}
        return {"format": RESULT_FORMAT, "kind": self.kind, **to_jsonable_python(values)}

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: getattr(self, name) for name in self.table_names()}
        return {name: table for name, table in tables.items() if table is not None}

    def story(self) -> list[Block]:
        """The sentences and tables that `print` and the command line show."""
        raise NotImplementedError

    def drawings(self) -> dict[str, Drawing]:
        """What `plot` can draw, by name. The first is the main figure."""
        raise NotImplementedError

    def report_blocks(self) -> list[Block]:
        """What report.html says before the case's settings.

        By default the story, which opens with its title, with the drawings before its notes.
        """
        story = self.story()
        end = story.index(NOTES) if NOTES in story else len(story)
        pictures: list[Block] = list(map(Picture, self.drawings()))
        if pictures:
            pictures.insert(0, Heading("Figures"))
        return [*story[:end], *pictures, *story[end:]]

    def plot(self, name: str | None = None, **options: Any) -> "Figure":
        """The main matplotlib figure, or the one named."""
        drawings = self.drawings()
        if not drawings:
            raise InputError(f"this {self.kind} has nothing to draw")
        if name is not None and name not in drawings:
            raise InputError(f"no figure is called {name!r}; choose {', '.join(drawings)}")
        return drawings[name or next(iter(drawings))](self, **options)

    def save(self, folder: str | Path) -> Path:
        """Write the summary, case, tables, figures and report. `load_result` reads them back."""
        from .folder import save_result

        return save_result(self, Path(folder))

    def __str__(self) -> str:
        from ..report.terminal import as_text

        return as_text(self.story())

    def _repr_html_(self) -> str:
        from ..report.html import notebook_html

        return notebook_html(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.case_name!r}; print it, or see .summary()>"
