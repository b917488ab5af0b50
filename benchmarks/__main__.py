"""Run the benchmarks, each in a process of its own, and print one Markdown table.

The exit status is 1 if a target is missed or a benchmark breaks, and 0 otherwise.
"""

import argparse
import importlib
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from .harness import MissingPeerError, Row

FOLDER = Path(__file__).parent
HEADINGS = ("what", "against", "pvshare", "the other", "ratio", "target", "verdict")


def available() -> list[str]:
    """The modules that define `run`, found without importing them."""
    sources = {path.stem: path.read_text(encoding="utf-8") for path in FOLDER.glob("[a-z]*.py")}
    return sorted(name for name, text in sources.items() if re.search(r"^def run\(", text, re.M))


def measure_here(name: str, answer: Path) -> None:
    try:
        rows = importlib.import_module(f"{__package__}.{name}").run()
        content: dict[str, object] = {"rows": [asdict(row) for row in rows]}
    except MissingPeerError as error:
        content = {"missing": str(error)}
    answer.write_text(json.dumps(content), encoding="utf-8")


def measure_apart(name: str) -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        answer = Path(scratch) / "rows.json"
        command = [sys.executable, "-m", "benchmarks", name, "--answer", str(answer)]
        subprocess.run(command, stdout=sys.stderr, check=True)  # peers print; the table stays clean
        content = json.loads(answer.read_text(encoding="utf-8"))
    if "missing" in content:
        raise MissingPeerError(content["missing"])
    return [Row(**fields) for fields in content["rows"]]


def figure(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    rounded = float(f"{value:.3g}")
    return (
        f"{rounded:,.0f} {unit}".strip() if abs(rounded) >= 100 else f"{rounded:g} {unit}".strip()
    )


def cells(row: Row) -> tuple[str, ...]:
    times = "× as fast" if row.speedup else "×"
    bounded = row.unit if row.theirs is None else "×"
    bounds = (("≥", row.at_least), ("≤", row.at_most))
    return (
        row.what,
        row.against,
        figure(row.ours, row.unit),
        figure(row.theirs, row.unit),
        figure(row.ratio, times),
        ", ".join(f"{sign} {bound:g} {bounded}" for sign, bound in bounds if bound is not None),
        {True: "met", False: "**missed**", None: ""}[row.met],
    )


def table(rows: list[Row]) -> str:
    lines = [HEADINGS, ("---",) * len(HEADINGS), *map(cells, rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    facts = Path("/proc/cpuinfo")
    if facts.exists() and (named := re.search(r"model name\s*: (.+)", facts.read_text())):
        processor = named[1]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        f"{processor}, {cores} cores, {platform.system()}; Python {platform.python_version()}, "
        f"NumPy {version('numpy')}, Mesa {version('mesa')}; one BLAS thread."
    )


def main() -> int:
    known = available()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}")
    parser.add_argument("--answer", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"no benchmark is named {', '.join(unknown)}; choose from {', '.join(known)}")
    if options.answer:
        measure_here(options.names[0], options.answer)
        return 0

    rows: list[Row] = []
    remarks, broken = [], False
    for name in options.names or known:
        print(f"measuring {name} ...", file=sys.stderr, flush=True)
        try:
            rows += measure_apart(name)
        except MissingPeerError as error:
            remarks.append(
                f"`{name}` was NOT RUN: {error} is not installed "
                "(`pip install -r benchmarks/requirements.txt`)."
            )
        except subprocess.CalledProcessError as error:
            broken = True
            remarks.append(f"`{name}` FAILED with status {error.returncode}; see standard error.")
    notes = [f"{row.what}: {row.note}" for row in rows if row.note]
    print(table(rows), hardware(), sep="\n\n")
    if notes or remarks:
        print("", *(f"- {line}" for line in notes + remarks), sep="\n")
    return int(broken or any(row.met is False for row in rows))


if __name__ == "__main__":
    sys.exit(main())
