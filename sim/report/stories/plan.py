"""A plan: how much PV, where, what it earns, and how sure that is."""

from ...results.plan import Plan
from ...results.wording import counted, listed, number, percent
from ..blocks import Block, Heading, Highlights, Table
from . import advice, devices, handout, members, parts
from .simulation import gains_by_role


def plan_story(plan: Plan) -> list[Block]:
    blocks: list[Block] = [Heading(plan.case_name), plan_answer(plan)]
    if plan.panels or plan.without_sharing.panels:
        blocks.append(with_and_without(plan))
    if _adds_anything(plan):
        blocks += [Heading("Where"), *where(plan)]
    blocks += [*advice.why_not_more(plan), *_outcome(plan)]
    blocks += [Heading("Grid"), parts.grid(plan), Heading("How sure"), how_sure(plan)]
    return blocks + parts.notes([members.better_alone(plan), members.split(plan), *plan.notes])


def plan_report(plan: Plan) -> list[Block]:
    money = plan.currency
    new = "new " * (plan.existing == "keep")
    pairs = [
        (f"{number(_added_kw(plan), 1)} kW", f"of {new}PV, in {counted(plan.panels, 'panel')}")
    ]
    if plan.panels:
        pairs.append((f"{number(plan.investment, 0)} {money}", "invested"))
        if plan.years is not None:
            saved = plan.years["coalition_cash_flow"].iloc[1]
            pairs.append((f"{number(saved, 0)} {money}", "a year back to the prosumers"))
        if plan.payback_years is not None:
            pairs.append((f"{number(plan.payback_years, 1)} years", "to pay back"))
    elif plan.break_even_cost_per_w is not None:
        pairs.append((f"{number(plan.break_even_cost_per_w, 3)} {money}/W", "to break even"))
    if plan.batteries and plan.batteries.added_kwh:
        pairs.append((f"{number(plan.batteries.added_kwh, 1)} kWh", f"of {new}batteries"))
    answer = plan_answer(plan) + _without_sharing(plan)
    blocks: list[Block] = [Heading(plan.case_name), Highlights(pairs), answer]
    blocks += [*handout.in_short(plan), *handout.pictures(plan)]
    if plan.panels or plan.without_sharing.panels:
        blocks += [Heading("With and without sharing"), with_and_without(plan)]
    if reasons := advice.why_not_more(plan):
        blocks += [Heading("Why not more"), *reasons]
    blocks += [*_outcome(plan), Heading("How sure"), how_sure(plan), *handout.statements(plan)]
    return blocks + parts.notes([members.better_alone(plan), members.split(plan), *plan.notes])


def _adds_anything(plan: Plan) -> bool:
    return bool(plan.panels or (plan.batteries and plan.batteries.added_kwh))


def _outcome(plan: Plan) -> list[Block]:
    blocks = devices.battery_advice(plan)
    if _adds_anything(plan):
        blocks += [*advice.over_the_years(plan), *advice.who_should_stay(plan), *_market(plan)]
    return blocks


def _market(plan: Plan) -> list[Block]:
    consumers = parts.consumers(plan) + parts.withholding(plan)
    return [
        Heading("Energy"),
        parts.energy(plan),
        Heading("Consumers" if plan.settlement == "pooled" else "Bills"),
        consumers,
    ]


def _added_kw(plan: Plan) -> float:
    return plan.capacity_kw if plan.added_capacity_kw is None else plan.added_capacity_kw


def _without_sharing(plan: Plan) -> str:
    alone = plan.without_sharing
    if not alone.panels:
        return " Without sharing, no size would gain." if plan.panels else ""
    in_all = " in all" * (plan.existing == "keep")
    return (
        f" Without sharing, the best would be {number(alone.capacity_kw, 1)} kW{in_all}, which "
        f"gains {number(alone.gain_per_day)} {plan.currency} a day."
    )


def plan_answer(plan: Plan) -> str:
    if plan.planner == "roof_by_roof":
        return _answer_by_roof(plan)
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


def _answer_by_roof(plan: Plan) -> str:
    keeps = plan.capacity_kw > _added_kw(plan)
    if plan.panels:
        roofs = plan.members["added_kw"].dropna()
        text = (
            f"{'Add' if keeps else 'Install'} {number(_added_kw(plan), 1)} kW of PV "
            f"({counted(plan.panels, 'panel')}) on {(roofs > 0).sum():,} of "
            f"{counted(len(roofs), 'roof')}, for {number(plan.investment, 0)} {plan.currency}."
        )
        text += " That is all that the hosting limit allows." * (plan.limited_by == "hosting")
    else:
        why = "not one more panel fits" if plan.limited_by else "no panels earn what they cost"
        text = f"{'Add' if keeps else 'Install'} no PV: {why}."
        if (plan.break_even_cost_per_w or 0) > 0:
            text += (
                f" Some would below {number(plan.break_even_cost_per_w, 3)} {plan.currency} per W."
            )
    gains = gains_by_role(plan) if plan.capacity_kw or plan.generated_kwh_per_day else ""
    return " ".join(filter(None, [text, devices.battery_answer(plan), gains, advice.losers(plan)]))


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
    if plan.planner == "roof_by_roof":
        rows[0][0], rows[1][0], rows[2][0] = (
            "PV in all, kW",
            "new panels",
            f"prosumers' {rows[2][0]}",
        )
        rows.pop()  # it holds for a far smaller plan
    new_kwh = sum((plan.added_battery_kwh or {}).values()), plan.without_sharing.added_battery_kwh
    if any(new_kwh):
        rows.insert(2, ["new batteries, kWh", *(number(kwh, 1) for kwh in new_kwh)])
    return Table(("", "with sharing", "without"), rows)


def where(plan: Plan, most: int = 12) -> list[Block]:
    """The roofs with panels, or the largest of many."""
    roofs = plan.members[plan.members["role"] == "prosumer"]
    size = "added_kw" if plan.existing == "keep" else "pv_kw"
    stores = roofs.get("added_battery_kwh", 0 * roofs[size]) > 0
    used, empty = roofs[(roofs[size] > 0) | stores], roofs.loc[roofs[size] == 0, "member"].tolist()
    shown = used.nlargest(most - 2, size) if len(used) > most else used
    columns: parts.Columns = {
        "member": ("prosumer", None),
        "bus": ("bus", None),
        size: ("new, kW" if size == "added_kw" else "PV, kW", 1),
        "roof_kw": ("roof, kW", 1),
        **({"added_battery_kwh": ("battery, kWh", 1)} if stores.any() else {}),
        "gain_per_day": (f"gain, {plan.currency}/day", 2),
    }
    if plan.planner == "roof_by_roof":
        columns |= {"payback_years": ("payback, years", 1)}
        empty = []  # the reasons name them
    if not members.shows_buses(roofs):
        del columns["bus"]
    sentences = [f"No panels for {listed(empty)}."] if empty else []
    if len(rest := used.drop(shown.index)):
        more = f"{len(rest):,} more roofs take {number(rest[size].sum(), 1)} kW"
        sentences.insert(0, f"{more}; --statements lists them all.")
    return [parts.numbers_table(shown, columns), *filter(None, [" ".join(sentences)])]


def how_sure(plan: Plan) -> str:
    money, risk = plan.currency, plan.risk
    sentences = _method(plan) if plan.planner == "two_stages" else _method_by_roof(plan)
    if not plan.panels:
        return " ".join(sentences)
    if plan.full_series is not None:
        gain = number(plan.full_series.gain_per_day)
        sentences.append(f"On the full series the plan gains {gain} {money} a day.")
    sentences.append(
        f"In nine of ten years drawn from the series' days, the prosumers gain "
        f"{number(risk.gain_per_year_p05, 0)} to {number(risk.gain_per_year_p95, 0)} {money}."
    )
    near_best = (
        f"Sizes from {number(risk.near_best_min_kw, 1)} to "
        f"{number(risk.near_best_max_kw, 1)} kW come within 1% of the best gain."
    )
    return " ".join(
        filter(None, [*sentences, devices.risk(plan), near_best, advice.rests_on(plan)])
    )


def _method_by_roof(plan: Plan) -> list[str]:
    whose = "all members'" if plan.objective == "community" else "the prosumers'"
    proof = "It is proven best." if plan.exact else "It is the best found, but not proven best."
    return [
        f"Planned roof by roof for {whose} gain on {counted(plan.day_count, 'day')}, with "
        f"{parts.players(plan)}. {proof}",
        *filter(None, [advice.ceiling(plan)]),
    ]


def _method(plan: Plan) -> list[str]:
    # The name of the exact method says as much.
    exact = "" if plan.method == "exact" else "exact"
    quality = exact if plan.exact else "approximate: not proven best"
    remarks = ", ".join(filter(None, [quality, plan.solver_status]))
    sentences = [
        f"Planned in the paper's two stages. Sized by the {plan.method} method"
        f"{f' ({remarks})' * bool(remarks)} on {counted(plan.day_count, 'day')}, with "
        f"{parts.players(plan)}."
    ]
    if not plan.panels:
        return sentences
    if (plan.passes or 0) > 1 and (first := plan.first_pass):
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
    return sentences
