"""A plan: how much PV, where, what it earns, and how sure that is."""

from ...results.plan import Plan
from ..blocks import Block, Heading, Table, counted, listed, number, percent
from . import parts


def plan_story(plan: Plan) -> list[Block]:
    blocks: list[Block] = [Heading(plan.case_name), plan_answer(plan)]
    if plan.panels or plan.without_sharing.panels:
        blocks.append(with_and_without(plan))
    if plan.panels:
        consumers = parts.consumers(plan) + parts.withholding(plan)
        blocks += [Heading("Where"), where(plan), Heading("Energy and consumers")]
        blocks += [f"{parts.energy(plan)}\n{consumers}"]
    blocks += [Heading("Grid"), parts.grid(plan), Heading("How sure"), how_sure(plan)]
    return blocks + parts.notes([parts.better_alone(plan), *plan.notes])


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


def where(plan: Plan, most: int = 20) -> str:
    roofs = plan.members[plan.members["role"] == "prosumer"]
    used = roofs[roofs["pv_kw"] > 0]
    if len(used) > most:
        used = used.sort_values("pv_kw", ascending=False, kind="stable")
    places = [
        f"{member}{f' (bus {bus})' * (bus not in ('', member))}: {number(kw, 1)} kW"
        for member, bus, kw in zip(used["member"], used["bus"], used["pv_kw"], strict=True)
    ]
    empty = roofs.loc[roofs["pv_kw"] == 0, "member"].tolist()
    text = f"By prosumer: {listed(places, most)}."
    return text + (f" None for {listed(empty)}." if empty else "")


def how_sure(plan: Plan) -> str:
    money, risk = plan.currency, plan.risk
    quality = "exact" if plan.exact else "approximate: not every size was tried"
    status = f", {plan.solver_status}" if plan.solver_status else ""
    sentences = [
        f"Sized by the {plan.method} method ({quality}{status}) on "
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
