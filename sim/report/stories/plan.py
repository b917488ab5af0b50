"""A plan: how much PV, where, what it earns, and how sure that is."""

from ...results.plan import Plan
from ..blocks import Block, Heading, Highlights, Table, counted, listed, number, percent
from . import handout, parts


def plan_story(plan: Plan) -> list[Block]:
    blocks: list[Block] = [Heading(plan.case_name), plan_answer(plan)]
    if plan.panels or plan.without_sharing.panels:
        blocks.append(with_and_without(plan))
    if plan.panels:
        blocks += [Heading("Where"), *where(plan), *_market(plan)]
    blocks += [Heading("Grid"), parts.grid(plan), Heading("How sure"), how_sure(plan)]
    return blocks + parts.notes([parts.better_alone(plan), *plan.notes])


def plan_report(plan: Plan) -> list[Block]:
    money = plan.currency
    pairs = [(f"{number(plan.capacity_kw, 1)} kW", f"of PV, in {counted(plan.panels, 'panel')}")]
    if plan.panels:
        pairs += [
            (f"{number(plan.gain_per_day)} {money}", "gained a day"),
            (f"{number(plan.investment, 0)} {money}", "invested"),
        ]
        if plan.payback_years is not None:
            pairs.append((f"{number(plan.payback_years, 1)} years", "to pay back"))
    elif plan.break_even_cost_per_w is not None:
        pairs.append((f"{number(plan.break_even_cost_per_w, 3)} {money}/W", "to break even"))
    answer = plan_answer(plan) + _without_sharing(plan)
    blocks: list[Block] = [Heading(plan.case_name), Highlights(pairs), answer]
    blocks += [*handout.in_short(plan), *handout.pictures(plan)]
    if plan.panels or plan.without_sharing.panels:
        blocks += [Heading("With and without sharing"), with_and_without(plan)]
    if plan.panels:
        blocks += _market(plan)
    blocks += [Heading("How sure"), how_sure(plan), *handout.statements(plan)]
    return blocks + parts.notes([parts.better_alone(plan), *plan.notes])


def _market(plan: Plan) -> list[Block]:
    consumers = parts.consumers(plan) + parts.withholding(plan)
    return [Heading("Energy"), parts.energy(plan), Heading("Consumers"), consumers]


def _without_sharing(plan: Plan) -> str:
    alone = plan.without_sharing
    if not alone.panels:
        return " Without sharing, no size would gain." if plan.panels else ""
    return (
        f" Without sharing, the best would be {number(alone.capacity_kw, 1)} kW, which gains "
        f"{number(alone.gain_per_day)} {plan.currency} a day."
    )


def plan_answer(plan: Plan) -> str:
    money, break_even = plan.currency, plan.break_even_cost_per_w
    limit = {"hosting": "the hosting limit", "roofs": "the roofs", None: ""}[plan.limited_by]
    if plan.panels:
        stopped = f" The size is stopped by {limit}; more might gain more." if limit else ""
        return (
            f"Install {number(plan.capacity_kw, 1)} kW of PV ({counted(plan.panels, 'panel')}). "
            f"The coalition then gains {number(plan.gain_per_day)} {money} a day against no PV, "
            f"after the panels' cost.{stopped}"
        )
    if break_even is None:
        return f"Install no PV: not one panel fits within {limit}."
    if break_even <= 0:
        return (
            "Install no PV: even free panels would not earn their upkeep. The break-even cost is "
            f"{number(break_even, 3)} {money} per W."
        )
    cost = f" of {plan.case.settings.pv.cost_per_w:g} {money} per W" if plan.case else ""
    return (
        f"Install no PV: at a cost{cost}, no size earns what it costs. The break-even cost is "
        f"{number(break_even, 3)} {money} per W; below it, some size gains."
    )


def with_and_without(plan: Plan) -> Table:
    money = plan.currency
    lines = {
        "size, kW": ("capacity_kw", 1),
        "panels": ("panels", 0),
        f"gain, {money}/day": ("gain_per_day", 2),
        f"investment, {money}": ("investment", 0),
        "payback, years": ("payback_years", 1),
        f"break-even, {money}/W": ("break_even_cost_per_w", 3),
    }
    rows = [
        [label, *(number(getattr(side, name), digits) for side in (plan, plan.without_sharing))]
        for label, (name, digits) in lines.items()
    ]
    return Table(("", "with sharing", "without"), rows)


def where(plan: Plan, most: int = 12) -> list[Block]:
    """The roofs with panels, or the largest of many."""
    roofs = plan.members[plan.members["role"] == "prosumer"]
    used, empty = roofs[roofs["pv_kw"] > 0], roofs.loc[roofs["pv_kw"] == 0, "member"].tolist()
    shown = used.nlargest(most - 2, "pv_kw") if len(used) > most else used
    columns = {
        "member": ("prosumer", None),
        "bus": ("bus", None),
        "pv_kw": ("PV, kW", 1),
        "roof_kw": ("roof, kW", 1),
        "gain_per_day": (f"gain, {plan.currency}/day", 2),
    }
    if not parts.shows_buses(roofs):
        del columns["bus"]
    sentences = [f"No panels for {listed(empty)}."] if empty else []
    if len(rest := used.drop(shown.index)):
        more = f"{len(rest):,} more roofs take {number(rest['pv_kw'].sum(), 1)} kW"
        sentences.insert(0, f"{more}; --statements lists them all.")
    return [parts.numbers_table(shown, columns), *filter(None, [" ".join(sentences)])]


def how_sure(plan: Plan) -> str:
    money, risk = plan.currency, plan.risk
    # The name of the exact method says as much.
    exact = "" if plan.method == "exact" else "exact"
    quality = exact if plan.exact else "approximate: not proven best"
    remarks = ", ".join(filter(None, [quality, plan.solver_status]))
    sentences = [
        f"Sized by the {plan.method} method{f' ({remarks})' * bool(remarks)} on "
        f"{counted(plan.day_count, 'day')}, with "
        f"{parts.players(plan.rule, plan.leader, plan.follower)}."
    ]
    if not plan.panels:
        return sentences[0]
    if plan.passes > 1:
        first = plan.first_pass
        sentences.append(
            f"The DSO's limits bind, so both stages ran {plan.passes} times, from a first "
            f"{number(first.capacity_kw, 1)} kW that gained {number(first.gain_per_day)}. That "
            "outer loop is a heuristic."
        )
    if plan.grid is None:
        sentences.append("The panels are spread pro rata to the roofs.")
    elif plan.allocation_gap is None:
        sentences.append("No whole-panel placing was found to keep every limit, so the DSO cuts.")
    else:
        gap = percent(max(plan.allocation_gap, 1e-6), 4)
        sentences.append(f"The placing's loss is within {gap} of the least possible.")
    if plan.full_series is not None:
        gain = number(plan.full_series.gain_per_day)
        sentences.append(f"On the full series the plan gains {gain} {money} a day.")
    sentences.append(
        f"Nine in ten years drawn from the series' days gain {number(risk.gain_per_year_p05, 0)} "
        f"to {number(risk.gain_per_year_p95, 0)} {money}. Sizes from "
        f"{number(risk.near_best_min_kw, 1)} to "
        f"{number(risk.near_best_max_kw, 1)} kW come within 1% of the best gain."
    )
    return " ".join(sentences)
