"""Where to draw each bus of a radial feeder."""

from collections.abc import Sequence

import numpy as np

from ....grid.arrays import Ints


def feeder_layout(parent: Sequence[int] | Ints) -> tuple[Ints, Ints]:
    """Each bus's column and row. `parent` has the position of each bus's parent, or −1 at a root.

    The longest way onward keeps its row, two columns a line. A side branch drops from its parent
    to the first free row and starts one column on, so that no lines cross. Trees stack downwards.
    """
    children: list[list[int]] = [[] for _ in parent]
    roots: list[int] = []
    for bus, above in enumerate(parent):
        (children[above] if above >= 0 else roots).append(bus)
    order, onward = roots.copy(), [0] * len(parent)
    for bus in order:  # grows as it goes
        order += children[bus]
    for bus in reversed(order):
        children[bus].sort(key=lambda child: -onward[child])
        onward[bus] = onward[children[bus][0]] + 1 if children[bus] else 0

    column, row = np.zeros((2, len(parent)), dtype=np.int64)
    lowest_used = np.full(2 * max(onward, default=0) + 2, -1)
    waiting = roots[::-1]
    while waiting:
        bus = waiting.pop()
        span = slice(None)
        if parent[bus] >= 0:
            column[bus] = column[parent[bus]] + 1
            span = slice(column[bus] - 1, column[bus] + 2 * onward[bus] + 1)
        lowest_used[span] = row[bus] = lowest_used[span].max() + 1
        while children[bus]:  # the farthest side branch goes first, and so lies nearest
            waiting += children[bus][1:]
            ahead = children[bus][0]
            column[ahead], row[ahead], bus = column[bus] + 2, row[bus], ahead
    return column, row
