"""`pvshare plan`."""

from typing import Annotated

from typer import Option

from . import options as o
from .terminal import deliver, open_case, working

Method = Annotated[
    str | None,
    Option(metavar="NAME", help="exact, search or simulate. By default the first that suits."),
]


def plan(
    case: o.CaseArg = "ieee33",
    method: Method = None,
    rule: o.Rule = None,
    leader: o.Leader = None,
    follower: o.Follower = None,
    seed: o.Seed = None,
    statements: o.Statements = False,
    settings: o.Set = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Choose how much PV to install, and on which roofs."""
    with working():
        loaded = open_case(case, settings, out)
        from ..planner.planning import plan
        from ..report.stories import parts

        result = plan(loaded, method=method, rule=rule, leader=leader, follower=follower, seed=seed)
    deliver(result, as_json, out, parts.statements(result) if statements else ())
