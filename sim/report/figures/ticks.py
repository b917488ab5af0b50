"""Names along an x axis, however many and however long."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from .. import style

WIDTH_CHARS = 102  # characters side by side in a figure's width
MOST_UPRIGHT = 50


def name_ticks(ax: Axes, names: Sequence[str], *, upright: bool = True) -> None:
    """Name the positions 0, 1, 2... Where they do not fit: turned if allowed, else every nth."""
    labels = [style.short(name, max(15, WIDTH_CHARS // max(len(names), 4) - 2)) for name in names]
    width = max(map(len, labels), default=0) + 1
    turned = upright and width * len(labels) > WIDTH_CHARS
    most_turned = MOST_UPRIGHT if len(labels) <= MOST_UPRIGHT else MOST_UPRIGHT // 2
    fit = (
        most_turned if turned else WIDTH_CHARS // (width + 2 * (width * len(labels) > WIDTH_CHARS))
    )
    at = range(0, len(labels), max(-(-len(labels) // fit), 1))
    ax.set_xticks(at, [labels[i] for i in at], rotation=90 * turned, fontsize=8, parse_math=False)
