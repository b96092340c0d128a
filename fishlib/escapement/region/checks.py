"""Verdicts on what was borrowed, on streams that go their own way, and on the user's choices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.arrays import FloatArray
from fishlib.core.calendar import dates
from fishlib.core.checks import Check
from fishlib.core.diagnostics import FAILED_R_HAT, verdict
from fishlib.escapement.counts import checks as single
from fishlib.escapement.counts.fitting.hierarchy import ROUGH_R_HAT
from fishlib.escapement.counts.model import alive
from fishlib.escapement.region.inputs import METHODS, Job
from fishlib.escapement.surveys import SEASON, name_of

ASTRAY_SDS, ASTRAY_FACTOR = 3.0, 2.0  # a stream has left its neighbours when it is beyond both
FEW_FISH = 30
FAR_BELOW = 3  # times the highest count, at which the curve has overruled a season's surveys
FAR_ABOVE = 2.5  # times the usual peak, or two SDs if that is more, at which a count may be a slip
LONE = 5  # times the season's next highest count, at which that one does not bear it out
FEW_WHOLE = 5  # seasons. Against weirs, one or two lost to the trapezoid, and eleven beat it
MOST_IMPUTED = 0.25  # of a region's total, borrowed or in doubt
MOST_BEYOND = 4  # years borrowed before a stream's first count and after its last
MOST_SKEW = 1.2  # the median of a total over the sum of its parts' medians
# The checks that say that an estimate may be wrong, and not merely vague.
DOUBTS = ("collapse", "overruled", "totals", "outlier", "below_peak", "rising", "choice")


def of_chains(job: Job, totals: pd.DataFrame, parameters: pd.DataFrame) -> list[Check]:
    """The verdict on the yearly totals, and a looser one on what stands behind them."""
    found = [verdict(totals, job.settings.draws, "the yearly totals", {})]
    if not (worst := parameters["r_hat"].max(skipna=False)) <= FAILED_R_HAT:
        message = (
            f"The chains disagree on what the streams share: R-hat is up to {worst:.2f} in the "
            "table parameters. Raise draws, or part unlike streams with a column region."
        )
        found.append(Check("convergence", "warn" if worst <= ROUGH_R_HAT else "fail", message))
    return found


def of_seasons(
    job: Job, seasons: pd.DataFrame, parameters: pd.DataFrame
) -> tuple[list[Check], list[Check]]:
    """The checks of one region and species, and the marks that they put on single seasons."""
    found, marks = single.of_blanks(job.surveys[job.surveys["count"] > 0])
    found += single.of_basis(seasons[seasons["estimate"].notna()])
    found += _of_records(seasons)

    def say(kind: str, rows: pd.DataFrame, text: str) -> None:
        """A line for each stream among the rows, which names and marks its years."""
        for stream, years in rows.groupby("stream", sort=False)["year"]:
            message = text.format(stream=stream, years=words.listing(years, most=8))
            found.append(Check(kind, "warn", message, {"stream": stream}, tables=()))
            years = years[: 0 if kind == "no_fish" else None]  # those rows have no figure to mark
            marks.extend(Check(kind, "warn", "", {"stream": stream, "year": y}) for y in years)

    method, sd = seasons["method"], 0.0
    if len(parameters):
        sd = parameters.set_index("parameter")["estimate"]["log_escapement_season_sd"]
        for _, rows in seasons[seasons["counted"]].groupby(["stream", "line"]):
            if astray := _astray(rows, sd):
                since = rows["year"].iloc[astray[0]]
                later = (seasons["year"] >= since) & (seasons["line"] == rows["line"].iloc[0])
                text = (
                    f"{{stream}} has left its neighbours: since {since} its own counts are "
                    f"{words.number(astray[1], 2)} times what they and its earlier years suggest. "
                    f"Its seasons with few counts or none are likely too "
                    f"{'high' if astray[1] < 1 else 'low'}. Check its counts, and survey it."
                )
                say(
                    "collapse", seasons[later & (seasons["stream"] == rows["stream"].iloc[0])], text
                )
        found += _of_timing(int(seasons["whole"].sum()))
    several = seasons[seasons["rising"].notna()]
    always = several.groupby("stream")["rising"].transform("all")
    text = (
        "The counts of {stream} were still rising at the last survey in {years}, and no season "
        "shows them rise and fall. The model takes surveys to be near the peak, so if the run went "
        "on growing, the estimate and its interval are too low. Survey it later."
    )
    say("rising", several[always & (several["method"] == "model")], text)
    text = "The chains disagree on {stream} in {years}, whose counts can be read in two ways."
    text += " Raise draws. If it has two runs, as in summer and autumn, keep one with where."
    say("chains", seasons[seasons["r_hat"] > FAILED_R_HAT], text)
    text = "{stream} has no live count in {years}. Its estimate is borrowed from its other years "
    say("borrowed", seasons[method == "borrowed"], text + "and its neighbours.")
    text = "The surveys of {stream} do not show the run rise and fall in {years}, so its estimate "
    thin = seasons[~seasons["whole"] & method.isin([*METHODS, "one_count"])]
    chosen = thin["method"].isin(METHODS[1:])
    say("peak", thin[~chosen], text + "leans on borrowed timing.")
    say("peak", thin[chosen], text + "may miss the height of the run.")
    text = "The counts of {stream} leave {years} in doubt by a factor of over "
    wide = seasons["counted"] & (seasons["upper"] > single.WIDE * seasons["lower"].clip(FEW_FISH))
    say("precision", seasons[wide], f"{text}{single.WIDE}. Quote the interval, not the estimate.")
    text = "No fish was seen in {stream} in {years}, so it has no estimate and adds to no total."
    say("no_fish", seasons[method == "none_seen"], text)
    text = "{stream} has one survey in {years}, too few for a trapezoid, so the model is used."
    say("choice", seasons[(method == "one_count") & (seasons["choice"] == "trapezoid")], text)
    day, count = job.surveys[["day", "expanded"]].to_numpy(dtype=float).T
    for row in seasons[seasons["estimate"].notna()].to_dict("records"):
        own, subject = slice(row["start"], row["end"]), {k: row[k] for k in SEASON}
        doubts = [*_of_counts(row, day[own], count[own], sd), *_of_figure(row)]
        found += [Check(k, "warn", f"{name_of(**subject)} {text}", subject) for k, text in doubts]
    return found, marks


def on_record(seasons: pd.DataFrame) -> pd.Series:
    """Whether each season is in its stream's own record, if only by a count of carcasses."""
    return (seasons["method"] != "borrowed") | (seasons["peak_live_dead"] > 0)


def _of_records(seasons: pd.DataFrame) -> list[Check]:
    """The streams that joined the programme late or left it early, and so are long borrowed."""
    found = []
    for stream, rows in seasons[seasons["estimate"].notna()].groupby("stream", sort=False):
        years = rows.loc[on_record(rows), "year"]
        beyond = rows.loc[~rows["year"].between(years.min(), years.max()), "year"]
        if len(beyond) > min(MOST_BEYOND, max(len(rows) / 2, 1)):
            message = (
                f"{stream} is borrowed for {len(beyond)} years beyond its record, which is "
                f"{words.listing(years, most=4)}. If it has another name in those years, it is "
                "counted twice: spell both alike. If it is no part of the region, leave it out "
                "with where."
            )
            found.append(Check("record", "warn", message, {"stream": stream}, tables=()))
    return found


def _of_timing(whole: int) -> list[Check]:
    """Whether enough seasons show the run rise and fall."""
    if not whole:
        message = (
            "No season's surveys show the run rise and fall, so they are taken to be near its "
            "peak. Every estimate rests on that, and is too low if they were not."
        )
        return [Check("timing", "warn", message)]
    message = (
        f"The run is seen to rise and fall in only {words.count(whole, 'season')}, so its shape "
        "leans on the priors. Where a season was surveyed from start to end, the trapezoid is as "
        "good: choose that method in a file of streams."
    )
    return [Check("few_seasons", "warn", message, tables=())] if whole < FEW_WHOLE else []


def _astray(rows: pd.DataFrame, sd: float) -> tuple[int, float] | None:
    """Where a stream's latest seasons part from its earlier ones, and by what factor, if they do.

    A season's departure is its effect on ln E: what the region, stream and year do not explain.
    """
    n, sums = len(rows), np.cumsum(rows["departure"].to_numpy())
    before = np.arange(2, n)
    shift = (sums[-1] - sums[before - 1]) / (n - before) - sums[before - 1] / before
    score = abs(shift) / (sd * np.sqrt(1 / before + 1 / (n - before)))
    score[abs(shift) < np.log(ASTRAY_FACTOR)] = 0
    if score.max(initial=0) < ASTRAY_SDS:
        return None
    return int(before[score.argmax()]), float(np.exp(shift[score.argmax()]))


def _of_counts(
    row: dict[str, Any], day: FloatArray, count: FloatArray, sd: float
) -> Iterator[tuple[str, str]]:
    """Counts that look like slips, or that the model overruled: each as a kind and a predicate."""
    if not row["counted"]:
        return
    M, S, life, most = row["entry_date"], row["spread"], row["stream_life"], row["expanded"]
    *shares, top = alive(np.append(day, M + life / 2), M, S, life)
    usual, expected = row["usual"] * top, row["from_counts"] * max(shares)
    spike = single.is_spike(day, count, life)
    alone = not row["whole"] or most > LONE * np.sort(count)[-2]
    if spike or (alone and most > max(FAR_ABOVE, np.exp(2 * sd)) * usual + FEW_FISH):
        date = words.day(dates(row["year"], day[count.argmax()]).item())
        than = "the surveys next to it allow" if spike else "its other years and neighbours suggest"
        text = f"has {words.fish(most)} fish present on {date}, far more than {than}."
        yield "outlier", text + " Check that count."
    by_model = row["method"] in ("model", "one_count")
    if by_model and max(shares) > top / 4 and expected > max(FAR_BELOW * most, FEW_FISH):
        instead = row["estimate"] * most / expected
        text = (
            f"is put at {words.fish(row['estimate'])}, which takes its surveys to have missed most "
            f"fish: they show {words.fish(most)} where its curve has {words.fish(expected)}. If "
            f"they were sound, the run was nearer {words.fish(instead)}: in a file of streams, "
            "choose the method peak for that season, with an expansion of "
            f"{max(instead / max(row['peak'], 1), 1):.1f}."
        )
        yield "overruled", text


def _of_figure(row: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """A known, chosen or modelled figure that the counts or the model contradict."""
    estimate, seen = row["estimate"], row["peak_live_dead"]
    low, high = row["model_lower"], row["model_upper"]
    outside = f"outside the model's {words.span(low, high)}."
    if row["method"] == "known":
        text = f"has a known total of {words.exact(estimate)},"
        mend = "If it is a slip, or covers only part of the run, correct it or leave it blank."
        if estimate < seen:
            unused = "" if row["weir"] > 0 else " It was not used to correct other seasons."
            yield "totals", f"{text} but one survey counted {words.exact(seen)}.{unused} {mend}"
        elif not row["peak"] > 0 and (estimate < low / 2 or estimate > 2 * high + FEW_FISH):
            yield "totals", f"{text} far {outside} {mend}"
    elif row["method"] in METHODS[1:]:
        if not low <= estimate <= high:
            text = f"is put at {words.fish(estimate)} by the method {row['method']}, {outside}"
            yield "choice", text + " Check the choice."
    elif FEW_FISH < max(seen, single.FALLEN * row["expanded_live_dead"]) >= estimate:
        text = (
            f"is put at {words.fish(estimate)}, yet one survey shows "
            f"{words.fish(row['expanded_live_dead'])} fish present, alive or dead. Either that "
            "count is too high or the estimate is too low. Check the count and the stream life, "
            "or choose the method peak_live_dead."
        )
        yield "below_peak", text


def skewed(regions: pd.DataFrame) -> pd.Series:
    """Whether each total is well above the sum of its streams, as when many are vague."""
    most = np.where(regions["lower"] >= regions["estimate"], 1, MOST_SKEW) * regions["estimate"]
    return regions["median"] > most + FEW_FISH


def of_regions(regions: pd.DataFrame, seasons: pd.DataFrame) -> list[Check]:
    """The totals that are incomplete, borrowed or in doubt. A season's status is from `DOUBTS`."""
    found, size = _of_years(regions, seasons), seasons[["estimate", "model"]].max(axis=1)
    for row in regions.assign(skewed=skewed(regions)).to_dict("records"):
        year, subject = row["year"], {"year": row["year"]}
        own = seasons[seasons["year"] == year]
        if len(lacking := own.loc[own["method"] == "none", "stream"]):
            message = f"The total of {year} lacks {words.listing(lacking, 4)}."
            found.append(Check("total", "fail", message, subject))
        doubted = own.loc[own["status"] != "pass", "stream"]
        if size[doubted.index].sum() > MOST_IMPUTED * row["estimate"]:
            message = f"The total of {year} shares the doubt in {words.listing(doubted, 4)}."
            found.append(Check("doubted", "warn", message, subject))
        if row["imputed_share"] > MOST_IMPUTED:
            message = (
                f"{words.percent(row['imputed_share'])} of the total of {year} is from streams "
                "that were not surveyed. It holds only if they did as their neighbours did."
            )
            found.append(Check("imputed", "warn", message, subject))
        if row["skewed"]:
            message = (
                f"The streams of {year} add up to {words.fish(row['estimate'])}, but some may be "
                "far larger than their estimates. The total is likelier near "
                f"{words.fish(row['median'])}."
            )
            found.append(Check("skew", "warn", message, subject))
    return found


def _of_years(regions: pd.DataFrame, seasons: pd.DataFrame) -> list[Check]:
    """Years that a slip of the keys may have made, and those of pink salmon under another name."""
    found, counted = [], regions["surveyed"]
    lone = (counted <= 1) & (counted <= counted[counted > 0].median() / 4)
    if len(years := regions.loc[lone & (regions["imputed_share"] > 0), "year"]):
        message = (
            f"One stream or none was counted in {words.listing(years, most=6)}, so little stands "
            "behind those totals. Look for a mistyped year. If these are pink salmon that come "
            "every other year, name them pink in a column species."
        )
        found.append(Check("years", "warn", message, {"column": "year"}))
    odd, even = (regions.loc[regions["year"] % 2 == k, "estimate"] for k in (1, 0))
    apart = odd.min() > 2 * even.max() or even.min() > 2 * odd.max()
    if apart and min(len(odd), len(even)) >= 3 and not seasons["line"].any():
        message = (
            "Odd and even years differ as those of pink salmon do. If that is what they are, name "
            "them pink in a column species, or a stream's weak line borrows from its strong one."
        )
        found.append(Check("lines", "warn", message, {"column": "species"}))
    return found
