"""This module gives every figure one look, and every reduction method one colour and marker."""

import functools
import io
import zlib
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ipdsr.files.output import staged_file

COLUMN, PAGE = 3.5, 7.16  # inches, as in an IEEE journal
GREY = "#BBBBBB"
MIN_GAP = 1e-4  # per cent: the benchmark's own precision, and the floor of a logarithmic axis
# Paul Tol's colour-blind-safe "muted" scheme, with black, grey, and the blue of his "vibrant" one.
LOOKS = {
    "ipdsr": ("#332288", "o"),
    "pdsr": ("#AA4499", "p"),
    "itsr": ("#882255", "X"),
    "g-m": ("#999933", "D"),
    "km-d": ("#44AA99", "v"),
    "km-e": ("#117733", "^"),
    "hc-e": ("#CC6677", "s"),
    "hc-w": ("#DDCC77", "P"),
    "ipdsr-plus": ("#000000", "*"),
    "forward": ("#88CCEE", ">"),
    "random": ("#888888", "<"),
    "km-restarts": ("#0077BB", "d"),
}
PAPERS_METHODS = tuple(LOOKS)[:8]
# For lines that stand for no method.
SHADES = [LOOKS[name][0] for name in ("ipdsr", "hc-e", "km-d", "hc-w", "pdsr", "km-e", "forward", "itsr")]
SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "text.parse_math": False,
    "pdf.fonttype": 42,
}

Arguments = ParamSpec("Arguments")


class ShownFigure(Figure):
    """This figure shows itself in a notebook, without pyplot."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=130)
        return picture.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of this size in inches."""
    return ShownFigure(figsize=(width, height), layout="constrained")


def styled(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Make a function draw its figure with our Matplotlib settings."""

    @functools.wraps(plot)
    def with_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Figure:
        with mpl.rc_context(SETTINGS):  # type: ignore[arg-type]
            return plot(*arguments, **keywords)

    return with_style


def colour(method: str) -> str:
    """Return the method's colour."""
    return look(method)["color"]


def look(method: str) -> dict[str, Any]:
    """Return Matplotlib's keywords for a method's line. A method that the paper lacks is dashed, and labelled so."""
    if method == "benchmark":
        return {"color": "#EE7733", "marker": "H", "label": "direct solve", "linestyle": "-"}
    shade, marker = LOOKS.get(method, ("#EE7733", "dh8"[zlib.crc32(method.encode()) % 3]))
    label = method.upper() if method in PAPERS_METHODS else f"{method} (added)"
    return {"color": shade, "marker": marker, "label": label, "linestyle": "-" if method in PAPERS_METHODS else "--"}


def floored(gaps: Any) -> Any:
    """Return the gaps, in per cent, raised to the lowest that a logarithmic axis shows."""
    return np.maximum(gaps, MIN_GAP)


def log_axis(axes: Any, which: str, label: str) -> None:
    """Make the axis `which`, "x" or "y", logarithmic, with plain numbers as ticks. Call this after plotting."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    shows_two_decades = high > 30 * low and np.floor(np.log10(high)) > np.ceil(np.log10(low))
    axis.set_major_locator(LogLocator(subs=(1.0,) if shows_two_decades else (1.0, 2.0, 5.0)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
    axis.set_label_text(label)
    axes.grid(axis=which, color="#E8E8E8", linewidth=0.5)


def gap_axis(axes: Any, which: str, label: str) -> None:
    """Do as `log_axis` does, for gaps that are `floored`. The floor's tick says that it stands for smaller ones too."""

    def tick(value: float, _: Any) -> str:
        if np.isclose(value, MIN_GAP):
            return f"≤ {value:g}"
        return f"{value:g}" if value > MIN_GAP else ""

    log_axis(axes, which, label)
    getattr(axes, f"{which}axis").set_major_formatter(FuncFormatter(tick))


def legend_below(figure: Figure, columns: int) -> None:
    """Put one legend for all panels below the figure."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns, columnspacing=1.2)


def legend_beside(axes: Any, **options: Any) -> None:
    """Put the legend to the right of the axes."""
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), **options)


def save_figure(figure: Figure, paths: Sequence[str]) -> None:
    """Write the figure to each path. No date is stored, so the same figure gives the same bytes."""
    with mpl.rc_context(SETTINGS):  # type: ignore[arg-type]
        for path in paths:
            with staged_file(path) as scratch:
                figure.savefig(scratch, dpi=250, metadata={"CreationDate": None} if path.endswith(".pdf") else None)
