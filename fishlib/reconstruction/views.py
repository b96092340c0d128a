"""The answer, and the figures. No mean here takes in a run that failed a check."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishlib.core import draw, options, style, words
from fishlib.core.calendar import season_day
from fishlib.core.errors import NothingToDraw
from fishlib.core.labels import choose, in_order, select, sort_rows
from fishlib.core.output import INTERVAL, Headings, Shown
from fishlib.core.result import Result, View
from fishlib.reconstruction.checks import worst_cases
from fishlib.reconstruction.model import ratio

if TYPE_CHECKING:
    from fishlib.reconstruction.fitting import Reconstruction

MOST_ROWS, MOST_PANELS, MOST_COLOURS = 30, 12, 9
LIGHT = "#DDDDDD"
FISH = ["run", "catch", "escapement", "unassigned_catch"]
RUN_HEADINGS: Headings = {
    "run": ("Run", words.fish),
    "catch": ("Catch", words.fish),
    "escapement": ("Escapement", words.fish),
    "harvest_rate": ("Harvest rate", words.percent),
    "unassigned_catch": ("Unassigned", words.fish),
}
Names = str | Sequence[str] | None


def span(years: pd.Series) -> str:
    """One year, or the first and the last."""
    first, last = years.min(), years.max()
    return f"{first}" if first == last else f"{first}–{last}"


def by_stock(result: Result) -> pd.DataFrame:
    """Each stock's means, the largest first. Its harvest rate is the mean of its yearly rates."""
    groups = result["runs"].query("status != 'fail'").groupby("stock")
    table = groups[[*FISH, "harvest_rate"]].mean()
    table = table.assign(years=groups.size(), highest_rate=groups["harvest_rate"].max())
    if has_intervals(result):
        table = table.join(_limits_of_means(result))
    table = sort_rows(table.reset_index(), "stock")
    return table.sort_values("run", ascending=False, kind="stable", ignore_index=True)


def has_intervals(result: Result) -> bool:
    """Whether any run has an interval."""
    return bool(result["runs"]["lower"].notna().any())


def _limits_of_means(result: Result) -> pd.DataFrame:
    """The interval of each stock's mean run, in which the years' own errors partly cancel."""
    runs, drawn = result["runs"], result.draws["run"][0]
    usable = (runs["status"] != "fail").to_numpy()
    means = pd.DataFrame(drawn.reshape(len(drawn), -1).T)[usable].groupby(runs["stock"]).mean()
    limits = np.quantile(means, options.level(result.settings.level), axis=1).T
    table = pd.DataFrame(limits, means.index, ["lower", "upper"])
    return table[table.index.isin(runs.dropna(subset="lower")["stock"])]


def run_headings(result: Result, **first: str) -> Headings:
    """The headings of a table of runs, with the interval if there is one."""
    if not has_intervals(result):
        return {**first, **RUN_HEADINGS}
    limits: Headings = {"run": RUN_HEADINGS["run"], "lower:upper": (INTERVAL, words.fish)}
    headings = {**first, **limits, **RUN_HEADINGS}
    if not result["runs"]["unassigned_catch"].any():
        del headings["unassigned_catch"]
    return headings


def by_year(result: Result) -> pd.DataFrame:
    """All the stocks together, in the years when none of them failed a check."""
    runs = result["runs"]
    failed = runs.loc[runs["status"] == "fail", "year"]
    table = runs[~runs["year"].isin(failed)].groupby("year")[FISH].sum()
    return table.assign(harvest_rate=ratio(table["catch"], table["run"])).reset_index()


def most_sensitive(result: Result) -> pd.DataFrame:
    """For each stock whose run moves at all, the scenario that moves it most."""
    worst = worst_cases(result["sensitivity"])
    worst = worst[worst["run_change"].abs() > 1e-9]
    return worst.sort_values("run_change", key=abs, ascending=False, kind="stable")


def sentences(result: "Reconstruction") -> list[str]:
    """The size of the run, who bore the harvest, and what is left in doubt."""
    stocks, years = by_stock(result), by_year(result)
    if stocks.empty:
        return ["No run can be used, since every one failed a check.", _doubts(result)]
    n = result["runs"]["stock"].nunique()
    return [
        _size(years, n, stocks["stock"].iloc[0]),
        _harvest(stocks) if n > 1 else "",
        _doubts(result),
        _errors(result, stocks["stock"].iloc[0]),
    ]


def _errors(result: "Reconstruction", stock: str) -> str:
    """A stock's latest interval, and what it does and does not allow for."""
    runs, settings = result["runs"], result.settings
    if not result.draws:
        return "No error was stated, so the runs have no intervals. That does not make them exact."
    if not has_intervals(result):
        return "The errors that were stated move no run, so there are no intervals."
    errors = {
        "each year's escapement": runs["escapement_cv"].any(),
        "the scale of all the escapements": runs["shared_cv"].any(),
        "the catch": settings.catch_cv,
    }
    if settings.has_routes:
        errors["the routes' days"] = settings.days_cv
    if len(result.network.routes) > len(result.network.stocks):
        errors["the routes' shares"] = settings.route_share_sd
    text = f"The intervals allow for error in {words.listing(k for k in errors if errors[k])}"
    if exact := words.listing(k for k in errors if not errors[k]):
        text += f", but not in {exact.replace(' and ', ' or ')}"
    own = runs[(runs["stock"] == stock) & (runs["status"] != "fail")].dropna(subset="lower")
    if own.empty:
        return f"{text}."
    last = own.rename(columns={"run": "estimate"}).iloc[-1]
    latest = words.estimate(last, level_of=settings.level)
    return f"The {last['year']} run of {stock} was {latest}. {text}."


def _size(years: pd.DataFrame, stocks: int, first: str) -> str:
    if years.empty:
        return "Every year has a run that failed a check, so there is no total for all the stocks."
    whose = f"the run of {first}" if stocks == 1 else f"the runs of {stocks:,} stocks together"
    when = f"In {span(years['year'])}"
    if len(years) <= years["year"].max() - years["year"].min():
        when = f"In {len(years):,} years of {span(years['year'])}"
    text = f"{when}, {whose} {'averaged' if len(years) > 1 else 'came to'} "
    text += f"{words.fish(years['run'].mean())} fish"
    if years["run"].sum() > 0:
        text += f", of which {words.percent(years['catch'].sum() / years['run'].sum())} were caught"
    return f"{text}."


def _harvest(stocks: pd.DataFrame) -> str:
    rated = stocks.dropna(subset="harvest_rate").sort_values("harvest_rate", kind="stable")
    if rated.empty:
        return ""
    largest, low, high = stocks.iloc[0], rated.iloc[0], rated.iloc[-1]
    mean = "mean " if stocks["years"].max() > 1 else ""
    lowest, highest = words.percent(low["harvest_rate"]), words.percent(high["harvest_rate"])
    size = words.fish(largest["run"])
    if len(stocks) == 1:
        return f"{largest['stock']} had a {mean}run of {size} and a {mean}harvest rate of {lowest}."
    text = f"{largest['stock']} had the largest {mean}run, {size}, and "
    if lowest == highest:
        return f"{text}every stock's {mean}harvest rate was {lowest}."
    return (
        f"{text}{mean}harvest rates ran from {lowest} for {low['stock']} to {highest} for "
        f"{high['stock']}."
    )


def _doubts(result: Result) -> str:
    catch, lost = result["fishery_years"][["catch", "unassigned_catch"]].sum()
    text = "All the catch was assigned to stocks" if catch else "There was no catch to assign"
    if catch and not result.settings.has_routes:
        text = "Each run is its escapement plus the whole catch of its own fishery"
    if lost:
        text = (
            f"Of all the catch, {words.fish(lost)} fish ({words.percent(lost / catch, 1)}) could "
            "not be assigned and are in no run"
        )
    if len(worst := most_sensitive(result)):
        row = worst.iloc[0]
        text += (
            f"; other speeds and route shares move a stock's run by up to "
            f"{words.percent(abs(row['run_change']), 1)} on average ({row['stock']})"
        )
        yearly = result["sensitivity"]["largest_yearly_change"].max()
        text += f", and by up to {words.percent(yearly)} in one year"
    if result["stock_catch"].query("catch > 0").duplicated(["year", "fishery"]).any():
        text += ". A shared fishery's catch is divided by the routes alone, not by samples of it"
    return f"{text}."


def headline(result: Result) -> Shown:
    """Each stock's mean year, or its only one."""
    level = result.settings.level
    if result["runs"]["year"].nunique() == 1:
        caption = "Each stock's run. Unassigned catch is not part of it."
        headings = run_headings(result, year="Year", stock="Stock")
        return Shown(result["runs"], caption, headings, "runs", level=level)
    caption = (
        "Each stock's mean year, without the years that failed a check. The harvest rate is the "
        "mean of the yearly rates, which gives a small run as much weight as a large one. "
        "Unassigned catch is not part of the run."
    )
    headings = run_headings(result, stock="Stock", years="Years")
    return Shown(by_stock(result), caption, headings, level=level)


def largest(table: pd.DataFrame, label: str, size: str, most: int = MOST_PANELS) -> list[str]:
    """The labels with the most fish, in the order of their names."""
    return in_order(table.groupby(label)[size].sum().nlargest(most).index)


def named_panels(names: Sequence[str], ax: Axes | None, **layout: Any) -> tuple[Figure, list[Axes]]:
    """A figure with a panel for each name, on one x axis."""
    layout.setdefault("height", 1.65 if len(names) > 3 else 2.4)
    figure, panels = style.panels(len(names), sharex=True, ax=ax, **layout)
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(words.shorten(name, 24))
    return figure, panels


def yearly_panels(
    names: Sequence[str], years: Any, ax: Axes | None, **layout: Any
) -> tuple[Figure, list[Axes]]:
    """Named panels whose x axis holds these years."""
    figure, panels = named_panels(names, ax, **layout)
    panels[0].set_xlim(years.min() - 0.9, years.max() + 0.9)
    style.year_axis(panels[0].xaxis, 4)
    return figure, panels


def runs(result: Result, *, stock: Names = None, ax: Axes | None = None) -> Figure:
    """Each stock's run by year, as escapement and catch, with any interval. A failure is grey."""
    table = select(result["runs"], stock=stock).set_index(["stock", "year"], drop=False)
    failed = table["status"] == "fail"
    fish = table[["escapement", "catch", "unassigned_catch"]].mask(failed)
    fish = fish.assign(failed=table["run"].where(failed))
    fish.columns = ["Escapement", "Catch", "Unassigned catch", "Failed a check"]
    colours = zip(fish, (style.BLUE, style.ORANGE, style.INK, LIGHT), strict=True)
    looks = {part: {"color": colour} for part, colour in colours if fish[part].any()}
    stocks = largest(table.reset_index(drop=True), "stock", "run")
    figure, panels = yearly_panels(stocks, table["year"], ax)
    for axes, name in zip(panels, stocks, strict=True):
        tops = fish.loc[name].fillna(0).cumsum(axis=1)
        edges = np.add.outer(tops.index.to_numpy(), [-0.4, 0.4]).ravel()
        for part in reversed(looks):  # one shape for all the years draws far faster than bars
            height = np.outer(tops[part], [1, 0]).ravel()
            axes.fill_between(edges, height, step="post", lw=0, color=looks[part]["color"])
        if len(own := table[~failed & (table["stock"] == name)].dropna(subset="lower")):
            axes.vlines(own["year"], own["lower"], own["upper"], color=style.INK, lw=0.7)
        axes.set_ylim(0, None)
    draw.label(panels, y="Fish", ticks=("plain", "number"))
    if looks:
        draw.key(panels[0], looks, bars=True)
    return figure


def harvest_rates(result: Result, *, stock: Names = None, ax: Axes | None = None) -> Figure:
    """Each stock's harvest rate by year. One that failed a check is left out."""
    table = select(result["runs"], stock=stock)
    stocks, years = largest(table, "stock", "run"), table["year"]
    rates = table.query("status != 'fail'").pivot(
        index="year", columns="stock", values="harvest_rate"
    )
    rates = rates.reindex(range(years.min(), years.max() + 1), columns=stocks)
    figure, panels = yearly_panels(stocks, years, ax, sharey=True)
    for axes, name in zip(panels, stocks, strict=True):
        axes.plot(rates[name], "o-", ms=2.5, lw=0.8, clip_on=False)
        axes.set_ylim(0, 1)
    draw.label(panels, y="Harvest rate", ticks=("plain", "percent"))
    return figure


def routes(result: "Reconstruction", *, ax: Axes | None = None) -> Figure:
    """Each route as a train of days that ends at the count."""
    shown = result.network.routes[:MOST_ROWS]
    names = list(dict.fromkeys(name for route in shown for name, _ in route.legs if name))
    figure, axes = style.canvas(1.3 + 0.24 * len(shown), ax)
    longest, labels = max(route.days for route in shown), []
    for row, route in enumerate(shown):
        day = route.days
        for fishery, stay in route.legs:
            if fishery:
                k = names.index(fishery)
                # A, B, … Z, A2, B2, …: a number in a box would be read as its days.
                letter = ascii_uppercase[k % 26] + (str(k // 26 + 1) if k >= 26 else "")
                look: draw.Look = {"color": style.PALETTE[k % 8], "ec": style.INK, "lw": 0.6}
                axes.barh(row, -stay, 0.7, day, label=f"{letter}  {fishery}", alpha=0.55, **look)
                if stay > longest / 60:
                    axes.text(day - stay / 2, row, letter, ha="center", va="center", size=8)
            else:
                axes.plot([day, day - stay], [row, row], ":", color=style.INK, label="not fished")
            day -= stay
        share = f" ({words.percent(route.share)})" if route.share < 1 else ""
        labels.append(", ".join(filter(None, [route.stock, route.name])) + share)
    draw.named_rows(axes, labels)
    axes.yaxis.tick_right()
    axes.spines["left"].set_visible(False)
    axes.set_xlim(1.02 * longest, 0)
    draw.label(axes, "Days before the count", ticks=("year", "plain"))
    style.legend(axes)
    return figure


def _in_year(result: Result, table: pd.DataFrame, year: int | None) -> pd.DataFrame:
    """A table's rows of one year, by default the latest with fish, each with its day."""
    entered = result["entry"].query("entry > 0")
    rows = table[table["year"] == choose(result["runs"] if year else entered, "year", year)]
    return rows.assign(day=season_day(rows["date"], rows["year"]))


def _daily(rows: pd.DataFrame, label: str) -> pd.DataFrame:
    """The abundance on every day, with a column for each label and zero where there was none."""
    wide = rows.pivot_table("abundance", "day", label, aggfunc="sum", fill_value=0)
    return wide.reindex(range(rows["day"].min() - 1, rows["day"].max() + 2), fill_value=0)


def daily_totals(
    result: "Reconstruction", year: int | None = None, *, ax: Axes | None = None
) -> Figure:
    """The inputs of one year: all catch and all escapement, by day."""
    caught, entry = (_in_year(result, result[name], year) for name in ("fishery_days", "entry"))
    lags = {(route.stock, route.name): route.days for route in result.network.routes}
    lag = [lags.get(key, 0) for key in zip(entry["stock"], entry["route"], strict=True)]
    escaped = entry["escaped"].groupby(entry["day"] + lag).sum()
    return totals(caught.groupby("day")["catch"].sum(), escaped, ax)


def totals(caught: pd.Series, escaped: pd.Series, ax: Axes | None) -> Figure:
    """Catch as bars and escapement as points, by day of the year."""
    figure, axes = style.canvas(2.5, ax)
    axes.bar(caught.index, caught, 0.8, color=style.ORANGE, label="Catch")
    axes.plot(escaped, "o", color=style.BLUE, ms=2.5, label="Escapement")
    axes.set_ylim(0, None)
    draw.label(axes, y="Fish a day", ticks=("day", "number"))
    style.legend(axes)
    return figure


def stock_mix(
    result: Result, year: int | None = None, *, fishery: Names = None, ax: Axes | None = None
) -> Figure:
    """The fish of each stock in each fishery, through one season."""
    days = _in_year(result, select(result["stock_days"], fishery=fishery), year)
    fisheries = largest(days, "fishery", "abundance")
    figure, panels = named_panels(fisheries, ax)
    days = days[days["fishery"].isin(fisheries)]
    looks = draw.looks(largest(days, "stock", "abundance", MOST_COLOURS))
    if not (named := days["stock"].isin(looks)).all():
        days = days.assign(stock=days["stock"].where(named, "other stocks"))
        looks["other stocks"] = {"color": LIGHT}
    for axes, name in zip(panels, fisheries, strict=True):
        fish = _daily(days[days["fishery"] == name], "stock").filter(looks)
        colours = [looks[stock]["color"] for stock in fish]
        axes.stackplot(fish.index, fish.T, colors=colours, edgecolor="white", linewidth=0.3)
    style.day_axis(panels[0].xaxis, 3)
    draw.label(panels, y="Fish present", ticks=("plain", "number"))
    draw.key(panels[0], looks, bars=True)
    return figure


def timing(result: Result, *, ax: Axes | None = None) -> Figure:
    """When each stock enters: each year's halfway date, on the usual span of its middle 80%."""
    table = result["timing"].query("status != 'fail'")
    table = table[table["stock"].isin(largest(result["runs"], "stock", "run", MOST_ROWS))]
    days = pd.DataFrame({p: season_day(table[f"date_{p}"], table["year"]) for p in (10, 50, 90)})
    usual = days.groupby(table["stock"]).median().sort_values(50, kind="stable")
    figure, axes = style.canvas(1.1 + 0.22 * len(usual), ax)
    band: draw.Look = {"lw": 9, "alpha": style.BAND, "label": "Usual middle 80%"}
    axes.hlines(range(len(usual)), usual[10], usual[90], **band)
    row = usual.index.get_indexer(table["stock"])
    axes.plot(days[50], row, "|", ms=7, color=style.INK, label="Half in, each year")
    draw.named_rows(axes, usual.index.tolist())
    draw.label(axes, "Date of entry", ticks=("day", "plain"))
    style.legend(axes)
    return figure


def cpue_points(result: "Reconstruction") -> pd.DataFrame:
    """The fleet's and a second gear's catch per effort, in the years that have a run."""
    days = result["fishery_days"]
    points = days[["year", "date", "fishery", "cpue"]].dropna().assign(gear="Catch per effort")
    if (gear := result.gear) is not None:
        middle = gear["date"] + pd.to_timedelta((gear["days"] - 1) // 2, unit="D")
        fished = gear.assign(date=middle, gear="Second gear").merge(
            days[["year", "fishery"]].drop_duplicates()
        )
        points = pd.concat([points, fished.drop(columns="days")], ignore_index=True)
    peak = points.groupby(["year", "fishery", "gear"])["cpue"].transform("max")
    return points.assign(cpue=points["cpue"] / peak.where(peak > 0)).dropna()


def catch_per_effort(
    result: "Reconstruction", year: int | None = None, *, ax: Axes | None = None
) -> Figure:
    """Abundance and catch per effort, each over its peak, in a year or the last with effort."""
    if (points := cpue_points(result)).empty:
        raise NothingToDraw("There is no catch per effort. Give effort in catch, or second_gear.")
    year = year if year in set(points["year"]) else points["year"].max()
    points, days = (_in_year(result, x, year) for x in (points, result["fishery_days"]))
    fisheries = largest(days[days["fishery"].isin(points["fishery"])], "fishery", "catch")
    figure, panels = named_panels([f"{name}, {year}" for name in fisheries], ax, sharey=True)
    looks = {"Catch per effort": ("s", style.RED), "Second gear": ("^:", style.INK)}
    for axes, fishery in zip(panels, fisheries, strict=True):
        fish = _daily(days[days["fishery"] == fishery], "fishery")[fishery]
        axes.plot(fish / (fish.max() or 1), label="Abundance")
        for gear, rows in points[points["fishery"] == fishery].groupby("gear"):
            mark, colour = looks[gear]
            axes.plot(rows["day"], rows["cpue"], mark, ms=2.5, lw=0.8, color=colour, label=gear)
    style.day_axis(panels[0].xaxis, 3)
    draw.label(panels, y="Share of the peak")
    style.legend(panels)
    return figure


VIEW = View(
    sentences,
    headline,
    plots={
        "runs": runs,
        "harvest_rates": harvest_rates,
        "routes": routes,
        "daily_totals": daily_totals,
        "stock_mix": stock_mix,
        "timing": timing,
        "catch_per_effort": catch_per_effort,
    },
    concerns={  # a kind with no words gives its own message, the worst first
        "no_counts": "",
        "index": "",
        "spelling": "",
        "routes": "",
        "repeated_catch": "",
        "cumulative": "A catch only rises; if it is the total so far, give each day's own",
        "harvest_rate": "Nearly all the run was caught; see that catch and counts are both in fish",
        "no_catch": "A fishery has no row of catch, and was taken as closed",
        "no_fish": "No fish escaped, so no catch can be traced to the stock",
        "cut_short": "The counts begin or end above half their peak, or are running totals",
        "absent_days": "Days with no row, between days with fish, were taken as zero",
        "shared_fishery": "A neighbour's counts are in doubt, so the stock may have its catch",
        "unassigned_catch": "",
        "outside_counts": "Over a quarter of the catch, though in the run, came outside the counts",
        "terminal": "",
        "smooth_entry": "",
        "stated_error": "",
        "no_cv": "The escapement has no cv, so the intervals take it as exact",
        "sensitivity": "Another speed or route share moves the mean run by over a fifth",
        "escapement": "The escapement came with a warning",
        "empty_days": "Days with an empty count were filled from those on either side",
        "returns": "Returns per spawner are far from the other stocks', as if the catch were wrong",
        "second_gear": "",
        "daily_rate": "",
        "catch_per_effort": "",
    },
    notes=("no_routes",),
)
