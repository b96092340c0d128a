"""Verdicts on the surveys, the fit, the weir years and the tags, in words that say what to do."""

import math

import numpy as np
import pandas as pd
from scipy import special

from fishlib.core import words
from fishlib.core.arrays import BoolArray, FloatArray
from fishlib.core.calendar import dates
from fishlib.core.checks import Check
from fishlib.core.diagnostics import verdict
from fishlib.core.labels import sort_rows
from fishlib.escapement.counts.engine import fitted
from fishlib.escapement.counts.fitting.hierarchy import Hierarchy, median
from fishlib.escapement.counts.inputs import LONE_SURVEYS, MOST_DECLINE, NO_FISH
from fishlib.escapement.counts.model import YEARLY, observed, untransform
from fishlib.escapement.surveys import name_of

FEWEST_SURVEYS = 3  # a curve has three parameters
FALLEN = 0.8  # a count below this share of the peak shows that the peak has passed
OUTLYING = 3.5  # error SDs
MOST_BETWEEN, MOST_OUTSIDE = 2 / 3, 1 / 2  # of a curve's area: between two surveys, beyond them all
WIDE = 10  # the upper limit over the lower
UNSEEN = {"surveys", "peak", "gap"}  # the checks of a season that does not show its rise and fall
FEW_WEIR_YEARS = 3
ODD_RATIO = 7  # of total to estimate, either way. Aerial counts have been seen to need nearly 6

_NEIGHBOURS = "The chapter regional-escapement learns from neighbouring streams too."
_PASSED = {
    "surveys": f"has at least {FEWEST_SURVEYS} surveys",
    "peak": "has surveys on both sides of its peak",
    "two_peaks": "has one peak",
    "outlier": "has all its counts near its curve",
}


def of_left_out(seasons: pd.DataFrame) -> list[Check]:
    """Why some seasons have no estimate from their counts."""
    checks = []
    empty = seasons.loc[seasons["reason"] == NO_FISH, ["stream", "year", "surveys"]]
    for stream, year, n in empty.to_numpy():
        message = (
            f"No fish were seen in {words.count(n, 'survey')} of {name_of(stream, year)}. That "
            "season is left out of the fit, so it does not move the others."
        )
        checks.append(Check("no_fish", "warn", message, {"stream": stream, "year": year}))
    for stream in seasons.loc[seasons["reason"] == LONE_SURVEYS, "stream"].unique():
        message = (
            f"{stream} never has two surveys in a season with fish, so nothing shows how its run "
            "rises and falls. It has peak counts but no estimate: see the chapter "
            "escapement-index, or regional-escapement, which borrows the timing of its neighbours."
        )
        checks.append(Check("no_estimate", "warn", message, {"stream": stream}))
    return checks


def of_blanks(surveys: pd.DataFrame) -> tuple[list[Check], list[Check]]:
    """A check that names each stream's years with blank shares, and a mark for each such year."""
    checks, marks = [], []
    for column in ("efficiency", "coverage"):
        blank = surveys[column].isna()
        if blank.all() or not blank.any():
            continue
        if column == "efficiency":  # a stream with none at all is an index, and is reported so
            blank &= surveys["stream"].isin(surveys.loc[~blank, "stream"])
        for stream, rows in surveys[blank].groupby("stream", sort=False):
            message = (
                f"{stream} has a blank {column} in "
                f"{words.listing(rows['year'].unique(), most=60)}. It was taken as 1, which is "
                "too high if fish were missed, and then the estimate is too low."
            )
            checks.append(Check(column, "warn", message, {"column": column}))
            for year in rows.loc[rows["count"] > 0, "year"].unique():
                marks.append(Check(column, "warn", message, {"stream": stream, "year": year}))
    return checks, marks


def of_basis(seasons: pd.DataFrame) -> list[Check]:
    """Whether the figures are totals. The column `basis` marks the rows, so this check does not."""
    streams = seasons.loc[seasons["basis"] == "index", "stream"].unique()
    if not len(streams):
        return []
    message = (
        f"With neither an observer efficiency nor a known total, the figures for "
        f"{words.listing(streams, most=4)} are an index of visible fish, not a total."
    )
    return [Check("basis", "warn", message, {"column": "basis"})]


def of_fit(fit: Hierarchy) -> list[Check]:
    """The checks of one stream or group: its chains, then each season."""
    s, model = fit.surveys, fit.model
    medians = [median(getattr(fit.posterior, name)) for name in YEARLY]
    mean, peak = fitted(s, model.errors, *medians), s.peak[s.season]
    residual = (observed(s, model.errors) - mean) / np.median(fit.posterior.hyper["error_sd"])
    curve = untransform(mean, peak, model.errors)
    _, lower, upper = fit.summary("escapement").T

    checks, complete = [verdict(fit.parameters, fit.draws, fit.name, fit.subject)], 0
    for stream, year, i in sort_rows(fit.seasons.assign(i=range(s.seasons)), "stream").to_numpy():
        rows = slice(s.start[i], s.start[i + 1])
        day, count = s.day[rows], s.count[rows]
        found = shape(day, count, year, s.life[i], alone=s.seasons == 1)
        if not found.keys() & UNSEEN:
            found |= _gap(day, year, medians[1][i], medians[2][i], s.life[i])
        complete += not found.keys() & UNSEEN
        if is_spike(day, count, s.life[i]):
            j = count.argmax()
            found["outlier"] = (
                f"has {words.fish(count[j])} fish present on {_date(year, day[j])}, far more than "
                "the surveys next to it allow. Check that count."
            )
        elif abs(residual[rows]).max() > OUTLYING:
            j = abs(residual[rows]).argmax()
            found["outlier"] = (
                f"has {words.fish(count[j])} fish present on {_date(year, day[j])}, where its "
                f"curve has {words.fish(curve[rows][j])}. Check that count."
            )
        if upper[i] > WIDE * lower[i]:
            found["precision"] = (
                f"has counts that leave its size in doubt by a factor of over {WIDE}. Quote the "
                "interval, not the estimate."
            )
        if fit.seen[i] <= medians[0][i] < FALLEN * s.peak[i]:  # any lower, it is raised
            found["below_peak"] = (
                f"is put at {words.fish(medians[0][i])} fish, yet {words.fish(s.peak[i])} were "
                "present on one day. The curve misses that count, so the estimate is likely low."
            )
        if model.errors == "sqrt" and s.peak[i] < s.peak.max() / 50:
            found["errors"] = (
                "is so much smaller than the largest run that sqrt errors swamp it, and its "
                "estimate may be far too high. Use the errors sqrt_scaled."
            )
        subject, name = {"stream": stream, "year": year}, name_of(stream, year)
        checks += [Check(k, "warn", f"{name} {text}", subject) for k, text in found.items()]
        if model.priors == "thesis" and fit.posterior.escapement[..., i].max() > model.cap / 2:
            message = (
                f"{name} runs up towards the cap of {words.fish(model.cap)} fish that the thesis's "
                "priors need, so the cap decides its interval. Use the default priors."
            )
            checks.append(Check("priors", "fail", message, subject))

    if s.seasons == 1:
        message = f"{fit.name} has one season with fish, so there are no others to learn from. "
        message += _NEIGHBOURS
        checks.append(Check("seasons", "warn", message, fit.subject))
    if not complete:
        message = (
            f"In no season do the surveys of {fit.name} show the run rise and fall, so its timing, "
            f"and with it every estimate, rests largely on the priors. {_NEIGHBOURS}"
        )
        checks.append(Check("timing", "warn", message, fit.subject))
    return checks


def passes(checks: list[Check], fitted_seasons: int) -> list[Check]:
    """A line for each kind of check of a season that found nothing."""
    raised = {check.check for check in checks}
    return [
        Check(kind, "pass", f"Every fitted season {text}.")
        for kind, text in _PASSED.items()
        if fitted_seasons and kind not in raised
    ]


def is_spike(day: FloatArray, count: FloatArray, life: float) -> bool:
    """Whether the highest count dwarfs surveys so near that they should have seen its fish.

    A count with an extra digit pulls the curve up to itself, so its residual does not give it away.
    """
    j = int(count.argmax())
    if len(count) < FEWEST_SURVEYS or count[j] < 50:
        return False
    if 0 < j < len(count) - 1:
        return day[j + 1] - day[j - 1] <= 2 * life and count[j] > 3 * (count[j - 1] + count[j + 1])
    beside = 1 if j == 0 else j - 1
    return abs(day[j] - day[beside]) <= life / 2 and count[j] > 10 * count[beside]


def _gap(day: FloatArray, year: int, entry: float, spread: float, life: float) -> dict[str, str]:
    """Whether surveys on both sides of the highest count still miss most of the run."""
    leans = "so its estimate rests on the assumed shape of the curve."
    if (span := np.ptp(day)) < life:
        days = words.count(int(span), "day")
        return {"gap": f"has all its surveys within {days}, less than a stream life, {leans}"}
    # The fish alive follow, near enough, a normal curve with the moments of entry plus a stay.
    passed = special.ndtr((day - entry - life / 2) / np.hypot(spread, life / 12**0.5))
    between, j = np.diff(passed), int(np.diff(passed).argmax())
    if between[j] > MOST_BETWEEN:
        when = f"between {_date(year, day[j])} and {_date(year, day[j + 1])}"
    elif 1 - between.sum() > MOST_OUTSIDE:
        when = f"before {_date(year, day[0])} or after {_date(year, day[-1])}"
    else:
        return {}
    return {"gap": f"has no survey {when}, when most of its fish were there, {leans}"}


def _date(year: int, day: float) -> str:
    return words.day(dates(year, day).item())


def shape(
    day: FloatArray, count: FloatArray, year: int, life: float, *, alone: bool
) -> dict[str, str]:
    """What a season's counts leave unknown, by kind of check."""
    found, days, top = {}, len(np.unique(day)), count.max()
    support = "priors" if alone else "timing of other years"
    leans = f"so its estimate leans on the {support}, and its interval may be too narrow."
    if days < FEWEST_SURVEYS:
        found["surveys"] = f"has only {words.count(days, 'survey')}, {leans}"
    if days == 1:
        return found
    highest = day[count == top]
    after = count[day > highest[-1]]
    if not len(after):
        found["peak"] = f"has no survey after the peak, {leans}"
    elif after.min() > FALLEN * top:
        found["peak"] = f"has no survey after the peak that shows the count falling, {leans}"
    elif highest[0] == day[0]:
        found["peak"] = f"has no survey before the peak, {leans}"

    # A trough under half of the highest counts on both its sides, each over half the season's.
    before, later = np.maximum.accumulate(count), np.maximum.accumulate(count[::-1])[::-1]
    lesser = np.minimum(before, later)
    for j in np.flatnonzero((count < lesser / 2) & (lesser > max(top / 2, 10))):
        first, second = day[count[:j].argmax()], day[j + count[j:].argmax()]
        if second - first > life:  # or else the same fish made both, and one count missed them
            found["two_peaks"] = (
                f"has two peaks, on {_date(year, first)} and {_date(year, second)}, and the model "
                "has one. Compare the trapezoid, which assumes no shape, or the chapter "
                "regional-escapement, whose curve follows the counts."
            )
            break
    return found


def of_raising(stream: str, year: int, estimate: float, seen: float) -> Check:
    """A warning that an estimate was raised to its season's highest count."""
    message = (
        f"{name_of(stream, year)} would be put at {words.fish(estimate)} fish, yet "
        f"{words.exact(seen)} were present on one survey, so it was raised to that count. Check "
        "the count and the stream life. If the count is right, the estimate is likely still low."
    )
    return Check("below_peak", "warn", message, {"stream": stream, "year": year})


def of_weir_years(
    stream: str, years: np.ndarray, total: FloatArray, log_ratio: FloatArray, odd: BoolArray
) -> list[Check]:
    """A warning for each weir year whose total is out of line with the stream's others."""
    checks = []
    for i in np.flatnonzero(odd):
        others = np.exp(np.delete(log_ratio, i).mean())
        message = (
            f"{name_of(stream, years[i])} has a known total of {words.exact(total[i])}, which is "
            f"{words.number(np.exp(log_ratio[i]))} times its estimate from counts, against "
            f"{words.number(others)} in the {words.count(len(years) - 1, 'other weir year')}. "
            "Check that total and that season's counts. Correct a slip, or leave the total blank."
        )
        checks.append(Check("totals", "warn", message, {"stream": stream, "year": years[i]}))
    return checks


def of_calibration(
    stream: str, years: int, ratio: float, lenders: list[str], doubted: list[int]
) -> Check:
    """How weir years corrected a stream: its own, or those of the `lenders` in its group."""
    times = f"its estimates from counts were multiplied by {words.number(ratio)}"
    if not years:
        message = (
            f"{stream} has no weir year of its own, so {times}, as learnt at "
            f"{words.listing(lenders, most=4)}. That holds only if its fish are as easy to see."
        )
        return Check("weir_years", "warn", message, {"stream": stream})
    message = f"{stream} has {words.count(years, 'weir year')}, and in the other years {times}."
    if doubted:
        message += f" That rests on {words.listing(doubted)}, out of line: settle that first."
    elif not 1 / ODD_RATIO < ratio < ODD_RATIO:
        message += " Counts are seldom so far out: check the totals for a slip or another unit."
    elif years < FEW_WEIR_YEARS:
        message += " So few cannot show how that varies, and the intervals lean on a prior for it."
    else:
        return Check("weir_years", "pass", message, {"stream": stream})
    return Check("weir_years", "warn", message, {"stream": stream})


def of_totals(known: pd.DataFrame) -> list[Check]:
    """Known totals that teach nothing, or that the counts contradict."""
    checks = []
    rows = known[["stream", "year", "total", "peak", "from_counts"]]
    for stream, year, total, peak, from_counts in rows.to_numpy():
        name, subject = name_of(stream, year), {"stream": stream, "year": year}
        if peak > total:
            message = (
                f"{name} has a known total of {words.exact(total)}, but one survey counted "
                f"{words.exact(peak)}. Check whether fish passed the weir unseen."
            )
            checks.append(Check("totals", "warn", message, subject))
        elif np.isnan(from_counts):
            message = f"{name} has a known total but no estimate from counts to compare it with."
            checks.append(Check("totals", "pass", message, subject))
    return checks


def of_decline(decline: float, lower: float, upper: float) -> Check:
    """Whether the tags show a decline in stream life that can be believed."""
    subject = {"parameter": "life_decline"}
    rate = f"{words.percent(abs(math.expm1(-decline)), 1)} for each day later that a fish enters"
    if decline < 0:
        message = f"The tags show stream life rising by {rate}. The model allows only a decline."
    elif decline > MOST_DECLINE:
        message = f"The tags show stream life falling by {rate}, which is too fast to believe."
        return Check("stream_life", "fail", message, subject)
    elif lower <= 0 <= upper:
        message = f"The tags show stream life falling by {rate}, but cannot rule out no decline."
    else:
        message = f"The tags show stream life falling by {rate}."
        return Check("stream_life", "pass", message, subject)
    return Check("stream_life", "warn", message, subject)
