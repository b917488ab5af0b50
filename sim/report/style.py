"""The one look of every figure.

Nothing here touches pyplot or rcParams, so threads can draw at once and the user's own plots keep
their style. The colours are Okabe and Ito's, which colour-blind readers can tell apart.
"""

import io
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter

from .blocks import printable

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE = "#56B4E9", "#CC79A7"
INK, GREY, LIGHT = "#222222", "#767676", "#E2E2E2"
CYCLE = (BLUE, ORANGE, GREEN, RED, SKY, PURPLE, INK, GREY)

PV = SELF_USED = ORANGE
SHARED = WITH_SHARING = COALITION = GAIN = BLUE
EXPORTED = SKY
CURTAILED = LIMIT = LOSS = RED
CONSUMERS = CHARGING = GREEN
PLATFORM = DISCHARGING = PURPLE
WITHOUT_SHARING = RETAIL = GREY
PRICE = DEMAND = INK
VOLTAGE = LinearSegmentedColormap.from_list(
    "voltage", ["#08306B", SKY, "#DDDDDD", "#EF8A62", "#99000D"]
)
"""Low is blue, nominal is grey and high is red."""

WIDTH_INCHES, DPI = 8.0, 170
SMALL = 9  # points, for ticks, legends and remarks
# DejaVu Sans has no Chinese, Japanese or Korean. These are the usual fonts of each system.
FALLBACK_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic")
RANDOM_ID = re.compile(rb'(?<=[#"])(?:[mph]|image|C[0-9a-f]+_[0-9a-f]+_)[0-9a-f]{10}(?=[")])')


class Chart(Figure):
    """A figure whose axes have our look, whose text is never mathtext, and which notebooks show."""

    caption = ""
    """How to read it, for the report."""
    alt = ""
    """What it shows, for a reader who cannot see it."""

    def add_subplot(self, *args: Any, **options: Any) -> Any:
        return dress(super().add_subplot(*args, **options))

    def draw(self, renderer: RendererBase) -> None:
        # The labels of a logarithmic axis are matplotlib's own mathtext.
        axes = [axis for ax in self.axes for axis in (ax.xaxis, ax.yaxis)]
        logs = [axis for axis in axes if axis.get_scale() != "linear"]
        powers = {label for axis in logs for label in axis.get_ticklabels(which="both")}
        for text in self.findobj(Text):
            if text not in powers:
                text.set(text=printable(text.get_text()), parse_math=False, usetex=False)
                text.set_fontfamily(_fonts())
        super().draw(renderer)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png(self), {"width": round(96 * self.get_figwidth())}


class _Thousands(ScalarFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        whole, point, rest = super().__call__(x, pos).partition(".")
        return re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", whole) + point + rest


def figure(
    height: float = 4.0, width: float = WIDTH_INCHES, *, caption: str = "", alt: str = ""
) -> Figure:
    """An empty figure, its size in inches. Add axes with `.subplots(...)`."""
    layout = ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.07)
    chart = Chart(figsize=(width, height), dpi=DPI, layout=layout)
    chart.caption, chart.alt = caption, alt
    return chart


def dress(ax: Axes) -> Axes:
    """Give our look to axes made elsewhere, as in a subfigure."""
    ax.set_prop_cycle(cycler(color=CYCLE))
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[:].set_color(GREY)
    ax.tick_params(color=GREY, labelsize=SMALL)
    ax.grid(True, color=LIGHT, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def png(drawn: Figure, dpi: float = DPI) -> bytes:
    file = io.BytesIO()
    drawn.savefig(file, format="png", dpi=dpi, metadata={"Software": None})
    return file.getvalue()


def svg(drawn: Figure) -> bytes:
    """The same bytes for the same figure: matplotlib's random ids are numbered in turn."""
    file, ids = io.BytesIO(), dict[bytes, bytes]()
    drawn.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return RANDOM_ID.sub(
        lambda found: ids.setdefault(found[0], b"id%d" % len(ids)), file.getvalue()
    )


def title(ax: Axes, text: str, pad: float = 6) -> None:
    ax.set_title(text, loc="left", fontsize=11, fontweight="bold", pad=pad, parse_math=False)


def legend(ax: Axes, handles: Sequence[Artist] | None = None, columns: int = 4) -> None:
    """Above the axes, where it hides no data."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    if handles:
        ax.legend(
            handles=handles,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize=SMALL,
            borderaxespad=0.2,
            borderpad=0.1,
            handlelength=1.6,
            columnspacing=1.2,
        )


def thousands(axis: Axis) -> None:
    """Plain numbers with thousands marks, never an offset or a power of ten."""
    formatter = _Thousands(useOffset=False, useMathText=False, useLocale=False)
    formatter.set_scientific(False)
    axis.set_major_formatter(formatter)


def remark(ax: Axes, text: str) -> None:
    """Say, in the middle of axes with nothing to show, why that is."""
    ax.text(0.5, 0.7, text, transform=ax.transAxes, ha="center", color=GREY, parse_math=False)


def short(name: object, most: int = 22) -> str:
    """A user's name for something, as one line that fits beside an axis."""
    text = printable(str(name)).replace("\n", " ")
    kept = (most - 1) // 2
    return text if len(text) <= most else f"{text[:kept]}…{text[-kept:]}"


@cache
def _fonts() -> list[str]:
    installed = set(fontManager.get_font_names())
    return ["DejaVu Sans", *(name for name in FALLBACK_FONTS if name in installed)]
