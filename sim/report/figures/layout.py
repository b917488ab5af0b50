"""Where to draw each bus of a radial feeder."""

from collections.abc import Sequence

import numpy as np

from ....grid.arrays import Ints


def feeder_layout(parent: Sequence[int] | Ints) -> tuple[Ints, Ints]:
    """Each bus's column and row. `parent` has the position of each bus's parent, or −1 at a root.

    The column is the number of lines from the root. The longest way onward keeps its row, and a
    side branch takes the first free row below, so that no two lines cross. Trees stack downwards.
    """
    count = len(parent)
    children: list[list[int]] = [[] for _ in range(count)]
    order = [bus for bus in range(count) if parent[bus] < 0]
    roots, column = order.copy(), np.zeros(count, dtype=np.int64)
    for bus in range(count):
        if parent[bus] >= 0:
            children[parent[bus]].append(bus)
    for bus in order:  # grows as it goes
        order += children[bus]
        column[children[bus]] = column[bus] + 1
    reach = column.copy()
    for bus in reversed(order):
        children[bus].sort(key=lambda child: -reach[child])
        if children[bus]:
            reach[bus] = reach[children[bus][0]]

    row, lowest_used = np.zeros_like(column), np.full(column.max(initial=0) + 1, -1)
    waiting = roots[::-1]
    while waiting:
        bus = waiting.pop()
        is_root = parent[bus] < 0
        span = slice(None) if is_root else slice(column[bus] - 1, reach[bus] + 1)
        free = lowest_used[span].max() + 1
        lowest_used[span] = row[bus] = free
        while children[bus]:  # the farthest side branch goes first, and so lies nearest
            waiting += children[bus][1:]
            bus = children[bus][0]
            row[bus] = free
    return column, row
