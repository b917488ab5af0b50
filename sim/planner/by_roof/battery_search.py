"""The search for whole panels and whole battery modules together.

A plan has two rows, the panels and the modules of each roof. A battery ties each step to those
before it, so there is no table of a roof's gain to read off. Instead the search climbs from the
best plan without new batteries: a roof at a time, in strides that shrink, and then two at once.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ....grid.arrays import Floats, Ints
from ...model.progress import track
from .search import MOST_PLANS, NOISE

PANELS, MODULES = 0, 1
MOST_PAIRS, MOST_CHANGES, RESTARTS = 150, 300, 2


class BatterySearch:
    def __init__(
        self, gain: Callable[[Ints, Ints], float], start: Ints, caps: Ints, most_panels: float
    ) -> None:
        """`gain` takes the panels and the modules. `start` has the panels of the first plan."""
        self._gain, self.caps, self._most_panels = gain, caps, most_panels
        self._roofs = np.flatnonzero(caps.any(axis=0)).tolist()
        self._gains: dict[bytes, float] = {}
        self.plan = np.array([start, 0 * start], dtype=np.int64)

    def gain_of(self, plan: Ints) -> float:
        return self._unlimited_gain(plan) if plan[PANELS].sum() <= self._most_panels else -math.inf

    def _unlimited_gain(self, plan: Ints) -> float:
        if (key := plan.tobytes()) not in self._gains:
            self._gains[key] = self._gain(*plan)
        return self._gains[key]

    def tried(self) -> tuple[Ints, Floats]:
        """The plans, of shape (plan, row, roof), and their gains."""
        plans = np.frombuffer(b"".join(self._gains), np.int64).reshape(-1, *self.plan.shape)
        return plans, np.array(list(self._gains.values()))

    @property
    def best_gain_per_module(self) -> float | None:
        """The most that a plan gains for each of its modules, over the best plan with none."""
        plans, gains = self.tried()
        gains[plans[:, PANELS].sum(axis=1) > self._most_panels] = -math.inf
        if not (modules := plans[:, MODULES].sum(axis=1)).any():
            return None
        return float(
            ((gains - gains[modules == 0].max())[modules > 0] / modules[modules > 0]).max()
        )

    @property
    def can_try_all(self) -> bool:
        return math.prod((self.caps + 1).ravel().tolist()) <= MOST_PLANS

    def try_all(self) -> None:
        """Of equal gains, it keeps the smallest plan."""
        plans = sorted(itertools.product(*map(range, (self.caps + 1).ravel().tolist())), key=sum)
        self.plan = 0 * self.plan
        for plan in track(plans, "Trying every plan"):
            self._consider(np.reshape(plan, self.caps.shape))

    def improve(self, *, each_alone: bool = False) -> None:
        """With `each_alone`, no roof's gain depends on another's."""
        self.climb()
        while self._jump() or (not each_alone and self._change_two_roofs()):
            self._climb_by(np.ones_like(self.caps))

    def climb(self) -> None:
        for roof in self._roofs:  # a first module earns most, and so tells the break-even cost
            self._with_best_panels(self._moved(self.plan, MODULES, roof, 1), roof, 1)
        strides = np.maximum(self.caps // 8, 1)
        self._climb_by(strides)
        while strides.max() > 1:
            self._climb_by(strides := np.maximum(strides // 4, 1))

    def _climb_by(self, strides: Ints) -> None:
        """At each roof: the battery as it is, larger and smaller, each with its best panels."""
        before = None
        while before is not self.plan:
            before = self.plan
            for roof in track(self._roofs, "Sizing panels and batteries"):
                panels, modules = strides[:, roof].tolist()
                for change in (0, modules, -modules):
                    while self._consider(
                        self._with_best_panels(
                            self._moved(self.plan, MODULES, roof, change), roof, panels
                        )
                    ):
                        change *= 2

    def _with_best_panels(self, plan: Ints, roof: int, stride: int) -> Ints:
        """Go on, in strides that double, for as long as the gain rises."""
        for change in (stride, -stride):
            start, other = plan, self._moved(plan, PANELS, roof, change)
            while self.gain_of(other) > self.gain_of(plan) + NOISE:
                plan, change = other, 2 * change
                other = self._moved(plan, PANELS, roof, change)
            if plan is not start:
                break
        return plan

    def _jump(self) -> bool:
        """The gain is not concave: a roof or a battery may pay only when large, or not at all."""
        before = self.plan
        for roof in self._roofs:
            (has, _), (panels, modules) = self.plan[:, roof].tolist(), self.caps[:, roof].tolist()
            sizes = [(has, modules // 2), (has, modules), (0, 0)]
            if not has:
                sizes += itertools.product((panels // 2, panels), (min(modules, 1), modules // 4))
            for size in sizes:
                plan = self.plan.copy()
                plan[:, roof] = size
                self._consider(plan)
        return before is not self.plan

    def _change_two_roofs(self) -> bool:
        """If no such plan is better, climb from the best few that have their panels elsewhere."""
        before = self.plan
        for roof in self._roofs:  # at the hosting limit, one more panel has not been tried
            self._unlimited_gain(self._moved(before, PANELS, roof, 1))
        pairs = list(self._pairs())
        if any(map(self._consider, track(pairs, "Trying neighbouring plans"))):
            return True
        others = [plan for plan in pairs if (plan[PANELS] != before[PANELS]).sum() == 2]
        for start in sorted(others, key=self.gain_of, reverse=True)[:RESTARTS]:
            self.plan = start
            self._climb_by(np.ones_like(self.caps))
            if self.gain_of(self.plan) > self.gain_of(before) + NOISE:
                return True
        self.plan = before
        return False

    def _pairs(self) -> Iterator[Ints]:
        """Two changes that were each tried alone and pull apart, those that lost least first."""
        plans, gains = self.tried()
        changes = plans - self.plan
        single = np.flatnonzero(changes.any(axis=1).sum(axis=1) == 1)
        single = single[np.argsort(-gains[single], kind="stable")[:MOST_CHANGES]]
        roof, signs = (
            changes[single].any(axis=1).argmax(axis=1),
            np.sign(changes[single].sum(axis=2)),
        )
        a, b = np.triu_indices(len(single), 1)
        is_pair = (roof[a] != roof[b]) & (signs[a] != signs[b]).any(axis=1)
        a, b = single[a[is_pair]], single[b[is_pair]]
        for at in np.argsort(-gains[a] - gains[b], kind="stable")[:MOST_PAIRS]:
            yield self.plan + changes[a[at]] + changes[b[at]]

    def _moved(self, plan: Ints, row: int, roof: int, change: int) -> Ints:
        moved = plan.copy()
        moved[row, roof] = min(max(plan.item(row, roof) + change, 0), self.caps.item(row, roof))
        return moved

    def _consider(self, plan: Ints) -> bool:
        """Keep this plan if it is the best so far, and say whether it is."""
        if is_better := self.gain_of(plan) > self.gain_of(self.plan) + NOISE:
            self.plan = plan
        return is_better
