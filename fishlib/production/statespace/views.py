"""The answer, and the figures. Each figure is of one stock, by default the first."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishlib.core import draw, style, words
from fishlib.core.errors import NothingToDraw
from fishlib.core.output import INTERVAL, Shown
from fishlib.core.result import Result, View
from fishlib.core.style import GREY, INK, ORANGE
from fishlib.production.board import views as board
from fishlib.production.broods.checks import named
from fishlib.production.broods.views import MOST_NAMED, amount, mark_failed, of
from fishlib.production.goals.views import VIEW as SIMPLE
from fishlib.production.statespace.inputs import OF_RUNS

PANELS = ["escapement", "catch", "run", "harvest_rate", "recruits"]
OF_BROODS = {"recruits": "Recruits", "residual": "Residual", "ln_alpha": "ln α"}


def headline(result: Result) -> Shown:
    """A row for each stock: its Smsy, the goal range and the harvest rate."""
    table, settings = board.optima(result, "state_space"), result.settings
    table["u_msy"] = board.by_stock(result, "state_space", "u_msy")["estimate"]
    table["simple"] = board.by_stock(result, "simple_ricker", "s_msy")["estimate"]
    columns: dict = {"stock": "Stock"} if any(table.index) else {}
    columns |= {"estimate": ("Smsy", amount), "lower:upper": (INTERVAL, amount)}
    columns |= {"range": "Implied goal range", "u_msy": ("Umsy", words.percent)}
    columns["simple"] = ("Smsy ignoring count error", amount)
    caption = (
        "The escapement (Smsy) and the harvest rate (Umsy) for the maximum sustained yield, and "
        f"the range with {board.aim(settings)}."
    )
    return Shown(table.reset_index(), caption, columns, "reference_points", level=settings.level)


def sentences(result: Result) -> Iterator[str]:
    """The optimum, the goal range and the present goal's chances."""
    best = board.by_stock(result, "state_space", "s_msy")
    sound = best[best["estimate"].notna() & (best["status"] != "fail")]
    if len(best) > MOST_NAMED:
        yield f"No check fails the Smsy of {len(sound):,} of the {len(best):,} stocks."
    for stock in best.index if len(best) <= MOST_NAMED else ():
        if stock in sound.index:
            yield from board.sentences(result, stock, "state_space")
        else:
            yield named(stock, board.NO_OPTIMUM)
    if result.settings.drift and len(sound):
        yield "This is at the productivity of the last five broods, and holds while that lasts."


def ricker(result: Result, stock: str | None = None, *, ax: Axes | None = None) -> Figure:
    """The broods with their intervals, the fitted curve, and the curve that ignores the errors."""
    tables = of(result.tables, stock)
    if (broods := tables["broods"].dropna(subset="recruits")).empty:
        raise NothingToDraw
    figure, axes = style.canvas(3.5, ax)
    x, y = broods["spawners"], broods["recruits"]
    fits = tables["reference_points"].set_index(["method", "quantity"])["estimate"]
    axes.hlines(y, broods["spawners_lower"], broods["spawners_upper"], color=GREY, linewidth=0.5)
    axes.vlines(x, broods["recruits_lower"], broods["recruits_upper"], color=GREY, linewidth=0.5)
    axes.plot(x, y, "o", color=INK, markersize=3.5, label="Broods", zorder=3)
    s = np.linspace(0, 1.15 * x.max(), 100)
    board.curve(axes, result, broods["stock"].iloc[0], s, fits["state_space"])
    if pd.notna((simple := fits["simple_ricker"])["beta"]):
        median = s * np.exp(simple["ln_alpha"] - simple["beta"] * s)
        axes.plot(s, median, color=ORANGE, linewidth=1, label="Median, ignoring count error")
    axes.set(xlim=(0, s[-1]), ylim=(0, 1.25 * max(y.max(), s[-1] / 2)))
    mark_failed(axes, tables["reference_points"])
    style.legend(axes, columns=3)
    return figure


def states(result: Result, stock: str | None = None) -> Figure:
    """The estimates through time, with the counts. An index is divided by its scale."""
    tables = of(result.tables, stock)
    rows = dict(list(tables["states"].groupby("quantity")))
    names = [*PANELS, "ln_alpha" if result.settings.drift else "residual"] if rows else []
    figure, panels = style.panels(len(names), across=2, height=1.9, sharex=True)
    for axes, name in zip(panels, names, strict=True):
        title = f"{OF_BROODS[name]} of the brood" if name in OF_BROODS else name.capitalize()
        draw.band(axes, rows[name]["year"], rows[name], label="Estimate")
        logged = name not in PANELS
        axes.set(title=title.replace("_", " "), ylim=(None if logged else 0, None))
        ticks: draw.Ticks = "plain" if logged else "percent" if name == "harvest_rate" else "number"
        draw.label(axes, ticks=("year", ticks))
        style.year_axis(axes.xaxis, 5)
    looks = draw.looks(tables["observations"]["series"])
    for name, own in tables["observations"].groupby("series", sort=False):
        look: draw.Look = {"color": INK, "marker": "o", "label": "Counted"}
        if name not in OF_RUNS:
            look = {"color": ORANGE, "marker": looks[name]["marker"], "mfc": "none", "label": name}
        fish = own["count"] / own["scale"].fillna(1)
        panels[int(name == "catch")].plot(own["year"], fish, linestyle="", markersize=2.8, **look)
    panels[0].set_ylim(0, 1.05 * panels[0].dataLim.y1)
    mark_failed(panels[0], tables["states"])
    style.legend(panels[0])
    return figure


VIEW = View(
    sentences,
    headline,
    plots={"ricker": ricker, "states": states, **board.PLOTS},
    concerns={
        "slip": "",
        "lines": "",
        "method": "",
        "cv": "",
        "scale": "",
        "misfit": "",
        "priors": "Another prior would move Smsy, so the data are too weak to settle it",
        "correction": "Smsy is far above that of the median curve, so it counts on rare broods",
        "catch": "",
        "gaps": "",
        "left_out": "",
        **SIMPLE.concerns,
        "density_dependence": "Smsy's upper limit is beyond every escapement, and rests on a prior",
        "trend": "Productivity has changed; set drift to true for a goal at the recent level",
    },
)
