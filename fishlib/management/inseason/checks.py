"""Which seasons may teach, how far this one's counts reach, and what the record says."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from fishlib.core import words
from fishlib.core.arrays import BoolArray, FloatArray
from fishlib.core.calendar import dates
from fishlib.core.checks import OTHER_UNITS, Check, Status, never_falls, of_units
from fishlib.core.table import Table
from fishlib.management.inseason.inputs import Stock
from fishlib.management.inseason.model import (
    FEW,
    FEWEST_SEASONS,
    INDEX_DAYS,
    STRAYS,
    Guess,
    log_odds,
    recent_average,
    widened,
)

MISSED = 0.1  # a season whose uncounted days usually bring this share of the run teaches nothing
SLIGHT = 0.01  # uncounted days that usually bring less than this may be taken as empty
ODD, IMPLAUSIBLE = 2, 3  # standard deviations from the counts' own share to the estimate's
SPIKE, FEW_FISH = 1.25, 30  # times the largest share that a day of another season held
TOWER_DAYS = 7  # a tower may start or end so much sooner or later than last season
UNITS_APART = 50  # two numbers so many times apart are not both in fish
Finding = tuple[str, Status, str]
_DAILY = "Give each day's own fish: the day's total less that of the day before."


def verdict(stock: Stock, kind: str, status: Status, message: str) -> Check:
    named = f"{stock.name}: {message}" if stock.name else message
    return Check(kind, status, named, {"stock": stock.name}, () if kind == "past_seasons" else None)


def _usual(stock: Stock, fish: FloatArray) -> FloatArray:
    """The share of the run that some of its fish made on each day, over the past seasons."""
    run = stock.passage[:-1].sum(axis=1, keepdims=True)
    return (np.nan_to_num(fish[:-1]) / np.maximum(run, 1e-9)).sum(axis=0) / max((run > 0).sum(), 1)


def _unwatched(counts: FloatArray) -> BoolArray:
    """The days in gaps, and those beyond an end at which the fish were still running."""
    unwatched = np.isnan(counts)
    if not len(known := np.flatnonzero(~unwatched)):
        return unwatched
    busy = counts[known].mean() / 4
    unwatched[: known[0]] = counts[known[:3]].mean() > busy
    unwatched[known[-1] + 1 :] = counts[known[-3:]].mean() > busy
    return unwatched


def past_seasons(stock: Stock) -> tuple[Stock, list[Check]]:
    """The stock without the past seasons that were not counted whole, and why each is left out."""
    usual = _usual(stock, stock.escapement)
    reported = np.isfinite(stock.catch).any(axis=1)
    pairs = zip(stock.catch, stock.escapement, strict=True)
    rising = np.array([never_falls(catch) or never_falls(count) for catch, count in pairs])
    missed = np.array([usual @ _unwatched(counts) for counts in stock.escapement])
    series = "catch" if stock.catch_only else "escapement"
    reasons = {
        f"the counts never fall, as if they were totals so far. {_DAILY}": rising,
        f"no {series} was counted.": np.nansum(getattr(stock, series), axis=1) == 0,
        f"the days with no count usually bring over {MISSED:.0%} of the run. Enter your estimate "
        "for each, or 0 if none passed; weekly totals will not do.": missed > MISSED,
        "the record of catch begins later. If there was no fishery, enter a catch of 0 in the "
        "first year.": (reported.cumsum() == 0) & reported.any(),
    }
    kept, found = np.ones(len(missed), dtype=bool), []
    for reason, bad in reasons.items():
        if (bad := bad & kept & (stock.years < stock.years[-1])).any():
            message = f"Nothing is learned from {words.listing(stock.years[bad])}, since {reason}"
            found.append(verdict(stock, "past_seasons", "warn", message))
            kept &= ~bad
    if reported.any() and (closed := stock.years[:-1][(kept & ~reported)[:-1]]).size:
        message = (
            f"With no row of catch, the fishery is taken as closed in {words.listing(closed)}."
        )
        found.append(verdict(stock, "past_seasons", "warn", f"{message} If it was not, add them."))
    return stock.only(kept), found


def obstacle(stock: Stock, left_out: list[Check]) -> Check | None:
    """Why the stock can have no update, if it cannot."""
    if (n := len(stock.years) - 1) < FEWEST_SEASONS:
        message = (
            f"An update needs {FEWEST_SEASONS} whole past seasons, and before {stock.years[-1]} "
            f"there {'is' if n == 1 else 'are'} {n}. Add earlier seasons, or use the preseason "
            "forecast alone."
        )
        why = "".join(f" {check.message}" for check in left_out)
        return verdict(stock, "seasons", "fail", message + why)
    if np.array_equal(stock.catch, stock.escapement, equal_nan=True):
        message = (
            "The catch equals the escapement on every day, so the same rows were read as both. "
            'Part them with where, as in "catch.KIND=catch, escapement.KIND=escapement".'
        )
        return verdict(stock, "twice", "fail", message)
    known = np.isfinite(stock.catch) | np.isfinite(stock.escapement)
    first, last = np.flatnonzero(known.any(axis=0))[[0, -1]]
    if not first <= stock.today <= last:
        today, start, end = (stock.date(x).item() for x in (stock.today, first, last))
        message = (
            f"as_of is {words.date(today)}, which is outside the season: the counts run from "
            f"{words.day(start)} to {words.day(end)}. Give a date between them."
        )
        return verdict(stock, "as_of", "fail", message)
    return None


def counted_to(stock: Stock) -> tuple[int, list[Check]]:
    """The last day that this season's counts speak for. A day with no count is not a zero."""
    known = np.isfinite([stock.escapement[-1], stock.catch[-1]])
    last, latest = (int(np.flatnonzero(x).max(initial=0)) for x in (known[0], known.any(axis=0)))
    last = latest if stock.catch_only else last
    missed = np.append(0, _usual(stock, stock.escapement)[last + 1 : stock.today + 1].cumsum())
    day = min(last + int((missed < SLIGHT).sum()) - 1, latest if last else stock.today)
    if day == stock.today:
        return day, []
    today, then = (words.date(stock.date(x).item()) for x in (stock.today, day))
    since = f"after {words.date(stock.date(last).item())}" if last else "this season"
    message = (
        f"There is no count {since}, though as_of is {today}. A day with no count is not a zero, "
        f"so the estimate stands as it did on {then}. Add the counts, with 0 if no fish passed."
    )
    lost = not latest and missed[-1] > MISSED
    return day, [verdict(stock, "stale", "fail" if lost else "warn", message)]


def _far_out(fish: FloatArray, run: float) -> bool:
    """Whether this season is beyond the past ones by more than half of their range."""
    x = np.log(fish / run + FEW)
    return bool(abs(x[-1] - (x[:-1].max() + x[:-1].min()) / 2) > max(np.ptp(x[:-1]), 0.5))


def this_season(stock: Stock, day: int, estimate: float) -> list[Check]:
    """Whether this season's counts are like those of the past ones."""
    found: list[Finding] = []
    so_far, average = stock.passage[:, : day + 1], recent_average(stock.passage[:-1].sum(1))[-1]
    seen, lately = so_far.sum(axis=1), so_far[:, -5:].sum(axis=1)
    if never_falls(stock.catch[-1]) or never_falls(stock.escapement[-1]):
        message = f"This season's counts never fall. Are they totals so far? If so: {_DAILY}"
        found.append(("cumulative", "fail" if seen[-1] > seen[:-1].max() else "warn", message))
    elif seen[-1] < 2 * STRAYS * estimate and _usual(stock, stock.passage)[:day].sum() > 2 * MISSED:
        message = (
            "Next to no fish are in, though much of the run usually is. It may have failed, or be "
            "very late, and the estimate cannot tell which. Do not count on the forecast."
        )
        found.append(("unusual", "fail", message))
    elif _far_out(seen, average) or _far_out(lately, average):
        message = (
            "The fish seen, or those of the last five days, are far from any past season's on this "
            "day. The run may well end outside its interval."
        )
        found.append(("unusual", "warn", message))
    found += [*_spike(stock, estimate), *_gaps(stock, day)]
    return [verdict(stock, *one) for one in found]


def _spike(stock: Stock, estimate: float) -> Iterator[Finding]:
    """A day that holds far more of its run than any day of another season, and stands alone."""
    runs = np.append(stock.passage[:-1].sum(axis=1), max(estimate, 1))
    shares = stock.passage.max(axis=1) / runs
    n = int(shares.argmax())
    second, first = np.sort(stock.passage[n])[-2:]
    alone = shares[n] > SPIKE * np.delete(shares, n).max() and first > max(2 * second, FEW_FISH)
    if alone and stock.years[n] > stock.years[-1] - 20:  # older seasons hardly count
        when = words.date(dates(stock.years[n], stock.days[stock.passage[n].argmax()]).item())
        message = f"{when} has {words.fish(first)} fish, more of the run than a day ever held."
        yield "unusual", "warn", f"{message} Check that count."


def _gaps(stock: Stock, day: int) -> Iterator[Finding]:
    """Days of this season that lack their count or a part of it, or may."""
    usual, so_far = _usual(stock, stock.escapement), stock.passage[:, : day + 1]
    share = usual[:day] @ _unwatched(stock.escapement[-1])[:day]
    if share > 2 * SLIGHT:
        message = (
            f"This season has no count on days that usually bring {share:.0%} of the run, and they "
            "add nothing to the fish seen. Enter your estimate for each, or 0 if none passed."
        )
        yield "gaps", "fail" if share > 2 * MISSED else "warn", message
    before, parts = np.nan_to_num(stock.parts[-2:])
    fewest = sliding_window_view(np.pad(before, TOWER_DAYS), 2 * TOWER_DAYS + 1).min(axis=1)
    if usual @ (odd := (parts > 0) & ((parts < fewest) | (parts > before.max()))) > SLIGHT:
        days = words.listing((words.day(x) for x in stock.date(np.flatnonzero(odd)).tolist()), 4)
        message = (
            f"The escapement of {days} is the sum of {words.count(int(parts[odd][0]), 'row')} a "
            "day, unlike last season's. See that no river's count is missing, or entered twice."
        )
        yield "gaps", "warn", message
    dry = slice(max(np.flatnonzero(so_far[-1]).tolist(), default=day) + 1, day + 1)
    if usual[dry].sum() > 2 * SLIGHT and so_far[:-1, dry].any(1).all():
        message = (
            f"No fish has been seen since {words.day(stock.date(dry.start - 1).item())}, unlike "
            "in any past season, and the estimate takes the run to be ending. If nobody counted, "
            "leave those days empty."
        )
        yield "gaps", "fail" if usual[dry].sum() > MISSED else "warn", message
    last = int(np.flatnonzero(np.isfinite(stock.catch[-1])).max(initial=0))
    allowed = 2 * SLIGHT if (stock.catch[-1] == 0).any() else MISSED  # closed days may have no row
    if _usual(stock, stock.catch)[last + 1 : day + 1].sum() > allowed:
        since = f" after {words.day(stock.date(last).item())}" if last else ""
        lacks = f"This season has no catch{since}, unlike past ones."
        yield "gaps", "warn", f"{lacks} Add it, or a 0 for each day with none."


def of_series(stock: Stock) -> list[Check]:
    """Whether catch and escapement are in the same units, and this season in those of the past."""
    series = {"catch": stock.catch, "escapement": stock.escapement}
    whole = pd.DataFrame({name: np.nansum(x, axis=1) for name, x in series.items()}, stock.years)
    found = of_units(whole[:-1], stock.name)
    for name, x in series.items():
        *past, now = np.nansum(x[:, : stock.today + 1], axis=1)
        if np.median(past) > OTHER_UNITS * now > 0 and min(past[-FEWEST_SEASONS:]) > 10 * now:
            message = (
                f"This season's {name} is {words.fish(now)} so far, against a usual "
                f"{words.fish(np.median(past))}. If it is in thousands, give it in fish."
            )
            found.append(verdict(stock, "units", "warn", message))
    return found


def of_goal(stock: Stock, goal: float) -> list[Check]:
    """Whether the goal is of the size of past escapements."""
    usual = np.median(np.nansum(stock.escapement[:-1], axis=1)[-10:])
    if not usual or not abs(np.log(goal / usual)) > np.log(UNITS_APART):
        return []
    message = (
        f"The goal is {words.fish(goal)}, but recent escapements were about {words.fish(usual)}. "
        "Give it in fish, not thousands, and for this stock."
    )
    return [verdict(stock, "goal", "fail", message)]


def of_forecast(stock: Stock) -> list[Check]:
    """Whether this season's forecast is of a likely size, and not too sure of itself."""
    found: list[tuple[Status, str]] = []
    (forecast, lower, upper), marked = stock.forecasts[-1], stock.marked
    *averages, average = recent_average(runs := stock.passage[:-1].sum(axis=1))
    if (ratio := abs(np.log(forecast / average))) > np.log(4):
        message = (
            f"The preseason forecast is {words.fish(forecast)}, but recent runs averaged "
            f"{words.fish(average)}. See that both are in fish, and of the same stock. To scale "
            'only the counts, name them, as in columns "catch.times=1000, escapement.times=1000".'
        )
        found.append(("fail" if ratio > np.log(UNITS_APART) else "warn", message))
    untested = np.isfinite(stock.forecasts[:-1, 0]).sum() < FEWEST_SEASONS
    if untested and 0 < np.log(upper / forecast) < abs(np.log(averages / runs)).mean():
        message = (
            f"The preseason interval, {words.span(lower, upper)}, is narrow for a run that varies "
            "so much, and the estimate trusts it. See that preseason_level is its level. Better, "
            f"add {FEWEST_SEASONS} or more past forecasts, whose errors then set its weight."
        )
        found.append(("warn", message))
    if marked in ("warn", "fail"):
        use = "is not to be used" if marked == "fail" else "is to be used with care"
        message = f"The preseason forecast {use}, by the checks of the run that made it."
        found.append(("fail" if marked == "fail" else "warn", message))
    return [verdict(stock, "preseason", *one) for one in found]


def conflict(stock: Stock, day: int, odds: Guess, runs: dict[str, FloatArray]) -> list[Check]:
    """Whether the estimate keeps near the forecast only by a timing that the counts belie."""
    estimate, alone = runs["update"][day], runs["counts_alone"][day]
    implied = log_odds(stock.passage[-1, : day + 1].sum(), estimate)
    late = (odds.middle[day] - implied) / widened(odds).sd[day]
    if abs(late) < ODD or 0.8 < alone / estimate < 1.25:
        return []
    message = (
        f"The counts alone point to a run of {words.fish(alone)}, far from the preseason forecast. "
        f"The estimate holds only if the run is unusually {'late' if late > 0 else 'early'}, and "
        f"the chances may be far too {'high' if late > 0 else 'low'}. Do not count on the forecast."
    )
    return [verdict(stock, "unusual", "fail" if late > IMPLAUSIBLE else "warn", message)]


def of_inputs(stock: Stock, inputs: dict[str, Table]) -> list[Check]:
    """Whether each optional input had something for the stock."""
    lacks = []
    if stock.catch_only:
        lacks.append(
            "There is no escapement, so the run is the catch alone, with fishing as usual. A "
            "preseason forecast must be of the catch too. If fish were counted, add them."
        )
    if "preseason" in inputs and np.isnan(stock.forecasts[-1, 0]):
        lacks.append(
            f"{inputs['preseason'].name} has no forecast under this stock's name for "
            f"{stock.years[-1]}, so the recent average run stands in."
        )
    week = np.isfinite(stock.index[:, : stock.today + 1][:, -INDEX_DAYS:]).sum(axis=1) > 0
    if "index" in inputs and not (week[-1] and week[:-1].sum() >= FEWEST_SEASONS):
        lacks.append(
            f"The index is not used today: it needs a value in the last {INDEX_DAYS} days, in "
            f"this season and in {FEWEST_SEASONS} past ones."
        )
    return [verdict(stock, "unused", "warn", message) for message in lacks]


def of_record(stock: Stock, today: pd.DataFrame, level: float) -> Check:
    """Whether the update's intervals held on this day of past seasons."""
    if today.empty or (n := today.at["update", "years"]) < FEWEST_SEASONS:
        message = "There are too few past seasons to test the update, so its intervals are rough."
        return verdict(stock, "record", "warn", message)
    held = today.at["update", "coverage"]
    poor = held < level - 2 * np.sqrt(level * (1 - level) / n)
    message = (
        f"On this day of {n} past seasons the {words.level(level)} interval held {held:.0%} of "
        f"the runs{', so it may be too narrow, and the chances too sure' if poor else ''}."
    )
    return verdict(stock, "record", "warn" if poor else "pass", message)
