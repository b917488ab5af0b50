"""Serve the page with NiceGUI."""

import asyncio
import contextlib
import json
import socket
from concurrent.futures import ThreadPoolExecutor

import uvicorn
from fastapi import FastAPI
from nicegui import ui
from nicegui.events import GenericEventArguments

from .controls import Controls
from .page_setup import page_setup
from .tab import Tab
from .web import Board

RECONNECT_SECONDS = 120  # a phone that dozes for a minute keeps its game


def serve(controls: Controls, listener: socket.socket) -> None:
    """Answer on a listening socket until interrupted."""
    # One thread plays all games in the order asked, so the event loop stays free, no game needs a
    # lock, and a tab waits at most one action for each of the others.
    player = ThreadPoolExecutor(1)
    shared = page_setup(controls)

    @ui.page("/")
    def page() -> None:
        board, tabs = Board(), list[Tab]()  # a page that never connects gets no game

        def answer(turn: object, action: object, value: object) -> str:
            reply: dict[str, object] = {"turn": turn}
            if not tabs:
                tabs.append(Tab(controls))
                reply["setup"] = shared
            return json.dumps(tabs[0].act(action, value) | reply, allow_nan=False)

        async def act(event: GenericEventArguments) -> None:
            asked = [event.args.get(key) for key in ("turn", "action", "value")]
            board.show(await asyncio.wrap_future(player.submit(answer, *asked)))

        def close() -> None:
            for tab in tabs:
                player.submit(tab.close)

        board.on("act", act)
        ui.context.client.on_delete(close)

    app = FastAPI(openapi_url=None)
    ui.run_with(
        app,
        title="pvshare",
        favicon="☀️",
        tailwind=False,
        reconnect_timeout=RECONNECT_SECONDS,
        show_welcome_message=False,
    )
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)
    with contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
