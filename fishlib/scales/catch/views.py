"""The answer, and the figures. Each is of one year, by default the latest."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishlib.core import draw, style, words
from fishlib.core.calendar import season_day
from fishlib.core.errors import NothingToDraw
from fishlib.core.labels import choose, select
from fishlib.core.output import INTERVAL, Headings, Shown
from fishlib.core.result import Result, View
from fishlib.scales.catch import model
from fishlib.scales.catch.checks import MATERIAL
from fishlib.scales.catch.inputs import SOURCES, UNASSIGNED

MOST_AREAS, MOST_STOCKS, MOST_TOTALS = 6, 8, 25  # in a figure
PHRASES = {
    "sampled": "sampled on the day",
    "interpolated": "interpolated between samples",
    "borrowed": "borrowed from another area",
    "carried": "carried from the nearest sample",
    "curve": "taken from timing curves",
    "escapement": "divided by escapement",
    UNASSIGNED: "left unassigned",
}
CATCH_HEADINGS: Headings = {
    "catch": ("Catch", words.fish),
    "catch_lower:catch_upper": (INTERVAL, words.fish),
}
RUNS: Headings = {
    "escapement": ("Escapement", words.fish),
    "run": ("Run", words.fish),
    "harvest_rate": ("Harvest rate", words.percent),
}


def of_year(result: Result, name: str, year: int | None = None) -> pd.DataFrame:
    """A table's rows of one year, if the result has any."""
    table = result[name]
    return table[table["year"] == choose(result["production"], "year", year)]


def sentences(result: Result) -> list[str]:
    """Whose fish were caught in the latest year, where or how hard, and on what evidence."""
    year = result["production"]["year"].max()
    rows, runs = (of_year(result, name, year) for name in ("stock_catch", "production"))
    total = rows["catch"].sum()
    partial = runs.loc[runs["stock"] == UNASSIGNED, "catch"].sum() > MATERIAL * total
    runs = runs[runs["stock"] != UNASSIGNED].sort_values("catch", ascending=False, kind="stable")
    taken = [f"{words.fish(r.catch)} {r.stock}" for r in runs.itertuples()]
    finding = f"held {'at least ' if partial else ''}{words.listing(taken, most=6)}"
    if (rows["status"] == "fail").any():
        finding = "has no usable totals by stock, since some of it rests on a failed check"
    elif not taken:
        finding = "could not be divided among stocks"
    first = f"The catch of {words.fish(total)} fish in {year} {finding}."
    rates = runs[runs["status"] != "fail"].dropna(subset="harvest_rate")
    if partial or rates.empty:
        by_area = rows.groupby("area")["catch"].sum()
        share_of = words.percent(by_area.max() / total) if len(by_area) > 1 else "all"
        second = f"Area {by_area.idxmax()} took {share_of} of it."
    else:
        top = rates.loc[rates["harvest_rate"].idxmax()]
        among = "Of the stocks with a usable run, " if len(rates) < len(runs) else ""
        second = (
            f"{among}{top['stock']} was fished hardest, at {words.percent(top['harvest_rate'])} of "
            f"a run of {words.fish(top['run'])}."
        )
    shares = rows.groupby("source")["catch"].sum() / total
    by_period = (result.checks["check"] == "periods").any()
    phrases = PHRASES | ({"sampled": "in a period that was sampled"} if by_period else {})
    evidence = [f"{share(shares[s])} {phrases[s]}" for s in SOURCES if shares.get(s, 0) > 0]
    return [first, second, f"The catch was {words.listing(evidence)}.", _interval(result, runs)]


def _interval(result: Result, runs: pd.DataFrame) -> str:
    """The largest catch's interval, and which stocks can have none."""
    known = runs[runs["status"] != "fail"].dropna(subset="catch_lower")
    if known.empty:
        return ""
    top, level = known.iloc[0], words.level(result.settings.level)
    text = (
        f"For the samples' errors and the gaps between them, the {level} "
        f"interval of {top['stock']} is {words.span(top['catch_lower'], top['catch_upper'])}"
    )
    if len(divided := runs.loc[runs.duplicated("group", keep=False), "stock"]):
        text += f"; {words.listing(divided, 4)} have none, since no sample tells them apart"
    return f"{text}."


def share(value: float) -> str:
    """A percentage that does not round some fish to none."""
    return "under 1%" if 0 < value < 0.005 else words.percent(value)


def production(result: Result, *, every_year: bool = False) -> Shown:
    """Each stock's catch, and its run if any is known."""
    rows = result["production"] if every_year else of_year(result, "production")
    headings: Headings = {"year": "Year", "stock": "Stock", "catch": ("Catch", words.fish)}
    caption = "Each stock's catch in all fisheries"
    if rows["catch_lower"].notna().any():
        headings = {**headings, **CATCH_HEADINGS}
    if rows["run"].notna().any():
        caption, headings = f"{caption}, and the run that it came from", {**headings, **RUNS}
    return Shown(rows, f"{caption}.", headings, "production", level=result.settings.level)


def totals(result: Result, year: int | None = None, *, ax: Axes | None = None) -> Figure:
    """The largest catches of stocks and of divided groups, each with its interval."""
    rows = of_year(result, "production", year)
    if "groups" in result:
        groups = of_year(result, "groups", year)
        rows = pd.concat([rows, groups.assign(stock=groups["group"])])
    rows = rows.dropna(subset="catch_lower").nlargest(MOST_TOTALS, "catch")
    if rows.empty:
        raise NothingToDraw("No catch has an interval. Give the samples' fish or their limits.")
    figure, axes = style.canvas(1.1 + 0.25 * len(rows), ax)
    names = {"catch": "estimate", "catch_lower": "lower", "catch_upper": "upper"}
    draw.estimates(axes, range(len(rows)), rows.rename(columns=names), across=True)
    draw.named_rows(axes, rows["stock"].tolist())
    axes.set_xlim(0, None)
    draw.label(axes, "Fish caught", ticks=("number", "plain"))
    if (rows["status"] != "pass").any():
        style.legend(axes)
    return figure


def by_stock(
    result: Result, year: int | None = None, *, area: str | None = None, ax: Axes | None = None
) -> Figure:
    """Each day's catch in the largest areas, coloured by stock."""
    rows = of_year(result, "stock_catch", year)
    sizes = rows[rows["stock"] != UNASSIGNED].groupby("stock")["catch"].sum()
    looks = draw.looks(sizes.nlargest(MOST_STOCKS).index)
    looks |= {"all others": {"color": style.INK}, UNASSIGNED: {"color": style.GREY}}
    rows = rows.assign(part=rows["stock"].where(rows["stock"].isin(list(looks)), "all others"))
    return _daily(result, select(rows, area=area), looks, ax)


def by_source(
    result: Result, year: int | None = None, *, area: str | None = None, ax: Axes | None = None
) -> Figure:
    """Each day's catch in the largest areas, coloured by where its stock shares came from."""
    rows = select(of_year(result, "stock_catch", year), area=area)
    colours = (style.BLUE, style.SKY, style.ORANGE, style.GREEN, style.RED, style.PINK, style.GREY)
    looks = {source: {"color": colour} for source, colour in zip(SOURCES, colours, strict=True)}
    return _daily(result, rows.assign(part=rows["source"]), looks, ax)


def _daily(
    result: Result, rows: pd.DataFrame, looks: dict[str, draw.Look], ax: Axes | None
) -> Figure:
    """Stacked bars as one stepped band for each colour, which draws far faster than rectangles."""
    largest = rows.groupby("area")["catch"].sum().nlargest(MOST_AREAS).index
    areas = [area for area in result.coords["area"] if area in largest]
    looks = {name: look for name, look in looks.items() if (rows["part"] == name).any()}
    height = 2.4 if len(areas) == 1 else 1.35
    figure, panels = style.panels(len(areas), across=1, height=height, sharex=True, ax=ax)
    rows = rows.assign(day=season_day(rows["date"], rows["year"]))
    for axes, area in zip(panels, areas, strict=True):
        daily = rows[rows["area"] == area].groupby(["day", "part"])["catch"].sum().unstack()
        daily = daily.reindex(columns=list(looks)).fillna(0)
        edges = (daily.index.to_numpy()[:, None] + [-0.45, 0.45]).ravel()
        heights = [np.column_stack([daily[name], 0 * daily[name]]).ravel() for name in looks]
        colours = [look["color"] for look in looks.values()]
        axes.stackplot(edges, *heights, colors=colours, step="post", lw=0)
        axes.set(title=f"Area {words.shorten(area, 60)}", ylim=(0, None))
    panels[0].set_xlim(rows["day"].min() - 3, rows["day"].max() + 3)
    draw.label(panels, y="Fish caught a day", ticks=("day", "number"))
    draw.key(panels[0], looks, bars=True)
    return figure


def curves(result: Result, year: int | None = None, threshold: float | None = None) -> Figure:
    """The timing curves of the outermost area that has any, and the shares that they imply."""
    if "curves" not in result or (every := of_year(result, "curves", year)).empty:
        raise NothingToDraw("There are no timing curves to draw. Give timing, for that year.")
    area = next(a for a in [*result.coords["area"], *every["area"]] if a in set(every["area"]))
    own = every[every["area"] == area]
    peak, sd = season_day(own["peak"], own["year"]), own["sd_days"]
    days = np.arange((peak - 3 * sd).min(), (peak + 3 * sd).max(), 0.5)
    fish = pd.DataFrame(np.exp(model.log_passage(days, peak, sd)) * own["run"].to_numpy())
    fish = fish.T.groupby(own["group"].to_numpy()).sum().T
    shares = fish.div(fish.sum(axis=1).where(lambda total: total > 0), axis=0)
    figure, (left, right) = style.panels(2, height=2.6, sharex=True)
    for group, look in draw.looks(fish.sum().nlargest(MOST_STOCKS).index).items():
        for axes, y in ((left, fish), (right, shares)):
            axes.plot(days, y[group], label=group, markevery=len(days) // 10 + 1, **look)
    right.axhline(result.settings.threshold, color=style.GREY, ls="--", lw=1)
    left.set_title(f"Area {words.shorten(area, 22)}")
    draw.label(left, y="Fish a day", ticks=("plain", "number"))
    draw.label(right, y="Expected share", ticks=("plain", "percent"))
    style.day_axis(left.xaxis, 4)
    style.legend(left)
    return figure


VIEW = View(
    sentences,
    production,
    {"stocks": by_stock, "sources": by_source, "curves": curves, "totals": totals},
    concerns={
        # A kind with no words of its own keeps its messages, which give the size of the trouble.
        **dict.fromkeys(["cumulative", "method", "composition", "carried", "revisions"], ""),
        "unassigned": "Catch is unassigned, so totals are too low; give samples, timing or areas",
        "timing": "Timing curves are lacking or at odds with the data; correct timing, or areas",
        "forecast": "Most of a stock's catch comes from the timing curves, and is no better",
        **dict.fromkeys(["minor_stocks", "ages", "gear", "escapement", "season", "seasons"], ""),
        "coverage": "Under half of an area's catch was sampled there or lies between its samples",
        "unused_samples": "",
        "no_interval": "",
        "peak": "Some stocks have no peak date, for want of catches or samples on both sides of it",
    },
    notes=("peak", "no_interval"),
)
