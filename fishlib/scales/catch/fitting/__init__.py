"""From samples and catches to the catch and run of each stock."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishlib.core import options, words
from fishlib.core.checks import STATUSES, Check, with_status
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order
from fishlib.core.limits import SEASON_DAYS
from fishlib.core.output import Output
from fishlib.core.result import Result, Settings
from fishlib.core.table import Entries, Source
from fishlib.scales.catch import checks, inputs
from fishlib.scales.catch.fitting import allocate, curves, intervals
from fishlib.scales.catch.fitting.samples import prepare
from fishlib.scales.catch.inputs import UNASSIGNED, date_of
from fishlib.scales.catch.inputs.season import Season, match
from fishlib.scales.catch.views import CATCH_HEADINGS, RUNS, VIEW

MOST_REVISIONS = 20
MOST_CELLS = 5_000_000  # rows of catch × ages × stocks
_STOCK = {"year": "Year", "stock": "Stock"}
TABLES = {
    "stock_catch": Output(
        "year date area gear age group stock catch source borrowed_from split status",
        "Each day's catch by stock. Its source is sampled, interpolated, borrowed, carried, curve, "
        "escapement or unassigned; split says how a group was divided.",
        {"date": "Date", "area": "Area", "gear": "Gear", "age": "Age", "stock": "Stock"}
        | {"catch": ("Catch", words.fish), "source": "Source"},
        order="year date area gear age lost group stock source",
    ),
    "production": Output(
        "year group stock catch escapement run harvest_rate status "
        "catch_lower catch_upper catch_cv",
        "Each stock's total catch and, with its gross escapement, its run. A stock that was "
        "divided out of a group has no limits.",
        {**_STOCK, "catch": ("Catch", words.fish), **RUNS},
        order="year lost group stock",
    ),
    "peaks": Output(
        "year stock area peak day_of_year basis",
        "The peak date of each stock or group, from its catch or lagged from another area.",
        {**_STOCK, "area": "Area", "peak": ("Peak", words.day), "basis": "Basis"},
    ),
    "travel": Output(
        "year stock from_area to_area days", "The differences between peaks that come from catches."
    ),
    "curves": Output(
        "year area group stock peak sd_days run",
        "The timing curves used in each area, after any revisions. It can be given as timing.",
        order="year area stock",
    ),
    "inclusion": Output(
        "sample date area stock expected_share included",
        "Which stocks the 5% rule keeps in each sample's model. scale-patterns reads it as "
        "candidates.",
        order="date area sample",
    ),
    "minor_stocks": Output(
        "year group stock split catch",
        "The catch of each stock of a group, under every split that its data allow.",
        {**_STOCK, "split": "Split", "catch": ("Catch", words.fish)},
        order="year group stock split",
    ),
    "groups": Output(
        "year group catch catch_lower catch_upper catch_cv status",
        "The catch of each group that was divided among its stocks.",
        {"year": "Year", "group": "Group", **CATCH_HEADINGS},
        order="year group",
    ),
}


def catch_by_stock(
    catch: Source | None,
    composition: Source | None,
    samples: Source | None,
    *,
    timing: Source | None = None,
    escapement: Source | None = None,
    areas: Source | None = None,
    method: str = "constrained",
    threshold: float = 0.05,
    max_gap: int = 7,
    max_carry: int = 0,
    split: str | None = None,
    minor_ages: Sequence[str] | None = None,
    revisions: int = 0,
    level: float = 0.95,
    season_start: str | None = None,
    columns: Entries = None,
    where: Entries = None,
) -> Result:
    """Divide each day's catch by age and stock (Gable and Cox-Rogers 1993).

    A stock's catch is catch × age share × stock share. The shares are the first that can be had
    of: the sample of the day or its period; a line between the area's samples; the nearest area's,
    lagged by travel time; a sample carried for a few days; and the curves. Or it is unassigned.

    Parameters
    ----------
    catch, composition, samples
        The catches, each sample's stock shares, and when and where each was taken: on a `date`,
        or over a period from `start` to `end`.
    timing, escapement, areas
        Timing curves, gross escapements, and travel times between areas.
    method
        Which of the composition's estimates to use, if it names any.
    threshold
        A stock expected to be this share of a sample or less takes its curve's share, unless the
        sample, or the year's samples together, clearly show more or less. With 0, samples are used
        as they are.
    max_gap
        The most unsampled days to interpolate across. A longer closure also hides a peak.
    max_carry
        The most days that a sample may stand for with nothing on its other side.
    split
        How a group is divided among its stocks: `escapement`, `timing` or `iterated`. By default
        by timing where each stock has a curve, and otherwise by escapement.
    minor_ages
        Ages of the catch that have no composition.
    revisions
        Times to move the curves to the peaks and runs found, and divide the catch again.
    level
        The level of the intervals, which allow for the samples' errors and for the gaps.
    season_start
        The first day of a season, such as "1 Jul". By default a season is a calendar year, unless
        fishing runs on through New Year.
    columns, where
        Which header is which, and the rows to keep.

    Returns
    -------
    Result
        `stock_catch`, `production`, `peaks` and `travel`; with timing, `curves` and `inclusion`;
        and with groups to divide, `minor_stocks` and `groups`.

    Examples
    --------
    >>> import fishlib
    >>> result = fishlib.scales.catch_by_stock(**fishlib.example("catch-by-stock"))
    >>> result["production"].set_index("stock")["catch"].idxmax()
    'Cedar'
    """
    options.level(level)
    settings = Settings(
        method=method.strip(),
        threshold=options.number("threshold", threshold, at_least=0, below=0.5),
        max_gap=options.whole("max_gap", max_gap, at_most=SEASON_DAYS),
        max_carry=options.whole("max_carry", max_carry, at_most=SEASON_DAYS),
        split=None if split is None else options.choice("split", split, allocate.SPLITS),
        minor_ages=options.names(minor_ages),
        revisions=options.whole("revisions", revisions, at_most=MOST_REVISIONS),
        level=level,
        season_start=season_start,
    )
    if revisions and timing is None:
        raise InputError("revisions revises the timing curves. Give timing, or leave it at 0.")
    read = inputs.read_inputs(
        catch, composition, samples, timing, escapement, areas, columns, where
    )
    season, found = match(
        read, method=settings.method, minor_ages=settings.minor_ages, start=season_start
    )
    cells = len(season.catch) * season.shares["group"].nunique() * season.shares["age"].nunique()
    if cells > MOST_CELLS:
        raise InputError(f"The catch by stock would have {cells:,} rows. Pick years with where.")
    coast, timed = curves.coast(season.areas, season.timing), None
    if season.timing is not None:
        places = {*season.catch["area"], *season.samples["area"]}
        timed, notes = curves.in_every_area(season.timing, places, coast)
        found += notes
    rows, notes = _divide(season, timed, coast, settings)
    if timed is not None and revisions:
        for _ in range(settings.revisions):
            before, timed = timed, curves.revised(timed, rows["peaks"], rows["production"])
            rows, notes = _divide(season, timed, coast, settings)
        moved = np.abs(timed["day"] - before["day"]).to_numpy().max(initial=0)
        found += checks.of_revisions(moved, rows["peaks"])
    rows["groups"], doubts = intervals.of_groups(rows["allocator"], rows["stock_catch"])
    found = list({(c.message, str(c.subject)): c for c in [*found, *notes, *doubts]}.values())
    fished = in_order(set(season.catch["area"]))
    coords = {"area": sorted(fished, key=lambda area: coast.travel_days.get(area, np.inf))}
    made = _finished(rows, timed, coast, found)
    return Result.of(TABLES, VIEW, made, found, settings=settings, coords=coords)


def _divide(
    season: Season, timed: pd.DataFrame | None, coast: curves.Coast, settings: Settings
) -> tuple[dict[str, Any], list[Check]]:
    """One pass over the season, with one set of curves: the rows of its tables, and its checks."""
    tables = [t for t in (season.shares, season.timing, season.escapement) if t is not None]
    groups = in_order({group for table in tables for group in table["group"]})
    ages = sorted(set(season.shares["age"]))
    local = {} if timed is None else dict(iter(timed.groupby(["year", "area"])))
    samples, inclusion, found = prepare(season, local, ages, groups, settings.threshold)
    allocator = allocate.Allocator(season, samples, local, coast, ages, groups, settings)
    by_group, escapement = allocator.catch_by_group(), season.escapement
    by_stock, splits, notes = allocate.within_groups(by_group, escapement, local, settings.split)
    production = _production(by_stock, escapement)
    peaks, missing = curves.peaks(by_group, timed, coast, settings.max_gap)
    found += [
        *checks.of_catch(season.catch, by_stock),
        *checks.of_runs(production, escapement_given=escapement is not None),
        *checks.of_sources(by_group, settings.max_carry),
        *notes,
        *checks.of_splits(splits),
        *(() if timed is None else checks.of_curves(curves.curve_peaks(timed), peaks)),
        *missing,
    ]
    rows = {"stock_catch": by_stock, "production": production, "peaks": peaks}
    return rows | {"inclusion": inclusion, "minor_stocks": splits, "allocator": allocator}, found


def _production(by_stock: pd.DataFrame, escapement: pd.DataFrame | None) -> pd.DataFrame:
    """Each stock's run: its catch plus its gross escapement."""
    keys = ["year", "group", "stock"]
    totals = by_stock.groupby(keys, as_index=False).agg(
        catch=("catch", "sum"), rank=("rank", "max")
    )
    if escapement is None:
        totals["escapement"] = np.nan
    else:
        totals = totals.merge(escapement.groupby(keys, as_index=False)["escapement"].sum(), "left")
    run = totals["catch"] + totals["escapement"]
    return totals.assign(run=run, harvest_rate=totals["catch"] / run.where(run > 0))


def _finished(
    rows: dict[str, Any], timed: pd.DataFrame | None, coast: curves.Coast, found: Sequence[Check]
) -> dict[str, Any]:
    """The tables that this season has, with dates for days and a status for each figure."""
    daily, runs, peaks = rows["stock_catch"], rows["production"], rows["peaks"]
    # The further columns are those by which checks name the totals that they mark.
    run_of = daily["group"].where(daily["split"] != "", "")
    runs = runs.assign(run_of=runs["group"], catch_of=runs["group"], totals_of=runs["year"])
    divided = runs.duplicated(["year", "group"], keep=False)
    limits = runs[["year", "group"]].join(rows["groups"], on=["year", "group"])[intervals.COLUMNS]
    # A doubt about one area or one source is not a doubt about a whole run.
    of_runs = [check for check in found if "area" not in check.subject]
    new_year = inputs.day_number(pd.to_datetime(peaks["year"].astype(str), format="%Y"))
    dated = {"peak": date_of(peaks["day"]), "day_of_year": peaks["day"] - new_year + 1}
    made = {
        "stock_catch": _marked(daily.assign(date=date_of(daily["day"]), run_of=run_of), found),
        "production": _marked(runs.assign(table="production"), of_runs).join(limits[~divided]),
        "peaks": peaks.assign(stock=peaks["group"], **dated),
        "travel": curves.travel_times(peaks, coast),
    }
    if timed is not None:
        made |= {"curves": timed.assign(peak=date_of(timed["day"])), "inclusion": rows["inclusion"]}
    if len(rows["minor_stocks"]):
        made["minor_stocks"] = rows["minor_stocks"]
        groups = runs[divided].groupby(["year", "group"]).agg({"catch": "sum", "rank": "max"})
        groups = groups.join(rows["groups"]).reset_index().assign(stock="", table="production")
        groups = groups.assign(catch_of=groups["group"], totals_of=groups["year"])
        made["groups"] = _marked(groups, [c for c in of_runs if c.check != "minor_stocks"])
    return made


def _marked(table: pd.DataFrame, found: Sequence[Check]) -> pd.DataFrame:
    """The worse of this chapter's checks and the status that the composition brought."""
    table = with_status(table, found)
    lost = table["stock"] == UNASSIGNED
    ranks = np.maximum.reduce([table["status"].map(STATUSES.index), table["rank"], lost])
    return table.assign(lost=lost, status=np.array(STATUSES)[ranks.astype(int)])
