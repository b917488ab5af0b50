"""A result's folder: summary.json, case.toml, a CSV for each table, the figures and report.html."""

import json
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from ...scenarios.errors import InputError
from ..cases import load_case
from .base import RESULT_FORMAT, Result
from .csv import column_types, read_csv, write_csv
from .output import MANIFEST, write_folder, write_json

KINDS = ("simulation", "plan", "comparison", "equilibrium", "reproduction", "sweep")
"""Each is a module beside this one, whose class has the same name with a capital."""


def save_result(result: Result, folder: Path) -> Path:
    from ..report.html import render, report_html

    def fill(staged: Path) -> dict[str, Any]:
        write_json(result.summary(), staged / "summary.json")
        if result.case is not None:
            result.case.export(staged)
        for name, table in result.tables().items():
            write_csv(table, staged / f"{name}.csv")
        images = {name: render(result, name) for name in result.drawings()}
        for name, image in images.items():
            (staged / f"{name}.png").write_bytes(image.png)
        (staged / "report.html").write_bytes(report_html(result, images).encode())
        types = {name: column_types(table) for name, table in result.tables().items()}
        return {"format": RESULT_FORMAT, "tables": types}

    return write_folder(folder, fill)


def load_result(folder: str | Path) -> Result:
    """Read back what `save` or `--out` wrote: a `Plan`, a `Simulation` and so on."""
    folder = Path(folder)
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        if summary["format"] > RESULT_FORMAT or summary["kind"] not in KINDS:
            raise InputError(f"{folder} was saved by a newer pvshare; upgrade to open it")
        cls = getattr(import_module(f".{summary['kind']}", __package__), summary["kind"].title())
        values: dict[str, Any] = dict.fromkeys(cls.table_names())
        for name, types in json.loads((folder / MANIFEST).read_bytes())["tables"].items():
            if name in values:
                values[name] = read_csv(folder / f"{name}.csv", types)
        for field in fields(cls):
            if field.name in summary and field.name not in values:
                adapter: TypeAdapter[Any] = TypeAdapter(field.type)  # type: ignore[arg-type]
                values[field.name] = adapter.validate_python(summary[field.name])
        result: Result = cls(**values, **_case(folder, values))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder} is not a whole result ({type(error).__name__}: {error}); "
            "give a folder as --out or .save() wrote it"
        ) from error
    return result


def _case(folder: Path, values: dict[str, Any]) -> dict[str, Any]:
    """The figures stand without the case, which may need a plug-in that is not installed here."""
    if not (folder / "case.toml").exists():
        return {}
    try:
        return {"case": load_case(folder / "case.toml")}
    except InputError as error:
        values["notes"] += (f"The saved case does not load here: {error}",)
        return {}
