"""Pricing rules, found by name or written by the user."""

import copy
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from ..registry import Registry, RuleError, build, check_parameters
from ..step import MarketStep
from .auctions import PayAsBid, UniformAuction, Vcg
from .base import FunctionRule, Pieces, Rule, Sale, clear, sell
from .posted import BillSharing, Fixed, MidMarket, NoSharing, SupplyDemandRatio
from .stackelberg import Stackelberg

__all__ = [
    "RULES",
    "MarketStep",
    "Pieces",
    "Rule",
    "RuleError",
    "RuleLike",
    "Sale",
    "clear",
    "make_rule",
    "rule_names",
    "sell",
]

RuleLike = str | Rule | Callable[..., Any]
"""A name, a function of one step, a `Rule` subclass or an instance of one."""

RULES = Registry(
    "rule",
    {
        "none": NoSharing,
        "stackelberg": Stackelberg,
        "fixed": Fixed,
        "mid_market": MidMarket,
        "supply_demand_ratio": SupplyDemandRatio,
        "bill_sharing": BillSharing,
        "uniform_auction": UniformAuction,
        "pay_as_bid": PayAsBid,
        "vcg": Vcg,
    },
)


def rule_names() -> list[str]:
    """The built-in rules, then those registered under the entry point `pvshare.rules`."""
    return RULES.names()


def name_of(thing: object) -> str:
    """The name under which a rule or strategy is shown, and finds its parameters in a case."""
    if isinstance(thing, str):
        return thing
    return str(getattr(thing, "name", "") or getattr(thing, "__name__", type(thing).__name__))


def make_rule(rule: RuleLike, parameters: Mapping[str, Any] | None = None) -> Rule:
    """A fresh rule. An instance is copied, so that no run sees another's state."""
    name, parameters = name_of(rule), dict(parameters or {})
    found = RULES.find(rule) if isinstance(rule, str) else rule
    if isinstance(found, Rule):
        made = copy.deepcopy(found)
    elif inspect.isclass(found) and issubclass(found, Rule):
        made = build(f"rule {name}", found, parameters)
    elif callable(found) and not inspect.isclass(found):
        rationing = parameters.pop("rationing", "wtp")
        check_parameters(f"rule {name}", found, parameters, inputs=1)
        made = FunctionRule(found, parameters)
        made.set_rationing(rationing)
    else:
        raise RuleError(
            f"rule {name} is neither a function of one step nor a subclass of "
            "pvshare.market.rules.Rule; make it one of the two"
        )
    made.set_rationing(made.rationing)
    made.name = name
    return made
