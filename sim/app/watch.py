"""Watch and Change: one day of the model, and a place in it."""

from ..model import SharingModel
from . import pictures
from .messages import Beat, Known, beats
from .moments import Moment, play_step, total_welfare
from .pictures import Scene
from .reasons import why
from .room import Choices, Room


class Day:
    """The whole day is played at once, so that moving about in it costs nothing."""

    def __init__(self, room: Room, choices: Choices) -> None:
        self._ids = room.consumers
        case = room.case_for(choices)
        self.model = model = SharingModel(case, room.pv_for(choices), detail=True, trace=True)
        self.timeline = case.timeline
        self.moments: list[Moment] = []
        self.beats: list[list[Beat]] = []
        try:
            while model.running:
                self.moments.append(play_step(model))
                self.beats.append(beats(model.messages))
                model.messages.clear()  # a large community's log would fill the memory
        finally:
            model.close()

    def scene(self, step: int, beat: int | None, *, whole_day: bool) -> Scene:
        """The step after one of its messages, or with no `beat` when it is over."""
        model, moment, told = self.model, self.moments[step], self.beats[step]
        is_over = beat is None
        known = Known.OUTCOME if beat is None else told[beat].known
        so_far = self.moments if whole_day else self.moments[: step + is_over]
        hours = self.timeline.step_hours
        return {
            "sentence": why(model, moment) if beat is None else told[beat].text,
            "messages": [one._asdict() for one in (told if beat is None else told[: beat + 1])],
            "is_over": is_over,
            "has_leader": model.platform.rule.leader_sets_price,
            "market": pictures.market_picture(moment, self._ids, known),
            "shares": pictures.shares(moment.welfare) if known == Known.OUTCOME else None,
            "revenue": pictures.revenue_by_price(moment) if known >= Known.SURPLUS else None,
            "feeder": pictures.voltages(model, moment) if known >= Known.SURPLUS else None,
            "dispatch": pictures.dispatch(so_far, hours)
            | {"peak_kw": max(one.record.available_kw for one in self.moments)},
            "totals": pictures.shares(total_welfare(so_far, hours)),
        }
