"""Each player's gain against the benchmark of the seats that it had."""

from typing import NamedTuple

from .room import Room


class Score(NamedTuple):
    """A round in which a bot moved for the player is missed, and counts in no other figure."""

    rounds: int
    missed_rounds: int
    gain_cents: float
    benchmark_cents: float
    score_cents: float
    regret_cents: float


def score_of(room: Room, player: int) -> Score:
    places = [place for one in room.played if (place := one.seat_of(player))]
    own = [(market, seat) for market, seat in places if seat not in market.moved_by_bot]
    gain = sum((market.account(seat).gain_cents for market, seat in own), 0.0)
    benchmark = sum((market.benchmark_cents(seat) for market, seat in own), 0.0)
    regret = sum((market.account(seat).regret_cents for market, seat in own), 0.0)
    return Score(len(own), len(places) - len(own), gain, benchmark, gain - benchmark, regret)
