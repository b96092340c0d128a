"""What only the pages of `catch-by-stock` need, and the maker of both chapters' examples."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fishlib import scales
from fishlib.core import draw, style, words
from fishlib.core.about import published
from fishlib.core.calendar import season_day
from fishlib.core.checks import STATUSES
from fishlib.core.labels import in_order, sort_rows
from fishlib.core.output import Headings, Shown
from fishlib.core.result import Result
from fishlib.core.writing import write_csv
from fishlib.scales.catch.inputs import SOURCES
from fishlib.scales.catch.model import REACH
from fishlib.scales.catch.views import MOST_AREAS, of_year, production, share

UNAGED = "No age"


def data(result: Result) -> str:
    """What was read."""
    rows = result["stock_catch"]
    gears = in_order(set(rows["gear"]) - {""})
    return (
        f"The catch is {words.exact(rows['catch'].sum())} fish, taken on "
        f"{words.count(rows['date'].nunique(), 'day')} from {words.date(rows['date'].min())} to "
        f"{words.date(rows['date'].max())} in {words.count(rows['area'].nunique(), 'area')}"
        + (f", by {words.listing(gears)}." if gears else ".")
    )


def years(result: Result) -> list[int]:
    """The latest first."""
    return sorted(set(result["production"]["year"]), reverse=True)


def totals(result: Result, by: Sequence[str]) -> pd.DataFrame:
    """The catch summed within some columns, with the share of it that came from each source."""
    rows, keys = result["stock_catch"], list(by)
    rows = rows.assign(rank=rows["status"].map(STATUSES.index))
    sources = rows.groupby([*keys, "source"])["catch"].sum().unstack(fill_value=0)
    total = sources.sum(axis=1)
    table = sources.div(total.where(total > 0), axis=0).assign(catch=total)
    table["status"] = rows.groupby(keys)["rank"].max().map(STATUSES.__getitem__)
    return sort_rows(table.reset_index(), keys)


def sources(result: Result) -> list[str]:
    """The sources that were used, best first."""
    return [name for name in SOURCES if (result["stock_catch"]["source"] == name).any()]


def by_fishery(result: Result) -> pd.DataFrame:
    """`totals` of each stock in each area and gear, from the outermost area inwards."""
    table = totals(result, ["year", "area", "gear", "stock"])
    table["order"] = table["area"].map(result.coords["area"].index)
    table["fishery"] = (table["area"] + " " + table["gear"]).str.strip()
    return table.sort_values(["year", "order"], kind="stable")


def splits(result: Result) -> pd.DataFrame:
    """A row for each stock of a group, with its catch under every split."""
    wide = result["minor_stocks"].pivot(
        index=["year", "group", "stock"], columns="split", values="catch"
    )
    used = result["stock_catch"].groupby(["year", "group", "stock"])["split"].max()
    wide = wide.reindex(columns=["escapement", "timing", "iterated"]).assign(used=used)
    return sort_rows(wide.reset_index(), ["year", "group", "stock"])


def by_age(result: Result) -> tuple[pd.DataFrame, list[str]]:
    """A row for each stock with a column for each age, and the names of those columns."""
    rows = result["stock_catch"]
    ages = ("Age " + rows["age"]).where(rows["age"] != "", UNAGED)
    wide = rows.groupby(["year", "stock", ages])["catch"].sum().unstack(fill_value=0)
    return sort_rows(wide.reset_index(), ["year", "stock"]), in_order(wide)


def peaks(result: Result) -> pd.DataFrame:
    """The peaks from the outermost area inwards, each with its travel time from the one before."""
    travel = result["travel"].drop_duplicates(["year", "stock", "to_area"], keep="last")
    table = result["peaks"].dropna(subset="peak")
    table = table.assign(order=table["area"].map(result.coords["area"].index))
    before = travel.set_index(["year", "stock", "to_area"])
    return sort_rows(table.join(before, on=["year", "stock", "area"]), ["year", "stock", "order"])


def left_out(result: Result, year: int) -> str:
    """What a figure of the daily catch has no room for."""
    areas = of_year(result, "stock_catch", year)["area"].nunique()
    return f" It shows the {MOST_AREAS} largest of {areas:,} areas." if areas > MOST_AREAS else ""


def steps(result: Result, **_settings: object) -> list[str]:
    """The sources of stock shares in this run, in the order they are tried.

    Released labs also pass settings that the result knows.
    """
    settings, by_period = result.settings, (result.checks["check"] == "periods").any()
    when = "whose period holds" if by_period else "taken on"
    said = [
        f"Sampled: the sample of that area and gear {when} that day. Several are averaged.",
        "Interpolated: a straight line between the area's samples, across at most "
        f"{words.count(settings.max_gap, 'unsampled day')}.",
        "Borrowed: the shares of the nearest area with the same gear, lagged by the travel time, "
        "where that is known and the same stocks pass both.",
    ]
    if days := settings.max_carry:
        said.append(f"Carried: the area's nearest sample, within {words.count(days, 'day')}.")
    if "curves" in result:
        said.append(
            "Curve: the shares expected from each stock's run and normal timing curve, on a day "
            f"within {REACH:g} standard deviations of some stock's peak."
        )
        if settings.threshold:
            said[-1] += (
                f" In a sample, a stock that they expect to be {100 * settings.threshold:g}% of "
                "the fish or less also takes its curve's share, unless the samples clearly show "
                "more or less."
            )
    if "escapement" in sources(result):
        said.append(
            "Escapement: for an age too scarce to classify, the stocks' escapements of that age."
        )
    return [*said, "Unassigned: what is left, so that the stocks always add up to the catch."]


def _shown(
    result: Result, rows: pd.DataFrame, caption: str, headings: Headings, saved_as: str
) -> Shown:
    """A table that names its years only if there are several."""
    year = {"year": "Year"} if len(years(result)) > 1 else {}
    return Shown(rows, caption, {**year, **headings}, saved_as)


def every_year(result: Result) -> Shown:
    """The headline table, for all years."""
    return production(result, every_year=True)


def fisheries_shown(result: Result) -> Shown:
    """`by_fishery`, headed for the page."""
    caption = "What each fishery took of each stock, and the share of that figure from each source."
    headings: Headings = {"fishery": "Fishery", "stock": "Stock", "catch": ("Catch", words.fish)}
    headings = {**headings, **{name: (name.capitalize(), share) for name in sources(result)}}
    return _shown(result, by_fishery(result), caption, headings, "stock_catch")


def ages_shown(result: Result) -> Shown:
    """`by_age`, headed for the page. With one age it has no rows."""
    rows, ages = by_age(result)
    caption = "Each stock's catch by age."
    if UNAGED in ages:
        caption += " Catch that no sample speaks for has no age."
    headings: Headings = {"stock": "Stock", **{age: (age, words.fish) for age in ages}}
    return _shown(result, rows if len(ages) > 1 else rows[:0], caption, headings, "stock_catch")


def splits_shown(result: Result) -> Shown:
    """`splits`, headed for the page."""
    caption = (
        "The catch of each stock of a group, under the three splits. They agree if the group's "
        "stocks were fished equally hard and their curves are right. The last two need a curve for "
        "each stock."
    )
    headings: Headings = {
        "group": "Group",
        "stock": "Stock",
        "escapement": ("By escapement", words.fish),
        "timing": ("By timing", words.fish),
        "iterated": ("Iterated", words.fish),
        "used": "Split used",
    }
    return _shown(result, splits(result), caption, headings, "minor_stocks")


def peaks_shown(result: Result) -> Shown:
    """`peaks`, headed for the page."""
    caption = (
        "When each stock or group peaked, and the days since it peaked in the area before. With "
        "few days of fishing, a peak can be out by several days."
    )
    headings: Headings = {
        "stock": "Stock",
        "area": "Area",
        "peak": ("Peak", words.day),
        "basis": "Basis",
        "from_area": "Area before",
        "days": ("Travel days", words.fixed),
    }
    return _shown(result, peaks(result), caption, headings, "peaks")


def mean_peaks(result: Result) -> Shown:
    """The peaks that are known in several years, as in Gable and Cox-Rogers's Table 7."""
    rows = peaks(result)
    part = (rows["day_of_year"] + 0.5) % 1 - 0.5  # of a day, which the date has rounded away
    day = season_day(rows["peak"], rows["year"]) + part
    days = day.groupby([rows["stock"], rows["order"], rows["area"]])
    table = days.agg(["mean", "sem", "count"]).reset_index()
    return Shown(
        sort_rows(table[table["count"] > 1], ["stock", "order"]),
        "Each stock's or group's mean peak date over the years, lagged peaks included.",
        {
            "stock": "Stock",
            "area": "Area",
            "mean": ("Mean peak", words.day),
            "sem": ("Standard error (days)", words.fixed),
            "count": "Years",
        },
    )


def fraser_peaks() -> Figure:
    """The paper's mean peak dates: of all years (its Table 7), and of each cycle (its Table 6)."""
    pooled = published("gable/table-7", dtype={"area": str}).query("source == 'psc'")
    cycles = published("gable/table-6", dtype={"area": str})
    stocks = list(pooled.query("area == '20'").sort_values("peak_day_of_year")["stock"])
    figure, axes = style.canvas(4.2)
    for area, name, colour, marker, offset in (
        ("20", "Area 20, at sea", style.BLUE, "o", -0.16),
        ("29", "Area 29, the lower river", style.ORANGE, "s", 0.16),
    ):
        rows = pooled[pooled["area"] == area].eval("estimate = peak_day_of_year")
        rows = rows.eval("lower = estimate - 2 * se_days").eval("upper = estimate + 2 * se_days")
        y = rows["stock"].map(stocks.index) + offset
        draw.estimates(axes, y, rows, across=True, color=colour, marker=marker, label=name)
        own = cycles[cycles["area"].str.startswith(area)]
        y = own["stock"].map(stocks.index) + offset
        axes.plot(own["peak_day_of_year"], y, "|", color=style.INK, ms=5, label="One cycle")
    draw.named_rows(axes, stocks)
    draw.label(axes, "Mean peak date", ticks=("day", "plain"))
    axes.grid(axis="y", color="0.92")
    axes.set_axisbelow(True)
    style.legend(axes)
    return figure


def splits_figure(days: Sequence[float], catches: dict[str, np.ndarray]) -> Figure:
    """For released labs: one stock's true daily catch, given first, and each split's estimate."""
    figure, axes = style.canvas(2.6)
    (name, truth), *estimates = catches.items()
    axes.plot(days, truth, "o", color=style.INK, label=name, markersize=3, zorder=3)
    for (name, catch), dashes in zip(estimates, (":", "--", "-"), strict=False):
        axes.plot(days, catch, ls=dashes, label=name)
    axes.set(ylabel="Fish caught a day")
    style.number_axis(axes.yaxis)
    style.day_axis(axes.xaxis)
    style.legend(axes)
    return figure


def write_examples(data: Path) -> None:
    """Write the simulated files of both chapters into their folders under `data`."""
    tables = dict(scales.simulate_season().tables)
    estimated = scales.composition(tables["baseline"], tables["mixture"], groups=tables["groups"])
    tables["composition"] = estimated.tables["composition"].round(4)
    chapters: Mapping[str, Sequence[str]] = {
        "scale-patterns": ("baseline", "mixture", "groups"),
        "catch-by-stock": ("catch", "composition", "samples", "timing", "escapement", "areas"),
    }
    for chapter, names in chapters.items():
        (data / chapter).mkdir(parents=True, exist_ok=True)
        for name in names:
            write_csv(tables[name], data / chapter / f"simulated-{name}.csv")
