"""The Mesa model of a sharing community."""

from typing import Any

from mesa import Agent, DataCollector, Model

from ...agents import Coalition, Consumer, Dso
from ...agents.strategies import LeaderLike
from ...grid.arrays import Floats
from ...market.ledger import Ledger, StepRecord
from ...market.messages import Envelope, PriceCall
from ...market.platform import COALITION, DSO, Platform
from ...market.rules import RuleLike
from ...market.settlement import dispatch, income
from .cases import CaseLike
from .game import Followers, Game
from .installation import PvLike, choose_pv
from .progress import track

SMALL_RUN = 100_000  # members times steps
REPORTED = (
    "price_per_kwh",
    "shared_kw",
    "exported_kw",
    "curtailed_kw",
    "v_min_pu",
    "v_max_pu",
    "revenue",
    "gain_per_day",
)


class SharingModel(Model):
    """One `step` is one step of the case's timeline; `running` turns false after the last.

    `pv_kw` is a total or a mapping by member id; by default the installed PV, else the plan's.
    `day` picks one date and `days` repeats or cuts the timeline. `rule`, `leader`, `follower` and
    `seed` default to the case's. `detail` keeps every member's every step (by default in small
    runs), and `trace` keeps the messages.
    """

    def __init__(
        self,
        case: CaseLike = "ieee33",
        pv_kw: PvLike | None = None,
        *,
        day: str | None = None,
        days: int | None = None,
        rule: RuleLike | None = None,
        leader: LeaderLike | None = None,
        follower: Followers | None = None,
        seed: int | None = None,
        rng: Any = None,
        detail: bool | None = None,
        trace: bool = False,
    ) -> None:
        game = Game.of(case, rule, leader, follower, seed)
        super().__init__(rng=game.seed if rng is None else rng)
        self.pv_kw = choose_pv(game, pv_kw, ignore_installed=pv_kw is not None).pv_kw
        self.game = game = game.on(day, days)
        self.case = game.case
        self.community = community = game.case.community
        if detail is None:
            detail = len(community.members) * len(community.timeline) <= SMALL_RUN
        self.ledger = Ledger(community, self.pv_kw, detail=detail)
        self._add_agents(game, trace)
        self._is_open, self._call = False, None
        self.gain_per_day = -float(self.pv_kw.sum()) * community.panels.cost_per_kw_day
        """The expected gain a day from the steps so far, less the panels' whole cost."""
        self.datacollector = DataCollector(model_reporters={name: name for name in REPORTED})

    @classmethod
    def of(cls, game: Game, pv_kw: Floats, **options: Any) -> "SharingModel":
        """The model of a game, with the kW on each prosumer's roof."""
        members = game.case.members
        by_id = {members.ids[i]: kw for i, kw in zip(members.prosumers, pv_kw, strict=True)}
        options |= {"rule": game.rule, "leader": game.leader, "follower": game.follower}
        return cls(game.case, by_id, seed=game.seed, **options)

    def _add_agents(self, game: Game, trace: bool) -> None:
        community, members = self.community, self.community.members
        leader, followers = game.make_leader(), game.make_followers()
        rule = game.make_rule()
        for player in (rule, leader, *followers):
            object.__setattr__(player, "random", self.random)  # a frozen dataclass too
        self.platform = platform = Platform(
            community, rule, self.ledger, informed=leader.informed, log=trace
        )
        output_kw = self.pv_kw.sum() * community.output_per_kw
        self.coalition = Coalition(
            self, platform.port(COALITION), leader, output_kw, community.pooled_load_kw
        )
        self.dso = Dso(self, platform.port(DSO), game.case.network, self.pv_kw)
        profiles = list(community.timeline.load_profiles.T)
        self.consumers = [
            Consumer(
                self,
                platform.port(seat),
                followers[seat],
                members.ids[i],
                profiles[members.load_profile[i]],
                members.load_scale.item(i),
                community.premium_per_kwh.item(seat),
            )
            for seat, i in enumerate(members.consumers)
        ]
        self._learners = [one for one in self.consumers if one.strategy.learns]

    @property
    def messages(self) -> list[Envelope]:
        """Every message so far, if the model was made with `trace`."""
        return self.platform.log or []

    def open_step(self) -> PriceCall | None:
        """Play the next step up to the leader's move, and return the call that it must answer.

        `step` does this itself. Call it first to look, or to let a person choose the price.
        """
        if not self._is_open:
            if self.ledger.booked == len(self.community.timeline):
                raise IndexError("the run is over; step only while model.running is true")
            opening = self.platform.open(self.ledger.booked)
            self.coalition.report(opening)
            for consumer in self.consumers:
                consumer.report(opening)
            self.platform.ask_dso()
            self.dso.review()
            self._call = self.coalition.port.read() if self.platform.call_for_price() else None
            self._is_open = True
        return self._call

    def step(self) -> None:
        platform = self.platform
        if self.open_step() is not None:
            self.coalition.post_price()
        if offer := platform.post_offer():
            for consumer in self.consumers:
                consumer.order(offer)
        if platform.ration():
            self.dso.review()
        if platform.settle():
            if platform.rule.leader_sets_price:
                self.coalition.learn()
            for consumer in self._learners:
                consumer.learn()
        self._is_open = False
        self._publish(self.ledger.booked - 1, self.ledger.last)
        if self.ledger.booked == len(self.community.timeline):
            self.close()

    def run_model(self) -> None:
        for _ in track(
            range(self.ledger.booked, len(self.community.timeline)), "Running the agents"
        ):
            self.step()

    def close(self) -> None:
        """End the run. Mesa 3.3 would otherwise keep the model in memory for good."""
        self.running = False
        getattr(Agent, "_ids", {}).pop(self, None)

    def _publish(self, step: int, record: StepRecord) -> None:
        community, load_kw = self.community, record.prosumer_load_kw
        retail, export = community.retail_per_kwh.item(step), community.export_per_kwh.item(step)
        flows = dispatch(record.allowed_kw, load_kw, record.shared_kw, export)
        money = income(flows, load_kw, record.paid_per_hour, retail, export, community.fee)
        self.price_per_kwh, self.shared_kw = record.price_per_kwh, record.shared_kw
        self.exported_kw, self.curtailed_kw = (
            flows.exported_kw,
            record.available_kw - flows.injected_kw,
        )
        self.v_min_pu, self.v_max_pu = record.v_min_pu, record.v_max_pu
        self.revenue = money.revenue * community.timeline.step_hours
        self.gain_per_day += community.timeline.hours_per_day.item(step) * money.gain
        self.datacollector.collect(self)
