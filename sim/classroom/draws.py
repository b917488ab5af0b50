"""What is left to chance. It uses `Random.random` alone, which every Python repeats alike."""

from collections.abc import Iterable
from random import Random

from .lesson import Act, Lesson


def draw_values(lesson: Lesson, act: Act, seed: int) -> tuple[int, ...]:
    """From high to low. One comes from each equal part of the range, so no draw is dull."""
    if act.values_cents is not None:
        return tuple(sorted(act.values_cents, reverse=True))
    (low, high), count = lesson.value_range_cents, lesson.consumers
    edges = [low + (high + 1 - low) * part // count for part in range(count + 1)]
    chance = Random(f"values {seed} {act.draw}").random
    return tuple(
        edges[part] + int(chance() * (edges[part + 1] - edges[part]))
        for part in reversed(range(count))
    )


def shuffled(numbers: Iterable[int], seed: str) -> list[int]:
    chance = Random(seed).random
    return sorted(numbers, key=lambda _: chance())
