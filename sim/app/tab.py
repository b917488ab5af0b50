"""One browser tab's game. Whatever the browser sends is checked here before it is used."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from ...grid.flow import FlowError
from ...market.referee import RuleViolation
from ...market.registry import RuleError
from ...scenarios.errors import InputError
from . import words
from .controls import Choices, Controls, index, one_of
from .lead import Lead
from .learn import Learning
from .misreport import Misreport
from .pictures import Scene
from .watch import Day

VIEWS = ("watch", "change", "lead", "bid", "learn")
NO_MARKET = "Under virtual settlement nobody prices or bids, so there is no game to play or learn."


class Tab:
    """The games of Play and Learn start when first shown, and over when a choice changes."""

    def __init__(self, controls: Controls) -> None:
        self._controls, self._choices, self._view = controls, controls.start, "watch"
        self._day = Day(controls, controls.start)
        self._step = int(
            np.argmax([float(one.market.surplus_kw) for one in self._day.played_steps])
        )
        self._group: int | None = None
        self._hidden = False
        self._member: int | None = None
        self._lead: Lead | None = None
        self._misreport: Misreport | None = None
        self._learning: Learning | None = None
        self._actions: dict[str, Callable[[Any], object]] = {
            "view": self._show,
            "go": self._go,
            "step": lambda _: self._next_step(),
            "back": lambda _: self._go(max(self._step - 1, 0)),
            "message": lambda _: self._next_message(),
            "reset": lambda _: self._choose(controls.start),
            "lead": self._start_lead,
            "post": lambda price: self._the_lead().post(price),
            "finish": lambda price: self._the_lead().post(price, to_the_end=True),
            "ask": lambda _: self._the_lead().ask(),
            "member": self._become,
            "bid": lambda bid: self._the_misreport().bid(bid),
            "learn": lambda _: self._the_learning().advance(),
            "forget": lambda _: self._drop_learning(),
        }

    def act(self, action: object, value: object = None) -> Scene:
        """Do one thing, and give the scene after it. A refused action changes nothing."""
        try:
            if isinstance(action, str) and action in self._actions:
                self._actions[action](value)
            else:
                self._choose(self._controls.changed(self._choices, action, value))
            return self.scene()
        except (InputError, RuleError, RuleViolation, FlowError) as error:
            return {"error": str(error)}

    def scene(self) -> Scene:
        view = self._view
        if view not in ("watch", "change") and self._day.model.game.is_virtual:
            shown: Scene = {"phase": "none", "sentence": NO_MARKET}
        elif view == "lead":
            shown = self._the_lead().scene()
        elif view == "bid":
            shown = self._the_misreport().scene()
        elif view == "learn":
            shown = self._the_learning().scene()
        else:
            shown = self._day.scene(self._step, self._group, whole_day=view == "change")
        times = [words.clock(time) for time in self._day.timeline.time.tolist()]
        place = {"view": view, "choices": asdict(self._choices), "step": self._step, "times": times}
        return shown | place

    def close(self) -> None:
        self._drop_lead()
        self._drop_learning()

    def _show(self, view: object) -> None:
        self._view, self._group = one_of("View", view, VIEWS), None

    def _go(self, step: object) -> None:
        self._step, self._group = index("Time", step, len(self._day.played_steps)), None
        self._misreport = None

    def _next_step(self) -> None:
        """Finish the step that is under way, or else play the next."""
        self._go(min(self._step + (self._group is None), len(self._day.played_steps) - 1))

    def _next_message(self) -> None:
        if self._group is not None:
            is_last = self._group + 1 == len(self._day.message_groups[self._step])
            self._group = None if is_last else self._group + 1
        elif self._step + 1 < len(self._day.played_steps):
            self._go(self._step + 1)
            self._group = 0

    def _choose(self, choices: Choices) -> None:
        day, before = Day(self._controls, choices), asdict(self._choices)
        changed = {name for name, value in asdict(choices).items() if value != before[name]}
        hour = self._day.timeline.hour[self._step]
        if "day" in changed:  # the clocks change on two days a year
            self._step = int(np.abs(day.timeline.hour - hour).argmin())
        self._day, self._choices, self._group = day, choices, None
        if changed - {"rule", "leader", "follower"}:
            self._drop_lead()
            self._misreport = None
        if changed - {"rule", "leader"}:
            self._drop_learning()
        if self._misreport is not None:
            self._misreport.under(choices.rule)

    def _start_lead(self, wtps: object) -> None:
        self._hidden = one_of("WTPs", wtps, ("shown", "hidden")) == "hidden"
        self._drop_lead()

    def _become(self, member: object) -> None:
        self._the_misreport().become(member)
        self._member = self._the_misreport().member

    def _require_market(self) -> None:
        if self._day.model.game.is_virtual:
            raise InputError(NO_MARKET)

    def _the_lead(self) -> Lead:
        self._require_market()
        self._lead = self._lead or Lead(self._controls, self._choices, hidden=self._hidden)
        return self._lead

    def _the_misreport(self) -> Misreport:
        self._require_market()
        if self._misreport is None:
            self._misreport = Misreport(self._controls, self._choices, self._step, self._member)
        return self._misreport

    def _the_learning(self) -> Learning:
        self._require_market()
        self._learning = self._learning or Learning(self._controls, self._choices)
        return self._learning

    def _drop_lead(self) -> None:
        if self._lead is not None:
            self._lead.close()
        self._lead = None

    def _drop_learning(self) -> None:
        if self._learning is not None:
            self._learning.close()
        self._learning = None
