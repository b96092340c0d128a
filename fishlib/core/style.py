"""The look of every figure."""

import io
import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import matplotlib as mpl
import numpy as np
from matplotlib import category, rcsetup, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from PIL import Image

from fishlib.core import words
from fishlib.core.errors import InputError, NothingToDraw
from fishlib.core.fonts import fonts_for

# Okabe and Ito's colours, which readers with any colour vision can tell apart, then two of Tol's.
BLUE, ORANGE, GREEN, RED, SKY, PINK = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
)
INK, GREY = "#222222", "#888888"
PALETTE = (BLUE, ORANGE, GREEN, RED, SKY, PINK, "#332288", "#DDCC77", GREY, INK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "*")  # to tell series apart in greyscale
BAND = 0.22  # the opacity of an interval
WIDTH = 6.3  # inches: the text width of the PDF, so that figures print at their own size
TALLEST = 8.2  # inches: a page, less a caption
DPI = 200
LEGEND_ROWS = 12
LONGEST_LABEL = 70  # letters of a legend's entry; a tick has half as many

RC: dict[Any, Any] = {
    "axes.prop_cycle": rcsetup.cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.formatter.useoffset": False,
    "figure.labelsize": 9,
    "font.size": 9,
    "image.cmap": "cividis",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.markersize": 4,
    "text.parse_math": False,  # a stream may be called "$5 Creek"; write σ, not TeX
    "text.usetex": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
}


def drawn(plot: Callable[..., Figure], *args: Any, **selection: Any) -> Figure:
    """What a plot draws in the house style. A figure with no data on it is refused."""
    with mpl.rc_context(RC):
        figure = plot(*args, **selection)
    if is_blank(figure):
        raise NothingToDraw
    return figure


def is_blank(figure: Figure) -> bool:
    """Whether no panel of a figure has any data."""
    return not any(np.isfinite(axes.dataLim.get_points()).all() for axes in figure.axes)


class PageFigure(Figure):
    """A figure that a notebook shows when it ends a cell, though pyplot was never imported."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png(self), {"width": 720}


def png(figure: Figure) -> bytes:
    """A figure as a PNG file, with its text taken literally and in fonts that can print it."""
    with mpl.rc_context(RC), warnings.catch_warnings():
        for axes in figure.axes:
            _tidy_ticks(axes.xaxis)
            _tidy_ticks(axes.yaxis)
        texts = figure.findobj(Text)
        needed, _ = fonts_for("".join(text.get_text() for text in texts))
        for text in texts:
            text.set_parse_math(False)
            if needed:
                text.set_fontfamily(["DejaVu Sans", *(font.name for font in needed)])
        # The run names the letters that no font has in one check, not once for every label.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        own, dpi, agg = figure.canvas, figure.dpi, FigureCanvasAgg(figure)
        figure.dpi = DPI
        agg.draw()  # savefig would draw it twice, and take twice as long to make a larger file
        picture = Image.fromarray(np.asarray(agg.buffer_rgba())).convert("RGB")
        figure.canvas, figure.dpi = own, dpi
    picture.save(buffer := io.BytesIO(), "png", dpi=(DPI, DPI), compress_level=3)
    return buffer.getvalue()


def _tidy_ticks(axis: Axis) -> None:
    """Replace the TeX of a log scale, and shorten names that would squeeze out the plot."""
    formatter = axis.get_major_formatter()
    if isinstance(formatter, ticker.LogFormatter):
        number_axis(axis)
    elif isinstance(
        formatter, category.StrCategoryFormatter | ticker.FuncFormatter | ticker.FixedFormatter
    ):
        places = axis.get_majorticklocs()
        labels = [str(label).split("\n") for label in formatter.format_ticks(list(places))]
        short = [[words.shorten(line, LONGEST_LABEL // 2) for line in lines] for lines in labels]
        if short != labels:
            axis.set_ticks(places, ["\n".join(lines) for lines in short])


def canvas(height: float = 3.0, ax: Axes | None = None) -> tuple[Figure, Axes]:
    """A figure of the page's width with one plot, or else the caller's axes and their figure."""
    figure, (axes,) = panels(1, height=height, ax=ax)
    return figure, axes


def panels(
    n: int,
    *,
    across: int = 3,
    height: float = 1.9,
    sharex: bool = False,
    sharey: bool = False,
    ax: Axes | None = None,
) -> tuple[Figure, list[Axes]]:
    """A figure of the page's width with `n` plots in rows of `height` inches, a page at most."""
    if not n:
        raise NothingToDraw
    if ax is not None:
        if n > 1:
            raise InputError(f"This figure has {n} panels, and ax is one. Select one, or omit ax.")
        return cast(Figure, ax.get_figure(root=True)), [ax]
    across = min(across, n)
    rows = math.ceil(n / across)
    figure = PageFigure(figsize=(WIDTH, min(rows * height, TALLEST)), layout="constrained")
    axes = list(figure.subplots(rows, across, sharex=sharex, sharey=sharey, squeeze=False).flat)
    for spare in range(n, len(axes)):
        axes[spare].remove()
        axes[spare - across].xaxis.set_tick_params(labelbottom=True)
    return figure, axes[:n]


def legend(
    axes: Axes | Sequence[Axes], *, columns: int = 4, handles: Mapping[str, Any] | None = None
) -> None:
    """Put the plots' legend above the figure, clear of the data. A label such as `_North` is kept.

    `handles` gives the entries by label, in place of what was drawn on the axes.
    """
    unnamed = re.compile(r"|_(child|container|line)\d+|_nolegend_|None")
    every = [axes] if isinstance(axes, Axes) else axes
    axes = every[0]
    artists: list[Any] = [
        artist
        for one in every
        for artist in (*one.lines, *one.collections, *one.patches, *one.containers)
    ]
    named = {str(a.get_label()): a for a in artists if not unnamed.fullmatch(str(a.get_label()))}
    named = dict(handles or named)
    marks = list(named.values())
    labels = [words.shorten(label, LONGEST_LABEL) for label in named]
    figure = axes.get_figure(root=True)
    if not isinstance(figure, PageFigure):  # the caller's own figure keeps its layout
        axes.legend(marks, labels)
        return
    while columns > 1 and _legend_inches(labels, columns) > figure.get_figwidth():
        columns -= 1
    if len(labels) > (most := LEGEND_ROWS * columns):
        marks[most - 1 :] = [Line2D([], [], linestyle="")]
        labels[most - 1 :] = [f"and {len(labels) - most + 1:,} more"]
    if (rows := math.ceil(len(labels) / columns)) > 3:  # the plot keeps its room
        figure.set_figheight(min(figure.get_figheight() + 0.17 * (rows - 3), TALLEST))
    box = axes.figure.legend(marks, ["x"] * len(labels), loc="outside upper center", ncols=columns)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)


def _legend_inches(labels: list[str], columns: int) -> float:
    """About how wide a legend is. matplotlib fills its columns one after another."""
    letters = [len(label) + 0.25 * sum(map(str.isupper, label)) for label in labels]
    widest = [column.max() for column in np.array_split(letters, columns) if len(column)]
    return 0.058 * sum(widest) + 0.53 * len(widest) - 0.2


def number_axis(axis: Axis) -> None:
    """Ticks as 0.5, 12,400 or 1.2 M. On a log scale, call it after setting the scale."""

    def label(value: float, _: object) -> str:
        return f"{value / 1e6:,.6g} M" if abs(value) >= 1e6 else f"{value:z,.6g}"

    axis.set_major_formatter(ticker.FuncFormatter(label))
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        steps = (1, 2, 3, 5, 7) if high < 8 * low else (1, 2, 5) if high < 300 * low else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=steps))
        axis.set_minor_formatter(ticker.NullFormatter())


def percent_axis(axis: Axis) -> None:
    """Ticks of a fraction as percentages."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{100 * value:z.4g}%"))


def year_axis(axis: Axis, ticks: int = 8) -> None:
    """Ticks on whole years."""
    axis.set_major_locator(
        ticker.MaxNLocator(ticks, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:.0f}"))


def day_axis(axis: Axis, ticks: int = 6) -> None:
    """Ticks of a day of the year as dates."""
    axis.set_major_locator(ticker.MaxNLocator(ticks, integer=True))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: words.day(value)))
