"""Peak counts, filled, summed by stock and expanded to a total."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishlib.core import options
from fishlib.core.arrays import generator
from fishlib.core.errors import InputError
from fishlib.core.labels import sort_rows
from fishlib.core.reader import read_all
from fishlib.core.result import Result, Settings
from fishlib.core.table import Entries, Source
from fishlib.escapement.index import checks
from fishlib.escapement.index.fitting.daily import spread_over_days
from fishlib.escapement.index.fitting.intervals import add_intervals
from fishlib.escapement.index.fitting.tables import TABLES
from fishlib.escapement.index.inputs import COUNTS, DAILY_INDEX, KEY, OTHER_FISH, STREAMS, TIMING
from fishlib.escapement.index.inputs.peaks import find_peaks
from fishlib.escapement.index.model import FILLS, complete, hold_out
from fishlib.escapement.index.views import VIEW
from fishlib.escapement.surveys import SAME_DAY

MOST_DAYS = 100  # of holding or of travel


def peak_index(
    counts: Source | None,
    *,
    streams: Source | None = None,
    multiplier: float | None = None,
    multiplier_cv: float | None = None,
    yearly_cv: float | None = None,
    fill: str = "multiplicative",
    large_stream: float = 10_000.0,
    frozen_from: int | None = None,
    add: Sequence[str] | str | None = None,
    timing: Source | None = None,
    holding_days: float | None = None,
    daily_index: Source | None = None,
    travel_days: float | None = None,
    same_day: str | None = None,
    season_start: str | None = None,
    year_column: str = "auto",
    level: float = 0.95,
    seed: int = 1,
    columns: Entries = None,
    where: Entries = None,
) -> Result:
    r"""Index each stock's escapement by its streams' peak counts (Su 2001, under Table 3.5).

    .. math:: E_y = k \left( \sum_{surveyed} P_{iy} + \sum_{unsurveyed} \hat P_{iy} \right)

    Parameters
    ----------
    counts, streams
        Tables or paths: `stock, stream, date, count`, and the index's `stream, stock`.
    timing, daily_index
        What spreads a year over its days: the table `timing` of `fit`, or `date, stock, index`.
    multiplier
        k, the spawners for each fish in the index. Without it there is no total.
    multiplier_cv, yearly_cv
        The CV of k as a mean over the years, and that of one year's true k about it.
    fill, large_stream
        "multiplicative", a stream's size times a year's strength, or "thesis", the year's mean
        among streams whose peak is no more than `large_stream`. Its default suits pink salmon.
    frozen_from
        From this year on, the multiplicative fill uses no later year, so that adding a year does
        not revise those already published.
    add
        Which of the columns dead, tidal and mouth to add to each count.
    holding_days, travel_days
        Escapement comes this long before entry into the streams, or after the daily index.
    same_day
        What several counts of one stream and date are: "sum", "max" or "repeat".
    season_start, year_column
        How dates fall into seasons, as for `fit`.
    level, seed
        The level of the intervals, and the seed of their draws and of the test of the fills. No
        estimate depends on it.
    columns, where
        Which header is which, and the rows to keep.

    Returns
    -------
    Result
        With the tables `index`, `peaks` and `fills`. Timing or a daily index adds `daily` and
        `stock_timing`; timing adds `stream_timing` and `anova`, and a daily index `passage`.

    Examples
    --------
    >>> import pandas as pd
    >>> from fishlib import escapement
    >>> peaks = {"stream": ["A", "B", "A"], "year": [2020, 2020, 2021], "count": [10, 30, 20]}
    >>> result = escapement.peak_index(pd.DataFrame(peaks), multiplier=2.5)
    >>> result["index"]["escapement"].round().tolist()  # B is filled in as 60 in 2021
    [100.0, 200.0]
    """
    if multiplier is not None:
        multiplier = options.number("multiplier", multiplier, above=0, at_most=1000)
    for name, cv in {"multiplier_cv": multiplier_cv, "yearly_cv": yearly_cv}.items():
        if cv is not None:
            options.number(name, cv, at_least=0, at_most=2)
            if multiplier is None:
                raise InputError(f"{name} is an error of the multiplier. Give multiplier too.")
    options.level(level)
    if frozen_from is not None:
        frozen_from = options.whole("frozen_from", frozen_from, at_least=1800, at_most=9999)
    if holding_days is not None:
        options.number("holding_days", holding_days, at_least=0, at_most=MOST_DAYS)
    if travel_days is not None:
        options.number("travel_days", travel_days, at_least=-MOST_DAYS, at_most=MOST_DAYS)
    settings = Settings(
        multiplier=multiplier,
        multiplier_cv=multiplier_cv,
        yearly_cv=yearly_cv,
        fill=options.choice("fill", fill, FILLS),
        large_stream=options.number("large_stream", large_stream, above=0),
        frozen_from=frozen_from,
        add=sorted({options.choice("add", name, list(OTHER_FISH)) for name in options.names(add)}),
        holding_days=holding_days,
        travel_days=travel_days,
        same_day=None if same_day is None else options.choice("same_day", same_day, SAME_DAY),
        season_start=season_start,
        year_column=year_column,
        level=level,
        seed=seed,
    )
    optional = {STREAMS: streams, TIMING: timing, DAILY_INDEX: daily_index}
    inputs = read_all({COUNTS: counts}, optional=optional, columns=columns, where=where)

    peaks = find_peaks(inputs["counts"], inputs.get("streams"), settings)
    cells, trials = _fill(peaks.cells, settings)
    index, of_intervals = add_intervals(_sum(cells, multiplier), cells, settings)
    found = [check for table in inputs.values() for check in table.checks]
    found += [*peaks.checks, *checks.of_index(cells, index, trials, settings), *of_intervals]
    # These are marked now, since the checks of timing do not touch a yearly number.
    index, cells = TABLES["index"].build(index, found), TABLES["peaks"].build(cells, found)
    rows = {"index": index, "peaks": cells, "fills": trials}
    if timing is not None or daily_index is not None:
        more, of_timing = spread_over_days(index, peaks, inputs, settings)
        rows |= more
        found += of_timing
    return Result.of(TABLES, VIEW, rows, found, settings=settings)


def _fill(cells: pd.DataFrame, settings: Settings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells with their gaps filled, and how well each fill restores peaks that are hidden."""
    fill, large_stream, frozen_from = settings.fill, settings.large_stream, settings.frozen_from
    (other,) = set(FILLS) - {fill}
    parts, trials = [], []
    for stock, part in cells.groupby("stock"):
        years = np.unique(part["year"])
        peaks = part["peak"].to_numpy().reshape(-1, len(years))
        frozen = None if frozen_from is None else int(np.searchsorted(years, frozen_from))
        filled, fell_back = complete(peaks, fill, large_stream, frozen)
        second = complete(peaks, other, large_stream, frozen)[0]
        parts.append(np.column_stack([filled.ravel(), second.ravel(), fell_back.ravel()]))
        hidden, guesses = hold_out(peaks, large_stream, frozen, generator(settings.seed, stock))
        for name, guess in guesses.items():
            fish = hidden.sum() or np.nan
            miss = guess - hidden
            trials.append((stock, name, len(hidden), abs(miss).sum() / fish, miss.sum() / fish))
    peak, second, fell_back = np.concatenate(parts).T
    peak[cells["unsettled"]] = second[cells["unsettled"]] = np.nan
    imputed = cells["peak"].isna() & ~np.isnan(peak)
    cells = cells.assign(counted=cells["peak"], peak=peak, other_fill=second, imputed=imputed)
    kinds = [np.isnan(peak), ~imputed, fell_back > 0]
    cells["source"] = np.select(kinds, ["none", "survey", "thesis"], fill)
    return sort_rows(cells, ["stock", "stream", "year"]), TABLES["fills"].build(trials)


def _sum(cells: pd.DataFrame, multiplier: float | None) -> pd.DataFrame:
    """A row for each stock and year. One stream without a value leaves the year without one."""
    groups = cells.assign(surveyed=cells["surveys"] > 0).groupby(KEY)
    index = groups[["peak", "other_fill"]].sum(skipna=False).rename(columns={"peak": "index"})
    index["counted"] = groups["counted"].sum(min_count=1).mask(groups["unsettled"].any())
    index["streams"], index["surveyed"] = groups.size(), groups["surveyed"].sum()
    share = 1 - index["counted"] / index["index"]
    # An index of nothing has no share to take, so the share of its streams stands in.
    index["imputed_share"] = share.mask(index["index"] == 0, groups["imputed"].mean())
    index["escapement"] = index["index"] * (multiplier or np.nan)
    index["basis"] = "total" if multiplier else "index"
    return sort_rows(index.reset_index(), KEY)
