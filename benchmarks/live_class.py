"""A live class: how soon a move is confirmed with 100 scripted players, against one player alone.

The server is `pvshare class` on the loopback address, with the projector connected. Each player
holds a WebSocket as a phone does, and makes random moves in a hidden-demand act, a boycott and a
VCG auction. A move is timed from its sending until the screen that confirms it, by when it is in
the room's file. A player first thinks for 0.5 to 3 s, where a student has 30. The lone player
thinks likewise, and plays more rounds to give enough moves. In a last run nobody thinks, so all
moves of a screen arrive at once. The players share one process, and the server's cores.
"""

import asyncio
import json
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from pvshare.sim import load_result

from .harness import Row, peer

PLAYERS, EXPORT_CENTS = 100, 8
THINKING_SECONDS = (0.5, 3.0)
WAITS_FOR_INSTRUCTOR = ("predict", "prices", "values", "answer")


@dataclass
class Phone:
    name: str
    waits_ms: list[float] = field(default_factory=list)
    gains_cents: dict[int, float] = field(default_factory=dict)
    """What each result screen said."""


def _lesson(rounds: int) -> str:
    act = {"title": "An act", "question": "Which?", "answers": ["This", "That"], "rounds": rounds}
    games = {"demand": "hidden"}, {"demand": "stated"}, {"rule": "vcg", "surplus_kwh": 6}
    acts = [act | {"surplus_kwh": 12} | game for game in games]
    keys = {"export_cents": EXPORT_CENTS, "result_seconds": 2, "acts": acts}
    return tomli_w.dumps({"format": 1, "title": "A benchmark"} | keys)


async def _play(socket: Any, phone: Phone, code: str, thinking: tuple[float, float]) -> None:
    chance, sent_at = random.Random(phone.name), None
    joining = {"do": "join", "code": code, "name": phone.name, "key": f"{phone.name:-<20}"}
    await socket.send(json.dumps(joining))
    async for text in socket:
        heard_at, screen = time.perf_counter(), json.loads(text)
        assert not screen["notice"], screen["notice"]
        if sent_at is not None:
            phone.waits_ms.append(1000 * (heard_at - sent_at))
            sent_at = None
        if screen["title"] == "The lesson is over":
            return
        if screen["title"] == "Your result":
            phone.gains_cents[screen["turn"]] = float(screen["figure"][1].replace("−", "-"))
        if "choices" in screen or "entry" in screen:
            value = chance.randint(0, 1) if "choices" in screen else chance.randint(5, 45)
            await asyncio.sleep(chance.uniform(*thinking))
            sent_at = time.perf_counter()
            await socket.send(json.dumps({"do": "move", "turn": screen["turn"], "value": value}))


async def _instruct(socket: Any, key: str, count: int) -> None:
    await socket.send(json.dumps({"do": "watch", "key": key}))
    turn = None
    async for text in socket:
        screen = json.loads(text)
        players, stage = screen["controls"]["players"], screen["stage"]
        if stage == "debrief":
            return
        is_ready = len(players) == count and not any(is_due for _, _, _, is_due, _ in players)
        if stage in ("lobby", *WAITS_FOR_INSTRUCTOR) and is_ready and screen["is_drawn"]:
            if turn != screen["turn"]:
                await socket.send(json.dumps({"do": "next", "turn": screen["turn"]}))
            turn = screen["turn"]


async def _meet(printed: str, phones: list[Phone], thinking: tuple[float, float]) -> None:
    connect = peer("websockets.asyncio.client", "websockets").connect
    (address, key), (_, code) = re.findall(r"http://(\S+)/projector#(\S+)", printed)

    async def connected(role: Any, *arguments: Any) -> None:
        async with connect(f"ws://{address}/socket", proxy=None, open_timeout=60) as socket:
            await role(socket, *arguments)

    playing = (connected(_play, phone, code, thinking) for phone in phones)
    await asyncio.gather(connected(_instruct, key, len(phones)), *playing)


def _faults(folder: Path, phones: list[Phone]) -> int:
    """Markets whose kWh or money do not balance, and players whose phones told another story."""
    seats, faults = load_result(folder).seats, 0
    for _, market in seats.groupby(["act", "round", "market"]):
        seller, buyers = market.iloc[0], market.iloc[1:]
        created = ((buyers.value_cents - EXPORT_CENTS) * buyers.kwh).sum()
        ours = seller.kwh, seller.paid_cents, market.gain_cents.sum()
        faults += not np.allclose(ours, (buyers.kwh.sum(), buyers.paid_cents.sum(), created))
    for phone in phones:
        own = seats[seats.player == phone.name]
        told = list(phone.gains_cents.values())
        faults += bool(own.is_bot.any()) or not np.allclose(own.gain_cents, told, atol=0.006)
    return faults


def _lesson_played(count: int, rounds: int, thinking: tuple[float, float]) -> tuple[Any, int]:
    """The ms that each move waited, and the faults in the books."""
    phones = [Phone(f"player {number}") for number in range(count)]
    with tempfile.TemporaryDirectory() as scratch:
        lesson, folder = Path(scratch, "lesson.toml"), Path(scratch, "class")
        lesson.write_text(_lesson(rounds), encoding="utf-8")
        command = [sys.executable, "-m", "pvshare.sim.cli", "class", str(lesson)]
        command += ["--port", "0", "--seed", "0", "--out", str(folder)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                printed = server.stdout.readline() + server.stdout.readline()
                asyncio.run(_meet(printed, phones, thinking))
            finally:
                server.send_signal(signal.SIGINT)
                server.communicate()
        return np.concatenate([phone.waits_ms for phone in phones]), _faults(folder, phones)


def run() -> list[Row]:
    peer("segno", "segno")
    alone, _ = _lesson_played(1, 8, THINKING_SECONDS)
    crowd, faults = _lesson_played(PLAYERS, 2, THINKING_SECONDS)
    burst, more_faults = _lesson_played(PLAYERS, 2, (0, 0))
    one, many, lone_ms = "one player's median", f"{PLAYERS} players", float(np.median(alone))
    counts = f"{len(crowd)} moves, against {len(alone)} of the lone player"
    median_ms, slow_ms = map(float, np.percentile(crowd, [50, 95]))
    burst_ms, lone_slow_ms = (float(np.percentile(waits, 95)) for waits in (burst, alone))
    return [
        Row("one player: 95% of moves", one, lone_slow_ms, lone_ms, "ms"),  # the machine's noise
        Row(f"{many}: median move", one, median_ms, lone_ms, "ms"),
        Row(f"{many}: 95% of moves", one, slow_ms, lone_ms, "ms", at_most=3, note=counts),
        Row(f"{many} in the same instant: 95% of moves", one, burst_ms, lone_ms, "ms"),
        Row(f"{many}: books that do not balance", "", faults + more_faults, None, "", at_most=0),
    ]
