"""The answer in words, and the figures. Those of one region and species show the first."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from fishlib.core import draw, style, words
from fishlib.core.labels import choose, select
from fishlib.core.output import Shown
from fishlib.core.result import Result, View
from fishlib.core.style import BLUE, GREEN, GREY, INK, SKY
from fishlib.escapement.counts.views.plots import date_axis
from fishlib.escapement.region.checks import skewed

OF = ["region", "species"]
MOST_NAMED, MOST_PANELS, MOST_STREAMS = 6, 20, 45
SOURCES = {
    "Known total": GREEN,
    "Several counts": BLUE,
    "One count": SKY,
    "Borrowed": "#F3D9A4",
    "No estimate": GREY,
}


def _name(row: Any) -> str:
    return " ".join(filter(None, (row["region"], row["species"])))


def _latest(result: Result) -> pd.DataFrame:
    return result["regions"].drop_duplicates(OF, keep="last")


def _sentences(result: Result) -> list[str]:
    latest, s = _latest(result).dropna(subset="estimate"), result.settings
    if latest.empty:
        return [f"No escapement could be estimated for {result['regions']['year'].max()}."]
    latest = latest.assign(total=latest["estimate"].mask(skewed(latest), latest["median"]))
    said, several = [], len(_latest(result)) > 1
    for i, row in enumerate(latest.nlargest(MOST_NAMED, "estimate").to_dict("records")):
        fish = "fish spawned" if row["basis"] == "total" else "visible fish, an index, entered"
        name = f"{_name(row)}: in" if _name(row) else "In"
        limits = f"{'' if i else words.level(s.level) + ' interval '}"
        limits += words.span(row["lower"], row["upper"])
        place = "" if several else f" {'in ' * (row['basis'] == 'total')}"
        place += "" if several else words.count(row["streams"], "stream")
        said.append(
            f"{name} {row['year']} about {words.fish(row['total'])} {fish}{place} ({limits})."
        )
        if row["total"] != row["estimate"]:
            said.append(
                f"The streams' own estimates add up to only {words.fish(row['estimate'])}, since "
                "some of the vaguest are likely to be far too low."
            )
        if not several and (unseen := row["streams"] - row["surveyed"]):
            said.append(
                f"Of those fish, {words.percent(row['imputed_share'])} are borrowed for the "
                f"{words.count(unseen, 'stream')} with no survey."
            )
    if len(latest) > MOST_NAMED:
        said.append(f"The table has {len(latest) - MOST_NAMED:,} more.")
    counted = result["escapement"].query("from_counts.notna() and method != 'known'")
    if (exact := counted["shared_cv"] == 0).any():
        which = "The" if exact.all() else "Some"
        said.append(f"{which} intervals take stream life and observer efficiency as exact.")
    return said


def _headline(result: Result) -> Shown:
    rows, caption = _latest(result), "The spawners of all the streams together"
    if len(rows) == 1:
        rows = result["regions"].tail(10)
    else:
        caption += ", in the latest year"
    shown = result.show("regions", caption + ".")
    columns = dict(shown.columns or {})
    if skewed(rows).any():
        columns |= {"estimate": ("Sum of streams", words.fish)}
        columns |= {"median": ("Median of the total", words.fish)}
    return replace(shown, data=rows, columns=columns)


def _one(table: pd.DataFrame, region: str | None, species: str | None, **more: Any) -> pd.DataFrame:
    """The selected rows of the first region and species that has any."""
    rows = select(table, region=region, species=species, **more)
    for column in OF:
        rows = rows[rows[column] == choose(rows, column)]
    return rows


def trend(
    result: Result,
    region: str | None = None,
    species: str | None = None,
    stream: str | None = None,
    truth: pd.DataFrame | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Each region's total by year, or one stream's. `truth` is that of `simulate_region`."""
    rows = result["regions"] if stream is None else select(result["escapement"], stream=stream)
    rows = select(rows, region=region, species=species).dropna(subset="estimate")
    parts = [part for _, part in rows.groupby(OF, sort=False)][:MOST_PANELS]
    figure, panels = style.panels(len(parts), height=2.9 if len(parts) == 1 else 1.8, ax=ax)
    for axes, part in zip(panels, parts, strict=True):
        if stream is None:
            borrowed = part["estimate"] * part["imputed_share"]
            axes.bar(part["year"], borrowed, color=SOURCES["Borrowed"], label="Borrowed")
            if len(above := part[skewed(part)]):
                axes.plot(above["year"], above["median"], "_", color=INK, label="Likelier total")
        draw.estimates(axes, part["year"], part, label="Estimate")
        if truth is not None:
            true = select(truth, stream=stream).groupby("year")["escapement"].sum()
            axes.plot(true.index - 0.25, true, ">", color=INK, label="Truth")
        axes.set(title=_name(part.iloc[0]), ylim=(0, None))
        axes.set_xlim(rows["year"].min() - 0.8, rows["year"].max() + 0.8)
    name = "Escapement (fish)" if (rows["basis"] == "total").all() else "Index (visible fish)"
    draw.label(panels, "Year", name, ("year", "number"))
    for axes in panels if len(panels) > 2 else ():
        style.year_axis(axes.xaxis, 3)
    style.legend(panels)
    return figure


def borrowing(
    result: Result, region: str | None = None, species: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """What each stream's estimate rests on in each year, with the largest streams on top."""
    rows = _one(result["escapement"], region, species)
    cases = [rows["estimate"].isna(), rows["method"] == "known", rows["surveys"] > 1]
    source = np.select([*cases, rows["surveys"] == 1], [4, 0, 1, 2], 3)
    size = rows.groupby("stream")["estimate"].mean().fillna(0).sort_values(kind="stable")
    years = np.arange(rows["year"].min(), rows["year"].max() + 1)
    grid = rows.assign(source=source).pivot(index="stream", columns="year", values="source")
    grid = grid.reindex(index=size.index[::-1], columns=years)
    figure, axes = style.canvas(1.1 + 0.15 * min(len(grid), MOST_STREAMS), ax)
    colours, named = ListedColormap(list(SOURCES.values())), len(grid) <= MOST_STREAMS
    edges = np.append(years, years[-1] + 1) - 0.5, np.arange(len(grid) + 1) - 0.5
    axes.pcolormesh(*edges, grid, cmap=colours, vmin=-0.5, vmax=4.5, ec="white", lw=0.5 * named)
    if named:
        draw.named_rows(axes, list(grid.index))
    else:
        axes.invert_yaxis()
    draw.label(axes, "Year", "" if named else "Streams, by size", ("year", "plain"))
    used = {name: {"color": c} for i, (name, c) in enumerate(SOURCES.items()) if i in source}
    draw.key(axes, used, bars=True)
    return figure


def seasons(
    result: Result,
    stream: str | list[str] | None = None,
    year: int | list[int] | None = None,
    region: str | None = None,
    species: str | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """The expanded counts with their curves: of a stream's years, or else of a year's streams."""
    rows = _one(result["curves"], region, species, stream=stream, year=year)
    if stream is None and year is None:
        rows = rows[rows["year"] == rows["year"].max()]
    lines = [line for _, line in rows.groupby(["stream", "year"], sort=False)][-MOST_PANELS:]
    height = 1.35 if len(lines) > 3 else 2.1
    figure, panels = style.panels(
        len(lines), across=4 if len(lines) > 9 else 3, height=height, ax=ax
    )
    surveys = result["surveys"].merge(rows[[*OF, "stream", "year"]].drop_duplicates())
    for axes, line in zip(panels, lines, strict=True):
        first = line.iloc[0]
        points = surveys.merge(line[["stream", "year"]].head(1))
        draw.band(axes, line["day"], line, linewidth=1.2)
        axes.plot(points["day"], points["expanded"], "o", color=INK, ms=3, clip_on=False)
        highest = max(points["expanded"].max(), line["estimate"].max(), 1)
        axes.set_ylim(0, 1.05 * np.clip(line["upper"].max(), highest, 2.5 * highest))
        title = (
            f"{first['stream']} {first['year']}" if rows["stream"].nunique() > 1 else first["year"]
        )
        axes.set_title(words.shorten(str(title), 27), y=1, fontsize=7)
        axes.tick_params(labelsize=7, length=2, pad=2)
        axes.locator_params("y", nbins=3, integer=True)
        date_axis(axes, np.append(rows["day"], surveys["day"]), ticks=3 if len(lines) > 2 else 6)
    draw.label(panels, y="Fish in the stream", ticks=("plain", "number"))
    return figure


VIEW = View(
    _sentences,
    _headline,
    {"trend": trend, "borrowing": borrowing, "seasons": seasons},
    {
        "total": "The total lacks a stream",
        "years": "Some years have one stream counted or none: look for a mistyped year",
        "collapse": "Has left its neighbours, so what it borrows from them misleads",
        "overruled": "Far fewer fish were seen than the estimate needs, so it may be far too high",
        "totals": "A known total is in doubt",
        "outlier": "A count is far above what the others suggest: a pulse, or a slip",
        "below_peak": "No more than the fish present on one survey: too low, or that count is high",
        "rising": "Never surveyed after the peak, so likely too low",
        "record": "Borrowed for years beyond its record, and counted twice if it was renamed",
        "lines": "Odd and even years differ: if these are pink salmon, name them so",
        "timing": "No season shows the run rise and fall, so surveys are taken to be near its peak",
        "basis": "With no efficiency or known total, an index of visible fish",
        "choice": "The model doubts, or replaces, the chosen method",
        "precision": "In doubt by a factor of over 10 in some seasons",
        "imputed": "Over a quarter of the total is from streams with no survey",
        "doubted": "Over a quarter of the total is from streams in doubt",
        "skew": "The total is likely well above the sum of its streams",
        "convergence": "The chains nearly converged; raise draws",
        "weir_years": "Corrected by few weir years, or by those of other streams",
        "efficiency": "A blank efficiency was taken as 1",
        "coverage": "A blank coverage was taken as 1",
        "chains": "The chains disagree on some seasons",
        "few_seasons": "Few seasons show the run rise and fall, so the trapezoid is as good",
        "peak": "Some seasons' surveys do not show the run rise and fall",
        "borrowed": "Some seasons have no survey, and are borrowed",
        "no_fish": "No fish was seen",
    },
    notes=("few_seasons", "peak", "borrowed", "no_fish"),
)
