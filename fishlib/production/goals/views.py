"""The answer, and the figures. Each figure is of one stock, by default the first."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishlib.core import draw, style, words
from fishlib.core.errors import NothingToDraw
from fishlib.core.output import INTERVAL, Shown
from fishlib.core.result import Result, View
from fishlib.core.style import BAND, BLUE, GREEN, GREY, INK, RED
from fishlib.production.board import views as board
from fishlib.production.board.views import span, yield_profile
from fishlib.production.broods import views as shared
from fishlib.production.broods.checks import named
from fishlib.production.broods.views import MOST_NAMED, amount, of, stock_column


def summary(result: Result) -> pd.DataFrame:
    """A row for each stock: its Bayesian Smsy, the other two and the implied goal range."""
    table = board.optima(result, "bayesian")
    return table.assign(
        interval=list(map(span, table["lower"], table["upper"])),
        uncorrected=board.by_stock(result, "bayesian", "s_msy_uncorrected")["estimate"],
        autocorrelated=board.by_stock(result, "autocorrelated", "s_msy")["estimate"],
    ).reset_index()


def headline(result: Result) -> Shown:
    """That summary, headed for reading."""
    table, settings = summary(result), result.settings
    if len(_only_counts(result)) == len(table):
        return percentile_table(result)
    columns = {**stock_column(result.tables), "estimate": ("Smsy", amount), "interval": INTERVAL}
    columns |= {"uncorrected": ("Uncorrected Smsy", amount), "range": "Implied goal range"}
    caption = (
        "The escapement for the maximum sustained yield (Smsy), by the Bayesian fit, and the range "
        f"with {board.aim(settings)}. The interval takes the spawners as counted exactly, and is "
        "far too narrow if the counts are rough."
    )
    if table["autocorrelated"].count():
        columns["autocorrelated"] = ("Smsy with autocorrelation (use this)", amount)
        caption += " Beside an Smsy with autocorrelation, the other columns do not allow for it."
    return Shown(table, caption, columns, "reference_points", level=settings.level)


def sentences(result: Result) -> Iterator[str]:
    """The optimum, the goal range and the present goal's chances; and any range by percentiles."""
    table = summary(result)
    yield from _optima(result, table[~table["stock"].isin(_only_counts(result))])
    yield from _percentiles(result)


def _optima(result: Result, table: pd.DataFrame) -> Iterator[str]:
    sound = table[table["estimate"].notna() & (table["status"] != "fail")]
    if len(table) <= MOST_NAMED:
        for stock in table["stock"]:
            yield from _one(result, stock)
        if len(sound):
            yield "If the counts of spawners are rough, such intervals are far too narrow."
        return
    yield f"There is an Smsy that no check fails for {len(sound):,} of the {len(table):,} stocks."
    if len(sound):
        ends = span(sound["estimate"].min(), sound["estimate"].max())
        ranges = words.count((sound["range"] != words.MISSING).sum(), "stock has", "stocks have")
        yield f"The sustained yield is greatest at {ends} spawners, and {ranges} a goal range."
    if len(advised := sound.dropna(subset="autocorrelated")):
        yield (
            f"Successive broods are correlated in {words.listing(advised['stock'])}. For those, "
            "use the Smsy with autocorrelation, and set autocorrelation to true for the goal range."
        )


def _one(result: Result, stock: str) -> Iterator[str]:
    tables, settings = of(result.tables, stock), result.settings
    points = tables["reference_points"].set_index(["method", "quantity"])
    best = points.loc[("bayesian", "s_msy")]
    if pd.isna(best["estimate"]) or best["status"] == "fail":
        yield named(stock, board.NO_OPTIMUM)
        gives = {"production": "the most smolts", "surplus": "their greatest surplus"}
        sound = tables["critical_values"].query("status != 'fail'")
        for row in sound.dropna(subset="escapement").itertuples():
            if row.stage.endswith("smolts") and pd.isna(row.holdover_rate) and not row.at_edge:
                yield f"About {amount(row.escapement)} spawners give {gives[row.criterion]}."
        return

    about = partial(board.about, level=settings.level)
    if ("autocorrelated", "s_msy") in points.index:
        allowed = about(points.loc[("autocorrelated", "s_msy")])
        yield named(stock, f"With the broods taken as independent, Smsy is {about(best)}.")
        yield f"But successive broods are correlated, and allowing for that gives {allowed}."
        yield "Use the second, and set autocorrelation to true for its goal range and yield."
        return
    yield from board.sentences(result, stock, "bayesian")


def _percentiles(result: Result) -> Iterator[str]:
    """The ranges from percentiles, if they were asked for."""
    rows = result["percentiles"]
    if len(rows) > MOST_NAMED:
        sound = (rows["status"] != "fail").sum()
        yield f"No check fails the percentile range of {sound:,} of the {len(rows):,} stocks."
    for row in rows.itertuples() if len(rows) <= MOST_NAMED else ():
        told = "There is no percentile range to rely on, for the reason in the failed check."
        if row.status != "fail":
            told = (
                f"The {row.lower_percentile}th to {row.upper_percentile}th percentiles of past "
                f"counts give a goal of {span(row.lower, row.upper)}, in the units of those counts."
            )
        yield named(row.stock, told)


def percentile_table(result: Result) -> Shown:
    """Those ranges, headed for reading."""
    columns = {
        **stock_column(result.tables),
        "years": "Years",
        "contrast": ("Contrast", words.fixed),
    }
    columns |= {"tier": "Tier", "lower_percentile:upper_percentile": "Percentiles"}
    columns["lower:upper"] = ("Goal range", amount)
    caption = (
        "The goal range from percentiles of past counts. It stands in for a range about Smsy, and "
        "says nothing of the yield. Contrast is the largest count over the smallest."
    )
    return Shown(result["percentiles"], caption, columns, "percentiles")


def _only_counts(result: Result) -> pd.Index:
    """The stocks whose goal is from percentiles alone."""
    recruits = result["broods"].groupby("stock")["recruits"].count()
    return pd.Index(result["percentiles"]["stock"]).difference(recruits.index[recruits > 0])


def _fish_axes(axes: Axes, x: str, y: str) -> None:
    axes.locator_params(nbins=5)
    draw.label(axes, x, y, ("number", "number"))


def ricker(result: Result, stock: str | None = None) -> Figure:
    """The broods with the Ricker curve, and the residuals through time."""
    tables = of(result.tables, stock)
    if (broods := tables["residuals"]).empty:
        raise NothingToDraw
    points = tables["reference_points"].set_index(["method", "quantity"])["estimate"]
    figure, (axes, right) = style.panels(2, height=3.1)
    s = np.linspace(0, 1.05 * broods["spawners"].max(), 100)
    axes.plot(broods["spawners"], broods["recruits"], "o", color=INK, label="Broods", zorder=3)
    fit = points["bayesian" if pd.notna(points["bayesian", "beta"]) else "least_squares"]
    board.curve(axes, result, broods["stock"].iloc[0], s, fit)
    axes.set(xlim=(0, s[-1]), ylim=(0, 1.1 * max(broods["recruits"].max(), s[-1] / 2)))
    board.mark(axes, tables["reference_points"])
    style.legend(axes, columns=5)
    right.bar(broods["brood_year"], broods["residual"], color=GREY)
    right.axhline(0, color=INK, linewidth=0.6)
    right.set(xlabel="Brood year", ylabel="Residual of ln(recruits per spawner)")
    style.year_axis(right.xaxis, 5)
    return figure


def stages(result: Result, stock: str | None = None) -> Figure:
    """For each stage, survival and production against the numbers that began it."""
    tables = of(result.tables, stock)
    by_stage = tables["production"].query("initial > 0").groupby("stage", sort=False)
    height = 2.2 if len(by_stage) > 1 else 2.8
    figure, panels = style.panels(2 * len(by_stage), across=2, height=height)
    for (stage, curves), left, right in zip(by_stage, panels[::2], panels[1::2], strict=True):
        start, end = str(stage).split(" to ")
        broods = tables["broods"][[start, end.replace(" ", "_")]].dropna()
        initial, survivors = broods[broods[start] > 0].to_numpy().T
        _stage(left, curves, initial, survivors / initial, per=True)
        _stage(right, curves, initial, survivors, per=False)
        _fish_axes(left, start.capitalize(), f"{end.capitalize()} per {start[:-1]}")
        _fish_axes(right, start.capitalize(), end.capitalize())
    style.legend(panels[1])
    return figure


def _stage(axes: Axes, curves: pd.DataFrame, x: np.ndarray, seen: np.ndarray, *, per: bool) -> None:
    axes.plot(x, seen, "o", color=INK, markersize=3, label="Broods", zorder=3)
    at, rates = curves["initial"], curves["holdover_rate"]
    y = curves[["mean", "median", "lower", "upper", "brood_lower", "brood_upper"]]
    y = y.assign(replacement=curves["mean"] - curves["surplus"]).div(at if per else 1, axis=0)
    s, own = at[rates.isna()], y[rates.isna()]
    for kind, alpha, label in (("brood_", 0.1, "one brood"), ("", BAND, "the median")):
        ends = own[f"{kind}lower"], own[f"{kind}upper"]
        axes.fill_between(s, *ends, color=BLUE, alpha=alpha, lw=0, label=f"Bounds for {label}")
    axes.plot(s, own["mean"], color=RED, label="Unbiased mean")
    axes.plot(s, own["median"], "--", color=BLUE, label="Median")
    if own["replacement"].count():
        axes.plot(s, own["replacement"], ":", color=GREY, label="Replacement")
    top = 1.35 * max(seen.max(), y["mean"].max())
    for rate, line in y["mean"].groupby(rates):
        axes.plot(s, line, color=GREEN, lw=0.8, label="Mean at holdover rate h")
        if not per and line.count() and np.ptp(y["mean"][at == at.max()]) > top / 8:
            place = (at.max(), line.dropna().iloc[-1])
            axes.annotate(f"h = {rate:g}", place, ha="right", va="bottom", fontsize=7, color=GREEN)
    axes.set(xlim=(0, None), ylim=(0, top))


VIEW = View(
    sentences,
    headline,
    plots={"ricker": ricker, "profile": yield_profile, "stages": stages, "history": shared.history}
    | board.PLOTS,
    concerns={
        **shared.CONCERNS,
        "autocorrelation": "Successive broods are correlated, so set autocorrelation to true",
        "density_dependence": "The curve may have no peak, so Smsy's upper limit rests on a prior",
        "outlier": "A brood far from the curve raises Smsy and the yield; check its record",
        "influence": "Smsy rests on one brood",
        "optimum": "Smsy is at the edge of the escapements seen",
        "zeros": "Zeros were set aside or replaced, and the fit can depend on that",
        "trend": "Productivity has changed, and the goal describes the average of the past",
        "last_brood": "The last brood is poor; if fish are still at sea, leave its recruits empty",
        "contrast": "The escapements vary so little that errors in the counts can shape the curve",
        "broods": "There are so few broods that one more can move the goal",
        **board.CONCERNS,
        "percentile": "",
        "stage": "",  # one kind, for doubts of many sorts
    },
)
