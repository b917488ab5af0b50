"""Learn: each leader plays the same day again and again, a few steps at a time."""

import time
from dataclasses import replace

import numpy as np

from ...grid.arrays import PerStep
from ..model.mesa_model import CommunityModel
from ..results.wording import percent
from . import words
from .controls import Choices, Controls
from .lead import NO_GAME
from .pictures import Scene
from .played_steps import PlayedStep, play_out, play_step, total_welfare

LEADERS = ("informed", "probing", "bandit")
KEY = (
    "The probing leader maps the staircase from its orders; the bandit keeps to what has paid. "
    "Strategic followers learn to understate their WTP."
)
DAYS, RECENT_DAYS = 150, 10
SLICE_SECONDS = 0.04  # the longest that other tabs should wait for this one


class Learning:
    """Only the steps with a surplus are played, since nobody learns in the others."""

    def __init__(self, controls: Controls, choices: Choices) -> None:
        self._follower = choices.follower
        case = controls.case_for(replace(choices, rule="stackelberg", leader="informed"))
        self._hours = case.timeline.step_hours
        textbook = play_out(controls.model(case, choices, follower="truthful"))
        self._equilibrium = total_welfare(textbook, self._hours)
        selling = [one.step for one in textbook if one.market.surplus_kw > 0]
        self._steps_a_day = len(selling)
        self._models: dict[str, CommunityModel] = {}
        if self._equilibrium.sharing_income > 0:
            case = case.with_timeline(case.timeline.take(np.array(selling)))
            for name in LEADERS:
                self._models[name] = controls.model(case, choices, leader=name, days=DAYS)
        self._today: dict[str, list[PlayedStep]] = {name: [] for name in self._models}
        self._income: dict[str, list[float]] = {name: [] for name in self._models}
        self._surplus: dict[str, list[float]] = {name: [] for name in self._models}
        self.days = 0

    def close(self) -> None:
        for model in self._models.values():
            model.close()

    def advance(self) -> None:
        """Play to the end of the day, or for one slice of time if that is shorter."""
        deadline, day = time.monotonic() + SLICE_SECONDS, self.days
        while self._models and self.days == day < DAYS and time.monotonic() < deadline:
            for name, model in self._models.items():
                self._today[name].append(play_step(model))
            if len(self._today["informed"]) == self._steps_a_day:
                self._end_day()

    def _end_day(self) -> None:
        for name, played_steps in self._today.items():
            welfare = total_welfare(played_steps, self._hours)
            self._income[name].append(float(welfare.sharing_income))
            self._surplus[name].append(float(welfare.consumer_surplus))
            played_steps.clear()
        self.days += 1

    def scene(self) -> Scene:
        if not self._models:
            return {"sentence": NO_GAME}
        best = self._equilibrium
        return {
            "sentence": self._sentence(),
            "key": f"{KEY} The figures are means of the last {RECENT_DAYS} days.",
            "day": self.days,
            "days": DAYS,
            "income": self._chart(self._income, best.sharing_income),
            "surplus": self._chart(self._surplus, best.consumer_surplus),
        }

    def _chart(self, series: dict[str, list[float]], equilibrium: PerStep) -> Scene:
        return {
            "equilibrium": {"at": equilibrium, "text": words.money(equilibrium)},
            "lines": {name: [float(f"{v:.5g}") for v in days] for name, days in series.items()},
            "recent": {
                name: words.money(float(np.mean(days[-RECENT_DAYS:]))) if days else "–"
                for name, days in series.items()
            },
        }

    def _sentence(self) -> str:
        if not self.days:
            return (
                "Three leaders each play this day again and again. "
                "Only the informed one sees the bids: how close do the others get?"
            )
        informed, probing, bandit = (
            percent(np.mean(self._income[name][-RECENT_DAYS:]) / self._equilibrium.sharing_income)
            for name in LEADERS
        )
        first = max(self.days - RECENT_DAYS, 0) + 1
        days = f"days {first} to {self.days}" if self.days > 1 else "day 1"
        return (
            f"On {days}, against {self._follower} followers, the informed leader earned {informed} "
            f"of the equilibrium income, the probing leader {probing} and the bandit {bandit}."
        )
