"""docs/results.md lists exactly the keys, columns, files and figures that there are."""

import json
import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[3] / "docs" / "results.md").read_text(encoding="utf-8")
BY_NAME = ("allocation_kw", "rules", "intervals")
SIMULATION = ("Every summary", "What ran", "Simulation")
MEASURES = "Comparison table and runs"


def documented(*headings):
    names = set()
    for heading in headings:
        section = re.search(rf"^#+ {heading}\n(.*?)(?=^#+ |\Z)", PAGE, re.M | re.S)[1]
        for first, second in re.findall(r"^\| (`.*?) \|(.*?)\|", section, re.M):
            assert second.strip(), f"{first} has no unit"
            names |= set(re.findall("`(.*?)`", first))
    return names


def keys(summary, prefix=""):
    return {
        name
        for key, value in summary.items()
        for name in (
            keys(value, f"{prefix}{key}.")
            if isinstance(value, dict) and key not in BY_NAME
            else [prefix + key]
        )
    }


@pytest.mark.parametrize(
    ("name", "headings"),
    [
        ("days", SIMULATION),
        ("plan", (*SIMULATION, "Plan")),
        ("rules", ("Every summary", "Comparison")),
        ("equilibrium", ("Every summary", "What ran", "Equilibrium")),
    ],
)
def test_every_key(name, headings, results):
    assert keys(results(name).summary()) == documented(*headings)


def test_every_key_of_a_rule(results):
    assert keys(results("rules").rules["vcg"]) == documented(*SIMULATION, "Each rule", MEASURES)


def test_every_column(results):
    for name, table in (results("plan").tables() | results("days").tables()).items():
        assert set(table) == documented(name.capitalize()), name
    columns = {name: set(table) for name, table in results("rules").tables().items()}
    assert columns == {
        "table": documented(MEASURES) - {"seed"},
        "runs": documented(MEASURES),
        "members": documented("Members") | {"rule"},
    }
    assert set().union(*results("equilibrium").tables().values()) == documented("Regret")


def test_every_figure_and_file(results, saved):
    drawn = [results(name).drawings() for name in ("plan", "rules", "equilibrium")]
    assert set().union(*drawn) == documented("Figures")
    names = [path.name + "/" * path.is_dir() for path in saved("plan").iterdir()]
    assert {re.sub(r".*\.(csv|png)", r"NAME.\1", n) for n in names} == documented("The folder")
    manifest = json.loads((saved("plan") / "manifest.json").read_text())
    assert all(f"`{key}`" in PAGE for key in manifest)
    assert f"format is version {manifest['format']}" in PAGE
