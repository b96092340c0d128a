"""The hierarchical estimate of escapement, from a table of counts to tables of results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishlib.core import limits, options
from fishlib.core.arrays import FloatArray
from fishlib.core.checks import Check, with_status
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order, sort_rows
from fishlib.core.reader import read_all
from fishlib.core.result import Result, Settings
from fishlib.core.stats import quantiles
from fishlib.core.table import Entries, Source
from fishlib.escapement.counts import checks, inputs, views
from fishlib.escapement.counts.fitting import hierarchy, tables, weirs
from fishlib.escapement.counts.fitting.hierarchy import Hierarchy, Job
from fishlib.escapement.counts.fitting.life import fit_stream_life, life_from_tags
from fishlib.escapement.counts.inputs import COUNTS, TAGS, TOTALS, Counts
from fishlib.escapement.counts.model import ERRORS, PRIORS, VARIANTS, Model, Surveys
from fishlib.escapement.surveys import SAME_DAY, SEASON

MOST_CHAINS = 64
MOST_KEPT = 50_000_000  # chains × draws × seasons, which take about 50 bytes each


class FitSettings(Settings):
    """The keywords of `fit`, with the `model` that they make and the `quantiles` of the level."""

    def limits(self, draws: FloatArray) -> FloatArray:
        """Those quantiles of draws shaped chain, draw, quantity, as an array shaped 3, quantity."""
        return hierarchy.limits(draws, self.level)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Result):
    """The result of `fit`, with each stream or group as it was before weir years corrected it."""

    hierarchies: tuple[Hierarchy, ...]

    def holding(self, streams: Sequence[str] | None) -> list[Hierarchy]:
        """The hierarchies that hold any of these streams. None means every stream."""
        if streams is None:
            return list(self.hierarchies)
        known = self["escapement"]["stream"].unique().tolist()
        names = [streams] if isinstance(streams, str) else streams
        wanted = [x if x in known else options.choice("stream", x, known) for x in names]
        return [h for h in self.hierarchies if h.seasons["stream"].isin(wanted).any()]

    def marked(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of fitted seasons, by stream, with the status of each season's fit."""
        status = {
            (s, y): verdict for s, y, verdict in self["timing"][[*SEASON, "status"]].to_numpy()
        }
        verdicts = [status[stream, year] for stream, year in table[SEASON].to_numpy()]
        return sort_rows(table.assign(status=verdicts), "stream")

    def best_surveyed(self, most: int) -> list[str]:
        """So many of the fitted streams with the most surveys, in the order of their names."""
        surveys = self["escapement"].dropna(subset="from_counts").groupby("stream")["surveys"].sum()
        return in_order(surveys.sort_values(ascending=False, kind="stable").index[:most])


def fit(
    counts: Source | None,
    *,
    stream_life: float | None = None,
    life_decline: float | None = None,
    efficiency: float | None = None,
    stream_life_cv: float = 0.0,
    efficiency_cv: float = 0.0,
    totals: Source | None = None,
    tags: Source | None = None,
    same_day: str | None = None,
    season_start: str | None = None,
    year_column: str = "auto",
    variant: str = "My-Sy",
    errors: str = "sqrt_scaled",
    priors: str = "default",
    student_df: float | None = None,
    censor_zeros: bool = False,
    one_stream: bool = False,
    chains: int = 4,
    draws: int = 1000,
    level: float = 0.95,
    seed: int = 1,
    columns: Entries = None,
    where: Entries = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Fit:
    """Estimate each season's escapement and run timing from counts of live fish.

    E fish enter on dates that are Normal(M, S²) and die a stream life L later, so on day t there
    are E·[Φ((t - M)/S) - Φ((t - L - M)/S)] to count. The seasons of a stream, or of a group, draw
    their timing from one distribution, so that a season with few surveys leans on the others (Su
    2001, chapter 1). No estimate, limit or draw is under the season's highest count. The intervals
    take stream life and efficiency as exact, unless their CVs or `totals` are given.

    Parameters
    ----------
    counts
        date and count, and optionally stream, group, year, efficiency, coverage and stream_life.
    stream_life, life_decline
        A fish that enters z days after the mean lives stream_life·exp(-life_decline·z) days.
        What is not given comes from `tags`. Without those, there is no decline.
    efficiency
        The share of fish that the observer sees, for the surveys that do not give their own.
    stream_life_cv, efficiency_cv
        Their uncertainty, as a standard deviation over the mean. It widens the intervals.
    totals
        year and total, and optionally stream: known escapements, which correct the other years.
    tags
        date and stream_life of tagged fish. See `fit_stream_life`.
    same_day
        What different counts of one stream and date are: "sum", "max" or "repeat".
    season_start
        The first day of a season, such as "1 Jul". By default it is found from the dates.
    year_column
        What the year beside a date such as `10-Jan` is, in a season that crosses New Year: that of
        the "calendar", or that of the season's "start" or "end". "auto" guesses, and says so.
    variant
        "My-Sy": each season has its own entry date and spread. "My-S" shares the spread, and
        "M-Sy" the date.
    errors
        The scale on which counts have normal errors: "sqrt", "scaled" by the season's peak, or
        "sqrt_scaled".
    priors
        "default", or "thesis", which is safe only for well-surveyed seasons.
    student_df, censor_zeros
        Heavy-tailed errors with so many degrees of freedom; and whether a zero means "too few to
        see".
    one_stream
        Refuse several streams or groups before any is fitted, since `plan_surveys` takes one.
    chains, draws, level, seed
        The sampler's chains, the draws kept from each, the intervals' level, and the random seed.
    columns, where
        Which header is which, and the rows to keep.
    workers, scheduler
        The processes, or the Dask scheduler, that fit a file of several streams.

    Returns
    -------
    Fit
        The tables `escapement`, `timing`, `daily`, `surveys` and `parameters`; with several
        streams also `streams`, with totals `calibration`, and with tags `stream_life` and `tags`.
        The draws `escapement`, `entry_date` and `spread` are shaped chain, draw, season, and
        `coords["season"]` gives the stream and year of each fitted season.

    Examples
    --------
    >>> from fishlib import escapement
    >>> simulated = escapement.simulate_counts(years=4, stream_life=14)
    >>> result = escapement.fit(simulated["counts"], stream_life=14, draws=300)
    >>> ratio = result["escapement"]["estimate"] / simulated["truth"]["escapement"]
    >>> bool(ratio.between(0.7, 1.4).all())
    True
    """
    options.level(level)
    model = Model(
        variant=options.choice("variant", variant, VARIANTS),
        errors=options.choice("errors", errors, ERRORS),
        priors=options.choice("priors", priors, PRIORS),
        student_df=optional_number("student_df", student_df, above=2, at_most=1000),
        censor_zeros=bool(censor_zeros),
    )
    calendar = Settings(season_start=season_start, year_column=year_column)
    s = FitSettings(
        chains=options.whole("chains", chains, at_least=2, at_most=MOST_CHAINS),
        draws=options.whole("draws", draws, at_least=20, at_most=limits.DRAWS),
        stream_life_cv=options.number("stream_life_cv", stream_life_cv, at_least=0, at_most=2),
        efficiency_cv=options.number("efficiency_cv", efficiency_cv, at_least=0, at_most=2),
        stream_life=optional_number(
            "stream_life", stream_life, at_least=inputs.SHORTEST_LIFE, at_most=limits.SEASON_DAYS
        ),
        life_decline=optional_number(
            "life_decline", life_decline, at_least=0, at_most=inputs.MOST_DECLINE
        ),
        efficiency=optional_number("efficiency", efficiency, above=0, at_most=1),
        same_day=None if same_day is None else options.choice("same_day", same_day, SAME_DAY),
    )
    s.update(calendar, one_stream=bool(one_stream), seed=seed, level=float(level))
    s.update(vars(model), model=model, quantiles=quantiles(s.level), thin=None)

    read = read_all(
        {COUNTS: counts}, optional={TOTALS: totals, TAGS: tags}, columns=columns, where=where
    )
    if one_stream:
        groups = read["counts"].data.groupby("stream")["group"].max()
        inputs.refuse_several(
            {g or str(one): "group" if g else "stream" for one, g in groups.items()}
        )
    tagged = None
    notes: list[Check] = []
    if "tags" in read:
        tagged = fit_stream_life(read["tags"], level=level, **calendar)
        s["stream_life"], s["life_decline"], notes = life_from_tags(
            tagged, s.stream_life, s.life_decline
        )
    prepared = inputs.prepare(read["counts"], s.stream_life, s.efficiency, s.same_day, **calendar)
    seasons = prepared.seasons.assign(total=np.nan)
    if "totals" in read:
        seasons = inputs.with_totals(prepared.seasons, read["totals"], read["counts"].name)
        notes += read["totals"].checks

    jobs = _jobs(prepared.surveys, seasons, s)
    if len(jobs) > 1:
        fits = hierarchy.fit_hierarchies(
            jobs, description="Streams", workers=workers, scheduler=scheduler
        )
    else:
        fits = [hierarchy.fit_hierarchy(job) for job in jobs]
    for job, outcome in zip(jobs, fits, strict=True):
        if outcome is None:
            seasons.loc[job.seasons.index, "reason"] = inputs.NOT_FITTED
            mend = "Use the default priors" if model.priors == "thesis" else "Check its counts"
            message = f"The model could not be fitted to {job.name}. {mend}."
            notes.append(Check("fit", "fail", message, job.subject))
    return _gather(prepared, seasons, [one for one in fits if one], s, notes, tagged)


def optional_number(name: str, value: float | None, **bounds: float) -> float | None:
    """`options.number`, for a keyword that may be left out."""
    return None if value is None else options.number(name, value, **bounds)


def _jobs(surveys: pd.DataFrame, seasons: pd.DataFrame, s: Settings) -> list[Job]:
    """A job for each group and each stream in none. Marks, in place, those with too few surveys."""
    members: dict[tuple[str, str], list[int]] = {}
    streams, groups, reasons = (seasons[name].tolist() for name in ("stream", "group", "reason"))
    for row, (stream, group, reason) in enumerate(zip(streams, groups, reasons, strict=True)):
        if not reason:
            members.setdefault((group, "group") if group else (stream, "stream"), []).append(row)
    days, start, end = seasons[["surveys", "start", "end"]].to_numpy().T
    life, seen = seasons[["stream_life", "peak"]].to_numpy(dtype=float).T
    day, count = surveys[["day", "expanded"]].to_numpy(dtype=float).T
    labels, jobs, lone = seasons[SEASON], [], []
    sampling = s.chains, s.draws, s.seed, s.level
    place = {name: i for i, name in enumerate(in_order(name for name, _ in members))}
    for name, kind in sorted(members, key=lambda key: (place[key[0]], key[1])):
        # This order, and not that of the tables, decides which random numbers a season gets.
        rows = sorted(members[name, kind], key=lambda row: streams[row])
        if days[rows].max() < 2:
            lone += rows
            continue
        mine = np.concatenate([np.arange(start[row], end[row]) for row in rows])
        season = np.repeat(np.arange(len(rows)), end[rows] - start[rows])
        data = Surveys(season, day[mine], count[mine], life[rows], s.life_decline or 0.0)
        # The cap of the thesis's priors stays far above the counts.
        model = replace(s.model, cap=max(s.model.cap, 50 * data.count.max()))
        jobs.append(Job(name, kind, labels.iloc[rows], seen[rows], data, model, *sampling))
    seasons.loc[lone, "reason"] = inputs.LONE_SURVEYS
    n = sum(len(job.seasons) for job in jobs)
    if n * s.chains * s.draws > MOST_KEPT:
        raise InputError(
            f"{s.chains} chains of {s.draws:,} draws for {n:,} seasons are more than the "
            f"{MOST_KEPT:,} that a run may keep. Lower draws, or pick some streams with where."
        )
    return jobs


def _gather(
    counts: Counts,
    seasons: pd.DataFrame,
    fits: list[Hierarchy],
    settings: FitSettings,
    notes: list[Check],
    tagged: Result | None,
) -> Fit:
    """Correct each hierarchy, check it, and lay all of them out by season."""
    n, total = len(seasons), seasons["total"].to_numpy()
    fitted = np.flatnonzero(seasons["reason"] == "")
    shape = (settings.chains, settings.draws, len(fitted))
    draws = {name: np.empty(shape) for name in ("escapement", *tables.TIMING)}
    estimate, timing = np.full((n, 3), np.nan), np.full((n, 2, 3), np.nan)
    from_counts, cvs, calibration = np.full(n, np.nan), np.full((n, 2), np.nan), []
    found = [*counts.checks, *notes, *checks.of_left_out(seasons)]
    for one in fits:
        rows = one.seasons.index.to_numpy()
        corrected, cvs[rows], ratios, of_weirs = weirs.correct(one, total[rows], settings)
        places = np.searchsorted(fitted, rows)
        draws["escapement"][..., places] = corrected
        for j, name in enumerate(tables.TIMING):
            draws[name][..., places] = getattr(one.posterior, name)
            timing[rows, j] = one.summary(name)
        estimate[rows] = settings.limits(corrected).T
        from_counts[rows] = one.summary("escapement")[:, 0]
        calibration += ratios
        found += checks.of_fit(one) + of_weirs

    known = ~np.isnan(total)
    estimate[known] = total[known, None]
    has = ~np.isnan(estimate[:, 0])
    calibrated = seasons["stream"].isin([row["stream"] for row in calibration])
    seasons = seasons.assign(
        **hierarchy.named(estimate.T),
        from_counts=from_counts,
        cv=cvs[:, 0],
        shared_cv=cvs[:, 1],
        basis=seasons["basis"].mask(known | calibrated, "total"),
        method=np.select([known, has], ["known", "hierarchical"], "none"),
        reason=seasons["reason"].mask(has, ""),
        after_peak=seasons["after_peak"].astype("Int64"),
    )
    blanks, marks = checks.of_blanks(counts.surveys)
    found += blanks + checks.of_totals(seasons[known]) + checks.of_basis(seasons)
    found += checks.passes(found, len(fitted))
    for kind, subject, status, message in tagged.checks.to_numpy() if tagged else ():
        found.append(Check(kind, status, message, {"tags": subject} if subject else {}))

    def marked(table: pd.DataFrame, *kinds: str) -> pd.DataFrame:
        """With the verdicts on everything, and those of these kinds."""
        return with_status(table, [c for c in found if not c.subject or c.check in kinds])

    seasons = with_status(seasons, found + marks)
    escapement = seasons.copy()
    if known.any():  # what is wrong with its counts does not touch a weir's total
        escapement.loc[known, "status"] = marked(seasons[known], "totals")["status"]
    parameters = tables.joined("parameters", [tables.in_blocks(one.parameters) for one in fits])
    made = {
        "escapement": escapement,
        "timing": tables.timing_table(seasons, timing),
        "daily": tables.daily_table(seasons, timing[:, 0, 0], timing[:, 1, 0]),
        "surveys": counts.surveys,
        "parameters": marked(parameters, "convergence", "priors"),
    }
    if escapement["stream"].nunique() > 1:
        unseen = with_status(seasons, [c for c in found if c.check in checks.UNSEEN])["status"]
        made["streams"] = tables.stream_table(escapement, known | (has & (unseen == "pass")))
    if calibration:
        bearing = [c for c in found if "year" not in c.subject or c.check == "totals"]
        made["calibration"] = with_status(pd.DataFrame(calibration), bearing)
    labels = list(zip(seasons["stream"].tolist(), seasons["year"].tolist(), strict=True))
    return Fit.of(
        tables.TABLES,
        views.FIT,
        made | dict(tagged.tables if tagged else {}),
        found,
        settings=settings,
        draws=draws,
        coords={"season": [labels[row] for row in fitted]},
        hierarchies=tuple(fits),
    )
