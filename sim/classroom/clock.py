"""The time left on a screen."""

import time
from collections.abc import Callable


class Clock:
    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self.is_paused = False
        self._now, self._since = now, now()
        self._seconds: float | None = None

    @property
    def seconds_left(self) -> float | None:
        """None on a screen that waits for the instructor."""
        if self._seconds is None or self.is_paused:
            return self._seconds
        return max(self._seconds - (self._now() - self._since), 0.0)

    def set(self, seconds: float | None) -> None:
        self._seconds, self._since = seconds, self._now()

    def extend(self, seconds: float) -> None:
        if (left := self.seconds_left) is not None:
            self.set(left + seconds)

    def pause(self, is_paused: bool) -> None:
        self.set(self.seconds_left)
        self.is_paused = is_paused
