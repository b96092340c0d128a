"""The answer, and the figures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishlib.core import draw, style, words
from fishlib.core.labels import choose, select
from fishlib.core.result import Result, View
from fishlib.smolts.broods import broods, latest_broods
from fishlib.smolts.trap.inputs.periods import named, shown

MOST_YEARS = 12
_TRIALS: dict[str, dict[str, Any]] = {
    "used": {"label": "Trial", "color": style.INK, "marker": "o"},
    "doubted": {"label": "Doubted trial", "color": style.RED, "marker": "X", "ms": 7},
    "set aside": {"label": "Trial set aside", "color": style.GREY, "marker": "x", "ms": 6},
}


def sentences(result: Result) -> list[str]:
    """Each site's latest total; and for one site, its timing and its latest whole brood."""
    latest = result["seasons"].groupby("site", sort=False).tail(1)
    usable, said = latest[latest["status"] != "fail"], []
    for row in usable.head(4).to_dict("records"):
        total = words.estimate(row, level_of=result.settings.level)
        place = "the trap at " if row["site"] else ""
        said.append(f"About {total} smolts passed {place}{_which(row)}.")
    if len(usable) > 4:
        said.append(f"The table has {words.count(len(usable) - 4, 'more site')}.")
    if len(failed := latest[latest["status"] == "fail"]):
        which = words.listing(map(_which, failed.to_dict("records")), 4)
        said.append(f"There is no total that can be used for {which}. The checks say why.")
    elif len(latest) == 1:
        half = result["timing"].query("share == 0.5").iloc[-1]
        unit = "the period that began " if isinstance(half["estimate"], pd.Timestamp) else "period "
        said.append(f"Half had passed by the end of {unit}{words.estimate(half, shown)}.")
        aside = result["trials"].merge(latest[["site", "year"]]).query("verdict == 'set aside'")
        if len(aside):
            otherwise = words.fish(latest["with_all_trials"].item())
            said.append(
                f"This sets aside {words.count(len(aside), 'trial')} ({named(aside['period'])}). "
                f"With every trial the total would be {otherwise}."
            )
        if "broods" in result:
            said += latest_broods(result["broods"])
    return said


def _which(row: dict[Any, Any]) -> str:
    return f"{row['site'] or 'the trap'} in {row['year']}".removesuffix(" in ")


def _panels(
    result: Result, site: str | None, year: int | None, ax: Axes | None, y: str, kind: draw.Ticks
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A panel for each of a site's latest seasons that has an estimate, with its periods."""
    rows = result["passage"].dropna(subset="estimate")
    rows = select(rows, site=choose(rows, "site", site), year=year)
    seasons = [own for _, own in rows.groupby("year")][-MOST_YEARS:]
    figure, panels = style.panels(len(seasons), across=2, height=2.7, ax=ax)
    dated = rows["period"].dtype.kind == "M"
    for axes, own in zip(panels, seasons, strict=True):
        axes.set_title("{site} {year}".format(**own.iloc[0]).strip())
        ticks = np.arange(0, len(own), -(-len(own) // (5 if dated else 8)))
        axes.set_xticks(ticks, [shown(label) for label in own["period"].iloc[ticks]])
    draw.label(panels, "" if dated else "Period", y, ("plain", kind))
    return figure, [(axes, own.reset_index()) for axes, own in zip(panels, seasons, strict=True)]


def passage(
    result: Result, site: str | None = None, *, year: int | None = None, ax: Axes | None = None
) -> Figure:
    """The smolts that passed in each period, and the periods that were not wholly fished."""
    figure, panels = _panels(result, site, year, ax, "Smolts a period", "number")
    for axes, rows in panels:
        draw.band(axes, rows.index, rows, label="Estimate")
        if len(gaps := rows[rows["fished"] < 1]):
            axes.plot(gaps["estimate"], "o", color=style.ORANGE, mfc="w", label="Not wholly fished")
        axes.set_ylim(0, 1.05 * min(rows["upper"].max(), 3 * rows["estimate"].max()))
    style.legend([axes for axes, _ in panels])
    return figure


def efficiencies(
    result: Result, site: str | None = None, *, year: int | None = None, ax: Axes | None = None
) -> Figure:
    """The trap's efficiency in each period, and the share of each trial that came back."""
    figure, panels = _panels(result, site, year, ax, "Efficiency", "percent")
    for axes, rows in panels:
        ends = rows.assign(lower=rows["efficiency_lower"], upper=rows["efficiency_upper"])
        draw.band(axes, rows.index, ends, "efficiency", label="Estimate")
        trials = result["trials"].merge(rows[["site", "year"]].head(1))
        for verdict, own in trials.groupby("verdict"):
            places = pd.Index(rows["period"]).get_indexer(own["period"])
            axes.plot(places, own["efficiency"], linestyle="", **_TRIALS[str(verdict)])
        axes.set_ylim(bottom=0)
    style.legend([axes for axes, _ in panels])
    return figure


VIEW = View(
    sentences,
    "seasons",
    plots={"passage": passage, "efficiency": efficiencies, "broods": broods},
    concerns={
        "trials": "",  # these name periods and give advice, and must keep their own words
        "cumulative": "The figures only rise; if they are totals so far, give each period's own",
        "periods": "",
        "spike": "",
        "dip": "",
        "precision": "The total is very uncertain",
        "few_tags": "Few trials or recaptures leave the total leaning on the priors",
        "season_covered": "Smolts probably passed outside the season, and the total misses them",
        "tried": "Over a third of the run passed in one stretch with no trial",
        "fished": "Over a quarter of the run is filled in for time not fished",
        "part_fished": "",
        "age_samples": "The aged smolts are too few to split the run well",
    },
)
