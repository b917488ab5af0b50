"""`pvshare plan` on the default case, from start to exit, against its imports and the release.

A first run lists the third-party modules that the command has loaded when it ends. The other
process imports exactly those and does nothing else. Best of 5, in turns; memory is the peak
resident size.
"""

import json
import sysconfig
import tempfile
from pathlib import Path

from . import release
from .harness import Row, Usage, python_process

PVSHARE = ["-m", "pvshare.sim.cli"]
LIST_AT_EXIT = """
import atexit, json, sys

def report():
    specs = [vars(module).get("__spec__") for module in list(sys.modules.values())]
    print(json.dumps({spec.name: spec.origin for spec in specs if spec and spec.origin}))

atexit.register(report)
"""


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        path = release.unpack(Path(scratch))
        rounds = [
            (python_process([*PVSHARE, "plan"]), release.command(path, ["plan"])) for _ in range(6)
        ]
    ours, theirs = fastest(rounds[1:])  # the first round compiles the release
    name = f"release {release.COMMIT}"
    row = Row("`pvshare plan`, whole process", name, ours.seconds, theirs.seconds, "s", at_most=1)
    return [*against_imports(["plan"], runs=5, at_most=3), row]


def against_imports(words: list[str], runs: int, at_most: float) -> list[Row]:
    modules = third_party(f"from pvshare.sim.cli import main\nsys.argv[1:] = {words!r}\nmain()")
    imports = f"for name in {modules!r}:\n    __import__(name)\n"
    if differing := set(third_party(imports)) ^ set(modules):
        raise AssertionError(f"only one of the two processes imports {sorted(differing)}")
    with tempfile.TemporaryDirectory() as scratch:
        (script := Path(scratch) / "imports.py").write_text(imports, encoding="utf-8")
        ours, theirs = fastest(
            [
                (python_process([*PVSHARE, *words]), python_process([str(script)]))
                for _ in range(runs)
            ]
        )
    what, against = f"`pvshare {' '.join(words)}`", f"importing its {len(modules):,} modules"
    return [
        Row(f"{what}, whole process", against, ours.seconds, theirs.seconds, "s", at_most=at_most),
        Row(f"{what}, peak memory", against, ours.peak_mb, theirs.peak_mb, "MB"),
    ]


def fastest(rounds: list[tuple[Usage, Usage]]) -> list[Usage]:
    return [min(uses, key=lambda use: use.seconds) for uses in zip(*rounds, strict=True)]


def third_party(code: str) -> list[str]:
    """The installed modules that this code loads, but for pvshare's own."""
    origins = json.loads(python_process(["-c", LIST_AT_EXIT + code]).output.splitlines()[-1])
    installed = (sysconfig.get_path("purelib"), sysconfig.get_path("platlib"))
    return [
        name
        for name, origin in origins.items()
        if origin.startswith(installed) and name.partition(".")[0] != "pvshare"
    ]
