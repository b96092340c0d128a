"""The public function: from a region's files to its tables."""

from dataclasses import replace

import pandas as pd

from fishlib.core import limits, options
from fishlib.core.checks import Check
from fishlib.core.errors import InputError
from fishlib.core.parallel import parallel_map
from fishlib.core.reader import read_all
from fishlib.core.result import Result, Settings
from fishlib.core.table import Entries, Source
from fishlib.escapement.counts.fitting.estimate import MOST_CHAINS, MOST_KEPT, optional_number
from fishlib.escapement.counts.fitting.hierarchy import MOST_CORES
from fishlib.escapement.counts.inputs import SHORTEST_LIFE
from fishlib.escapement.region import inputs, views
from fishlib.escapement.region.fitting.tables import TABLES, fit_job
from fishlib.escapement.region.inputs import COUNTS, STREAMS, TOTALS, WITH_CARCASSES
from fishlib.escapement.surveys import SAME_DAY


def fit_region(
    counts: Source | None,
    *,
    totals: Source | None = None,
    streams: Source | None = None,
    stream_life: float | None = None,
    efficiency: float | None = None,
    stream_life_cv: float = 0.0,
    efficiency_cv: float = 0.0,
    same_day: str | None = None,
    season_start: str | None = None,
    year_column: str = "auto",
    chains: int = 4,
    draws: int = 1000,
    level: float = 0.95,
    seed: int = 1,
    columns: Entries = None,
    where: Entries = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Estimate the escapement of every stream and year of a region, and their totals.

    A season's ln size, entry date and ln spread are each the sum of a region's, a stream's, a
    year's and its own effect, so one with few counts or none borrows from the rest. Pulses let the
    fish alive depart from the normal curve of Su (2001), and the escapement is their area over the
    stream life. Each region and species is fitted alone. Where `species` names pink salmon, odd and
    even years are separate lines. The model is never under the peak count of live plus dead.

    Parameters
    ----------
    counts
        stream, date and count, and optionally region, species, year, dead, jacks, efficiency,
        coverage and stream_life.
    totals
        stream, year and total, and optionally species: known escapements. They calibrate and blend
        the curve, the trapezoid and the peak, on their own streams and on the others. One that is
        far under its season's peak count corrects nothing.
    streams
        Any of stream, species and year, with what holds there: stream_life, method, expansion,
        removals and note. The methods are "model", "trapezoid", "peak" and "peak_live_dead". A
        known total overrides the method, and weir years do not correct a chosen figure.
    stream_life, efficiency
        The days that a fish lives in the stream, and the share seen, where no file has them.
    stream_life_cv, efficiency_cv
        Their uncertainty, as an SD over the mean. All of a region's streams and years err together.
    same_day
        What different counts of one stream and date are: "sum", "max" or "repeat".
    season_start, year_column
        When a season starts, and what the year beside a date such as `10-Jan` is. See `fit`.
    chains, draws, level, seed
        The sampler's chains, the draws kept from each, the intervals' level, and the random seed.
    columns, where
        Which header is which, and the rows to keep.
    workers, scheduler
        The processes, or the Dask scheduler, that fit several regions or species.

    Returns
    -------
    Result
        The tables `escapement`, `regions`, `daily`, `surveys`, `curves` and `parameters`, and with
        totals `calibration`.

    Examples
    --------
    >>> from fishlib import escapement
    >>> simulated = escapement.simulate_region(streams=3, years=2)
    >>> result = escapement.fit_region(simulated["counts"], stream_life=12, draws=250)
    >>> ratio = result["regions"]["estimate"].sum() / simulated["truth"]["escapement"].sum()
    >>> bool(0.7 < ratio < 1.4)
    True
    """
    options.level(level)
    s = Settings(
        stream_life=optional_number(
            "stream_life", stream_life, at_least=SHORTEST_LIFE, at_most=limits.SEASON_DAYS
        ),
        efficiency=optional_number("efficiency", efficiency, above=0, at_most=1),
        stream_life_cv=options.number("stream_life_cv", stream_life_cv, at_least=0, at_most=2),
        efficiency_cv=options.number("efficiency_cv", efficiency_cv, at_least=0, at_most=2),
        same_day=None if same_day is None else options.choice("same_day", same_day, SAME_DAY),
        chains=options.whole("chains", chains, at_least=2, at_most=MOST_CHAINS),
        draws=options.whole("draws", draws, at_least=20, at_most=limits.DRAWS),
    )
    s.update(season_start=season_start, year_column=year_column, level=float(level), seed=seed)
    others = {TOTALS: totals, STREAMS: streams}
    read = read_all({COUNTS: counts}, optional=others, columns=columns, where=where)
    if read["counts"].has("dead"):
        read = read_all({WITH_CARCASSES: counts}, optional=others, columns=columns, where=where)
    jobs, found = inputs.prepare(read, s)
    if (n := max(job.seasons["counted"].sum() for job in jobs)) * s.chains * s.draws > MOST_KEPT:
        raise InputError(
            f"{s.chains} chains of {s.draws:,} draws for {n:,} seasons are more than the "
            f"{MOST_KEPT:,} that a region may keep. Lower draws, or part it with a column region."
        )
    fits = parallel_map(
        fit_job,
        jobs,
        description="Regions",
        workers=workers,
        scheduler=scheduler,
        most_cores=MOST_CORES,
    )
    made = {}
    for name, output in TABLES.items():
        parts = [t[name][output.columns.split()] for t, _ in fits if len(t[name])]
        if parts or name != "calibration":
            made[name] = pd.concat(parts) if parts else pd.DataFrame()
    for status in ("warn", "fail"):  # a verdict on a whole file is one on every row
        if any(check.status == status and not check.subject for check in found):
            for table in (table for table in made.values() if "status" in table):
                table["status"] = table["status"].where(table["status"] == "fail", status)
    for job, (_, checks) in zip(jobs, fits, strict=True):
        found += [_of(job, c) if len(jobs) > 1 else c for c in [*job.checks, *checks]]
    return Result.of(TABLES, views.VIEW, made, found, settings=s)


def _of(job: inputs.Job, check: Check) -> Check:
    """A check that says which region and species it is about."""
    subject = {"of": job.name} | {k: v for k, v in check.subject.items() if k != "column"}
    return replace(check, message=f"{job.name}: {check.message}", subject=subject)
