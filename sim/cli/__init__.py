"""The `pvshare` command. Nothing slow is imported before `main` is ready for Ctrl-C."""

from typing import Any

from .interrupts import quiet_interrupts


def main() -> None:
    with quiet_interrupts():
        from .commands import app

        app(prog_name="pvshare")


def __getattr__(name: str) -> Any:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .commands import app

    return app
