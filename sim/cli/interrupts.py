"""Ctrl-C ends a command with no traceback, at whatever moment it comes."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130


@contextmanager
def quiet_interrupts() -> Iterator[None]:
    """A library that is interrupted as it loads may raise any error, so the signal is noted."""
    was_pressed, report = False, sys.unraisablehook

    def interrupt(*_: object) -> None:
        nonlocal was_pressed
        was_pressed = True
        raise KeyboardInterrupt

    def press_again(unraisable: "sys.UnraisableHookArgs") -> None:
        """Python would print an interrupt that lands in a finaliser, and carry on."""
        if unraisable.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
        else:
            report(unraisable)

    is_main = threading.current_thread() is threading.main_thread()
    if is_ours := is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = press_again
    try:
        yield
    except (Exception, KeyboardInterrupt):
        if not was_pressed:
            raise
        raise SystemExit(INTERRUPTED) from None
    finally:
        sys.unraisablehook = report
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
