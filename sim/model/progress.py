"""Long work reports its progress to whoever listens. By default nobody does."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]
"""Takes a label, the items done and their total. The last call has done equal to total."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def track(items: Sequence[T], label: str) -> Iterator[T]:
    if (listener := _listener.get()) is None:
        yield from items
        return
    stride = len(items) // 200 + 1
    try:
        for done, item in enumerate(items):
            if done % stride == 0:
                listener(label, done, len(items))
            yield item
    finally:
        listener(label, len(items), len(items))


@contextmanager
def busy(label: str) -> Iterator[None]:
    """Work that cannot be counted."""
    for _ in track([None], label):
        yield
