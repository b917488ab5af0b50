"""A whole lesson played by bots, with no browser and no clock."""

from pathlib import Path
from random import Random

from ..model.game import whole_number
from ..results.debrief import Debrief
from .bots import bot_move
from .debrief import debrief
from .lesson import READY_LESSON, Lesson, read_lesson
from .room import MAX_PLAYERS, Room

ERROR_CENTS = 5


def rehearse_class(players: int = 30, lesson: str | Path | None = None, seed: int = 0) -> Debrief:
    """Play a lesson with bots in place of the students, as `pvshare class --rehearse` does.

    Parameters
    ----------
    players
        How many, from 1 to 200.
    lesson
        The path of a lesson file. By default the ready lesson.
    seed
        Seeds the values, the seats and the bots' errors.

    Examples
    --------
    >>> from pvshare.sim import rehearse_class
    >>> rehearse_class(12).acts.curtailed_kwh.tolist()  # the last act has a thin cable
    [0.0, 0.0, 0.0, 0.0, 0.0, 8.0]
    """
    count = whole_number("the number of players", players, 1, MAX_PLAYERS)
    path = READY_LESSON if lesson is None else Path(lesson).expanduser()
    return debrief(rehearse(read_lesson(path), count, whole_number("seed", seed, 0)))


def rehearse(lesson: Lesson, player_count: int, seed: int) -> Room:
    room, random = Room(lesson, seed), Random(f"rehearsal {seed}")
    for number in range(1, player_count + 1):
        room.apply({"do": "join", "name": f"bot {number}", "bot": True})
    while room.stage != "debrief":
        for player in room.awaited():
            room.apply({"do": "move", "player": player, "value": _try(room, player, random)})
        room.advance()
    return room


def _try(room: Room, player: int, random: Random) -> int:
    """A bot's move, with an error that shrinks from round to round. Bids err on the low side."""
    if room.current is None or (move := room.move) is None:
        return random.randrange(len(room.act.answers))
    place = room.current.seat_of(player)
    assert place is not None
    best = bot_move(move, *place, room.earlier(place[0]))
    if move == "order":
        return best
    error = random.gauss(-(move == "bid"), 1) * ERROR_CENTS / (1 + room.current.number)
    return min(max(round(best + error), 0), room.lesson.max_cents)
