"""The sentences and figures of a goal review. Each is of one stock, by default the first."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishlib.core import draw, options, style, words
from fishlib.core.errors import NothingToDraw
from fishlib.core.result import Result, Settings
from fishlib.core.style import BAND, BLUE, GREEN, GREY, INK, ORANGE, RED
from fishlib.production.broods.checks import named
from fishlib.production.broods.views import amount, mark_failed, of
from fishlib.production.regression import exp

MOST_DRAWS = 4000  # enough for a band that is smooth to the eye
Tables = Mapping[str, pd.DataFrame]
NO_OPTIMUM = "There is no Smsy to rely on, for the reason in the failed check."
CONCERNS = {
    "goal": "A goal is far from every escapement, so check its units",
    "goal_range": "No escapement is sure enough of a near-maximum yield to make a goal range",
}


def span(lower: float, upper: float) -> str:
    """A goal as "20,000 to 60,000", or as one number."""
    if pd.isna(lower):
        return words.MISSING
    return amount(lower) if lower == upper else words.span(lower, upper, amount)


def about(point: pd.Series, level: float) -> str:
    """An Smsy with its interval."""
    if pd.isna(point["estimate"]):
        return "no Smsy"
    limits = f"{words.level(level)} interval {span(point['lower'], point['upper'])}"
    return f"about {amount(point['estimate'])} spawners ({limits})"


def aim(settings: Settings) -> str:
    """What the escapements of the implied goal range have."""
    chance, share = words.percent(settings.probability), words.percent(settings.yield_share)
    return f"at least a {chance} chance of giving {share} of that yield"


def by_stock(result: Result, method: str, quantity: str) -> pd.DataFrame:
    """Each stock's row of one reference point."""
    points = result["reference_points"].set_index("stock")
    return points[(points["method"] == method) & (points["quantity"] == quantity)]


def optima(result: Result, method: str) -> pd.DataFrame:
    """Each stock's Smsy, with its implied goal `range` in words."""
    goals = result["goals"].query("goal == 'implied'")
    ranges = list(map(span, goals["lower"], goals["upper"]))
    return by_stock(result, method, "s_msy").assign(range=ranges)


def sentences(result: Result, stock: str, method: str) -> Iterator[str]:
    """Smsy and the goal range; and the present goal's chances, or else the yield."""
    tables, settings = of(result.tables, stock), result.settings
    points = tables["reference_points"].set_index(["method", "quantity"]).loc[method]
    goals, fit = tables["goals"].set_index("goal"), points["estimate"]
    best = about(points.loc["s_msy"], settings.level)
    yield named(stock, f"The sustained yield is greatest at {best}.")
    lower, upper = goals.loc["implied", ["lower", "upper"]]
    if pd.isna(lower):
        yield f"No escapement has {aim(settings)}."
    else:
        yield f"Escapements of {span(lower, upper)} have {aim(settings)}."
    if "present" in goals.index:
        lower, upper = goals.loc["present", ["lower", "upper"]]
        low, high = (
            words.percent(goals[f"probability_at_{e}"]["present"]) for e in ("lower", "upper")
        )
        chance = f"{low} at its lower end and {high} at its upper" if upper > lower else low
        near = f"{words.percent(settings.yield_share)} of that yield"
        yield f"At the present goal of {span(lower, upper)}, the chance of {near} is {chance}."
    else:
        rate = f"at a harvest rate of {words.percent(fit['u_msy'])}"
        yield f"The greatest yield is about {amount(fit['msy'])} fish a year, {rate}."


def mark(axes: Axes, points: pd.DataFrame) -> None:
    """Say on a figure that it is not of a fit to use, if it is not."""
    if "autocorrelated" in set(points["method"]):
        axes.set_title("Not allowing for the autocorrelation found", color=RED)
    mark_failed(axes, points)


def curve(axes: Axes, result: Result, stock: str, s: np.ndarray, fit: pd.Series) -> None:
    """The median curve of the estimates `fit`; and given draws, its band, the mean and Smsy."""
    k = result.coords["stock"].index(stock)
    ln_alpha, beta = (
        result.draws[name][..., k].reshape(-1, 1)[:MOST_DRAWS] for name in ("ln_alpha", "beta")
    )
    if np.isfinite(beta).all():
        tails = options.level(result.settings.level)
        lower, upper = np.quantile(s * exp(ln_alpha - beta * s), tails, axis=0)
        axes.fill_between(s, lower, upper, color=BLUE, alpha=BAND, linewidth=0)
        axes.plot(s, s * exp(fit["ln_alpha_corrected"] - fit["beta"] * s), color=RED, label="Mean")
        if fit["s_msy"] <= s[-1]:
            axes.axvline(fit["s_msy"], color=GREEN, linestyle="-.", linewidth=1, label="Smsy")
    axes.plot(s, s * exp(fit["ln_alpha"] - fit["beta"] * s), "--", color=BLUE, label="Median")
    axes.plot(s, s, ":", color=GREY, label="Replacement")
    axes.locator_params(nbins=5)
    draw.label(axes, "Spawners", "Recruits", ("number", "number"))


def _shade(axes: Axes, tables: Tables, *, across: bool = False) -> None:
    """The implied range as a band and the present goal as lines, upright or `across`."""
    band, line = (axes.axhspan, axes.axhline) if across else (axes.axvspan, axes.axvline)
    for goal, *ends in tables["goals"][["goal", "lower", "upper"]].dropna().to_numpy():
        if goal == "implied":
            band(*ends, color=BLUE, alpha=0.12, lw=0, label="Implied range")
        for end in ends if goal == "present" else ():
            line(end, color=ORANGE, linestyle="-.", label="Present goal")


def _past(axes: Axes, tables: Tables) -> None:
    axes.set(xlim=(0, axes.get_xlim()[1]), ylim=(0, 1.02))
    past = tables["broods"]["spawners"].dropna()
    axes.plot(past, np.full(len(past), 0.02), "|", color=INK, ms=7, label="Past escapements")


def yield_profile(result: Result, stock: str | None = None, *, ax: Axes | None = None) -> Figure:
    """The chances of a near-maximum yield and of overfishing, with the goals."""
    tables = of(result.tables, stock)
    if (rows := tables["yield_profile"]).empty:
        raise NothingToDraw
    figure, axes = style.canvas(2.8, ax)
    axes.plot(rows["spawners"], rows["probability"], color=BLUE, label="Near-maximum yield")
    axes.plot(rows["spawners"], rows["overfishing"], "--", color=RED, label="Overfishing")
    _shade(axes, tables)
    _past(axes, tables)
    draw.label(axes, "Spawners", "Probability", ("number", "percent"))
    mark(axes, tables["reference_points"])
    style.legend(axes, columns=3)
    return figure


def profiles(result: Result, stock: str | None = None) -> Figure:
    """The yield, overfishing and recruitment profiles, each at 70, 80 and 90% of the maximum."""
    tables = of(result.tables, stock)
    if tables["profiles"].empty:
        raise NothingToDraw
    kinds = {"probability": "Yield", "overfishing": "Overfishing", "recruitment": "Recruitment"}
    figure, panels = style.panels(3, across=1, height=1.55, sharex=True)
    for axes, (column, name) in zip(panels, kinds.items(), strict=True):
        by_share = tables["profiles"].groupby("share")
        for (share, rows), dashes in zip(by_share, (":", "--", "-"), strict=True):
            label = f"{words.percent(share)} of the maximum"
            axes.plot(rows["spawners"], rows[column], dashes, color=BLUE, label=label)
        _shade(axes, tables)
        axes.set(ylabel=name, ylim=(0, 1.02))
    _past(panels[-1], tables)
    draw.label(panels, "Spawners", "Probability", ("number", "percent"))
    mark(panels[0], tables["reference_points"])
    style.legend(panels[-1], columns=3)
    return figure


def goals(result: Result, stock: str | None = None, *, ax: Axes | None = None) -> Figure:
    """The sustained yield of each escapement, with the goals side by side beneath it."""
    tables = of(result.tables, stock)
    if (rows := tables["yield_profile"]).empty:
        raise NothingToDraw
    ranges = tables["goals"].dropna(subset="lower")
    figure, axes = style.canvas(2.6 + 0.2 * len(ranges), ax)
    surplus = rows[["sustained_yield", "lower", "upper"]].clip(lower=0)
    draw.band(axes, rows["spawners"], surplus, "sustained_yield")
    top = 1.05 * min(rows["upper"].max(), 2 * rows["sustained_yield"].max())
    for k, (name, *ends) in enumerate(ranges[["goal", "lower", "upper"]].to_numpy(), 1):
        y, colour = -0.09 * k * top, {"implied": BLUE, "present": ORANGE}.get(name, INK)
        axes.plot(ends, [y, y], "|-", color=colour, markersize=7)
        axes.annotate(
            name.capitalize(), (ends[1], y), (5, 0), textcoords="offset points", va="center"
        )
    axes.axhline(0, color=INK, linewidth=0.6)
    right = max([rows["spawners"].max(), *1.25 * ranges["upper"]])  # with room for the names
    axes.set(xlim=(0, right), ylim=(-0.09 * (len(ranges) + 0.7) * top, top))
    axes.set_yticks([y for y in axes.get_yticks() if 0 <= y <= top])
    draw.label(axes, "Spawners", "Sustained yield", ("number", "number"))
    mark(axes, tables["reference_points"])
    return figure


def escapements(result: Result, stock: str | None = None, *, ax: Axes | None = None) -> Figure:
    """Each year's escapement against the goals, with its interval if the model gives one."""
    tables = of(result.tables, stock)
    if (rows := tables["broods"].dropna(subset="spawners")).empty:
        raise NothingToDraw
    figure, axes = style.canvas(2.8, ax)
    _shade(axes, tables, across=True)
    judged = [tables["goals"].dropna(subset="lower").query("goal == 'implied'")]
    if len(ranges := tables.get("percentiles", rows[:0])):
        ends = ranges[["lower", "upper"]].iloc[0]
        axes.axhspan(*ends, color=GREEN, alpha=0.15, lw=0, label="Percentile range")
        judged.append(ranges)
    if "spawners_lower" in rows:
        limits = rows["spawners_lower"], rows["spawners_upper"]
        axes.vlines(rows["brood_year"], *limits, color=INK, linewidth=0.8)
    axes.plot(rows["brood_year"], rows["spawners"], "o", color=INK, ms=3.5, label="Escapement")
    axes.set_ylim(0, None)
    draw.label(axes, "Year", "Spawners", ("year", "number"))
    mark_failed(axes, pd.concat(judged))
    style.legend(axes)
    return figure


PLOTS = {"profile": yield_profile, "profiles": profiles, "goals": goals, "escapements": escapements}
