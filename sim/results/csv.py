"""Tables as CSV that a spreadsheet shows as they are, and that read back unchanged."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

# A spreadsheet would run such text as a formula. The apostrophe is listed so that it can be undone.
RISKY = re.compile(r"^(?=\s*[=+\-@]|['\t\r])")
TYPES = {"f": "float64", "i": "int64", "u": "int64", "b": "bool"}


def column_types(table: pd.DataFrame) -> dict[str, str]:
    return {str(name): TYPES.get(dtype.kind, "text") for name, dtype in table.dtypes.items()}


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.copy()
    for name, kind in column_types(table).items():
        if kind == "text":
            safe[name] = table[name].fillna("").astype(str).str.replace(RISKY, "'", regex=True)
    safe.columns = pd.Index([RISKY.sub("'", str(name)) for name in table.columns])
    is_ascii = (text := safe.to_csv(index=False, lineterminator="\r\n")).isascii()
    # Excel takes UTF-8 for the local code page unless it is marked.
    path.write_text(text, encoding="utf-8" if is_ascii else "utf-8-sig", newline="")


def read_csv(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    table = pd.read_csv(
        path, dtype=str, na_filter=False, encoding="utf-8-sig", skip_blank_lines=False
    )
    table.columns = pd.Index([name.removeprefix("'") for name in table.columns])
    columns: dict[str, object] = {}
    for name, kind in types.items():
        cells = table[name].tolist()
        if kind == "text":
            columns[name] = pd.Series([cell.removeprefix("'") for cell in cells], dtype=str)
        elif kind == "bool":
            columns[name] = np.array([cell.lower() == "true" for cell in cells], dtype=bool)
        else:
            columns[name] = np.array([cell or "nan" for cell in cells], dtype=object).astype(kind)
    return pd.DataFrame(columns)
