"""Play: a person bids for one consumer, and tries to do better than with the truth."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...agents.followers import Follower
from ...market.rules import RULES, Sale, clear
from ...market.welfare import consumer_surplus
from . import pictures, words
from .controls import Choices, Controls, Slider, index, round_step
from .pictures import Scene
from .played_steps import PlayedStep, play_out

NOISE_PER_KWH = 1e-9


class Bidder(Follower):
    """Its bid binds it: it orders at any price up to the bid, and at none above."""

    name = "person"

    def __init__(self, bid_per_kwh: float) -> None:
        self.bid_per_kwh = bid_per_kwh

    def bid(self, wtp_per_kwh: float, demand_kw: float) -> float:
        return self.bid_per_kwh


class Misreport:
    """One step, in which the leader is informed and the other consumers are truthful."""

    def __init__(self, controls: Controls, choices: Choices, step: int, member: int | None) -> None:
        case = controls.case_for(replace(choices, leader="informed", follower="truthful"))
        self._case = case.with_timeline(case.timeline.take(np.array([step])))
        self._model, self._ids = partial(controls.model, choices=choices), controls.consumers
        self._honest = play_out(self._model(self._case))[0]
        self._truth = truth = self._honest.market
        parameters = case.settings.rules
        self._rules = {name: RULES.make(name, parameters.get(name)) for name in RULES.built_in}
        top = max(1.5 * float(truth.bid_per_kwh.max(initial=float(truth.retail_per_kwh))), 0.01)
        tick = round_step(top, 100)
        low = min(0.0, float(truth.bid_per_kwh.min(initial=0.0)) // tick * tick)
        self._slider = Slider("Bid", round(low, 9), round(-(-top // tick) * tick, 9), tick)
        self.member = 0
        if self._ids:
            # The largest buyer has the most to gain, and so makes the best first try.
            largest = int(np.lexsort([truth.demand_kw, self._honest.sale.sold_kw])[-1])
            self.become(largest if member is None else member)

    def under(self, rule: str) -> None:
        """Change the rule, and keep the bid and the best gains."""
        case = self._case.with_settings({"market.rule": rule})
        self._case, self._honest = case, play_out(self._model(case))[0]

    def become(self, member: object) -> None:
        self.member = index("Consumer", member, len(self._ids))
        self._bid = self._wtp = self._truth.bid_per_kwh.item(self.member)
        self._best = dict.fromkeys(self._rules, 0.0)

    def bid(self, bid_per_kwh: object) -> None:
        """None is the truth."""
        if self._ids:
            self._bid = self._wtp if bid_per_kwh is None else self._slider.check(bid_per_kwh)

    def scene(self) -> Scene:
        if not self._ids:
            return {"sentence": "This case has no consumer to play."}
        if self._truth.surplus_kw <= 0:
            return {"sentence": "There is no surplus to bid for now. Choose a sunnier hour."}
        person = {self._ids[self.member]: Bidder(self._bid)}
        played = play_out(self._model(self._case, follower=person))[0]
        return {
            "sentence": self._sentence(played),
            "market": pictures.market_picture(played, self._ids, you=self.member),
            "shares": pictures.shares(played.welfare),
            "member": self.member,
            "wtp": words.price(self._wtp),
            "bid": self._bid,
            "slider": vars(self._slider),
            "rules": [self._row(name) for name in self._rules if name != "none"],
        }

    def _row(self, name: str) -> Scene:
        bids = self._truth.bid_per_kwh.copy()
        bids[self.member] = self._bid
        truthful = self._utility(clear(self._rules[name], self._truth))
        stated = self._utility(clear(self._rules[name], self._truth._replace(bid_per_kwh=bids)))
        gain = self._beyond_noise(stated - truthful)
        self._best[name] = max(self._best[name], gain)
        return {
            "rule": name,
            "truthful": words.money(truthful),
            "gain": "+" * (gain > 0) + words.money(gain),
            "sign": int(np.sign(gain)),
            "best": f"+{words.money(self._best[name])}" if self._best[name] else "–",
        }

    def _utility(self, sale: Sale) -> float:
        return float(consumer_surplus(self._truth, sale)[self.member])

    def _beyond_noise(self, gain: float) -> float:
        return gain if abs(gain) > NOISE_PER_KWH * self._truth.demand_kw[self.member] else 0.0

    def _sentence(self, played: PlayedStep) -> str:
        if self._truth.demand_kw[self.member] <= 0:
            return "You need no power in this step, so no bid matters. Be someone else."
        sold_kw, paid = played.sale.sold_kw[self.member], played.sale.paid_per_hour[self.member]
        got = f"{words.kw(sold_kw)} at {words.price(paid / sold_kw)}" if sold_kw else "nothing"
        utility = self._utility(played.sale)
        worth = f"a consumer surplus of {words.money(utility)} {self._case.currency} an hour"
        if self._bid == self._wtp:
            truth = f"You bid your true {words.price(self._wtp)}"
            return f"{truth} and get {got}: {worth}. Can a lie do better?"
        gain = self._beyond_noise(utility - self._utility(self._honest.sale))
        verdict = (
            f"{words.money(abs(gain))} {'more' if gain > 0 else 'less'} than"
            if gain
            else "the same as"
        )
        return f"You bid {words.price(self._bid)} and get {got}: {worth}, {verdict} with the truth."
