"""Rules side by side."""

from typing import Any

from ...results.comparison import Comparison
from ..blocks import Block, Heading, Table, counted, listed, number
from . import parts

# Column of the table: header ({} is the currency), factor and digits.
MEASURES = {
    "capacity_kw": ("PV\nkW", 1, 1),
    "gain_per_day": ("coalition\ngain\n{}/day", 1, 2),
    "cash_saving_per_day": ("consumers'\ncash saved\n{}/day", 1, 2),
    "utility_gain_per_day": ("consumers'\nutility\n{}/day", 1, 2),
    "platform_fee_per_day": ("fees\n{}/day", 1, 2),
    "welfare_gain_per_day": ("welfare\ngain\n{}/day", 1, 2),
    "welfare_share": ("of best\n%", 100, 1),
    "shared_kwh_per_day": ("shared\nkWh/day", 1, 1),
    "self_sufficiency": ("self-\nsufficient\n%", 100, 1),
    "evenness": ("evenness\n0 to 1", 1, 2),
    "worse_off": ("members\nworse off", 1, 0),
    "paying_more": ("paying\nmore", 1, 0),
    "curtailed_kwh_per_day": ("curtailed\nkWh/day", 1, 1),
}
LEGEND = (
    "Gains are against no PV. Of best: the welfare that sharing adds, as a share of the most that "
    "it could add with the same PV. Evenness: Jain's index of the consumers' utility gain per kWh "
    "of load. Worse off: in utility or gain, against no sharing on the same PV. Paying more: "
    "consumers whose cash bill rises."
)


def comparison_story(result: Comparison) -> list[Block]:
    return [
        Heading(result.case_name),
        comparison_answer(result),
        comparison_table(result),
        LEGEND,
        *parts.notes([*caveats(result), *result.notes]),
    ]


def comparison_answer(result: Comparison) -> str:
    first, table = next(iter(result.rules.values())), result.table.set_index("rule")
    source = parts.PV_SOURCES[first["pv_source"]]
    pv = f"on {number(first['capacity_kw'], 1)} kW of PV, from {source}"
    text = (
        f"{counted(len(table), 'rule')} over {counted(first['day_count'], 'day')}, "
        f"{'each at its own best size' if result.planned else pv}."
    )
    winners = {
        "The coalition gains most": "gain_per_day",
        "The consumers gain most utility": "utility_gain_per_day",
        "Welfare is highest": "welfare_gain_per_day",
    }
    for claim, name in winners.items() if len(table) > 1 else ():
        best = table[name].max()
        names = table.index[table[name] >= best - 1e-9 * (1 + abs(best))].tolist()
        text += f" {claim} under {listed(names)} ({number(best)} {result.currency} a day)."
    return text


def comparison_table(result: Comparison) -> Table:
    shown = [name for name in MEASURES if result.planned or name != "capacity_kw"]
    header = ["rule", *(MEASURES[name][0].replace("{}", result.currency) for name in shown)]
    rows = [
        [rule, *(_cell(values, name) for name in shown)] for rule, values in result.rules.items()
    ]
    return Table(header, rows)


def caveats(result: Comparison) -> list[str]:
    sentences, rules = [], result.rules
    if learning := [values for values in rules.values() if not values["textbook"]]:
        leaders = dict.fromkeys(values["leader"] for values in learning if values["leader"])
        who = "".join(f"The leader is {leader}. " for leader in leaders)
        seeds = learning[0]["seeds"]
        means = f" ± gives the 95% interval of the mean over {seeds} seeds." * (seeds > 1)
        sentences.append(f"{who}The followers are {learning[0]['follower']}.{means}")
    if rough := [name for name, values in rules.items() if values.get("exact") is False]:
        sentences.append(
            f"Not every size was tried for {listed(rough)}, so its size is approximate."
        )
    return sentences


def _cell(values: dict[str, Any], name: str) -> str:
    _, factor, digits = MEASURES[name]
    if values[name] is None:
        return number(None)
    low, high = (values["intervals"] or {}).get(name, (0, 0))
    half = factor * (high - low) / 2
    digits = max(digits, 1) if half > 1e-9 else digits
    mean = number(factor * values[name], digits)
    return f"{mean} ±{number(half, digits)}" if half > 1e-9 else mean
