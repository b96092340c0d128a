"""What the methods that read stream surveys share: seasons, and counts that repeat a date."""

from collections.abc import Sequence

import pandas as pd

from fishlib.core import columns, words
from fishlib.core.checks import Check
from fishlib.core.labels import sort_rows

MOST_FISH = 1e10
SAME_DAY = ("sum", "max", "repeat")
UNNAMED = "Unnamed stream"
SEASON = ["stream", "year"]
DAY = [*SEASON, "day"]
ENTRY_SPREADS = 3.5  # daily entry is given this far either side of its mean
ENTRY_DAYS = 150  # or this far, so that one season does not run into the next

YEAR = columns.optional(
    "year",
    "year",
    "The run's year, or the calendar year. Needed only when the dates have none.",
    "run year",
    "return year",
    "season",
)


def name_of(stream: str, year: int) -> str:
    """A season as a sentence names it."""
    return str(year) if stream == UNNAMED else f"{stream} {year}"


def check_guessed(rows: pd.DataFrame) -> list[Check]:
    """A warning on both of the seasons that a winter count, in these rows as read, could be in."""
    checks = []
    earliest = rows.groupby(SEASON)["date"].min().reset_index()
    for stream, typed, date in sort_rows(earliest, SEASON).to_numpy():
        for year in (typed - 1, typed):
            message = (
                f"The count of {words.day(date)} beside the year {typed} may or may not belong to "
                f"{name_of(stream, year)}. Settle it with year_column."
            )
            checks.append(Check("year_column", "warn", message, {"stream": stream, "year": year}))
    return checks


def settle_days(
    rows: pd.DataFrame, same_day: str | None, read: Sequence[Check] = ()
) -> tuple[pd.DataFrame, set[tuple[str, int]], list[Check]]:
    """The surveys with their expanded counts, and the seasons whose repeats are not settled.

    `read` has the reader's checks. While they find several populations in the file, `same_day`
    would add those up, so it is not advised.
    """
    checks: list[Check] = []
    if not rows.duplicated(DAY).any():
        return _expand(rows), set(), checks
    twin = [*DAY, "count"]
    if same_day in (None, "max") and (copies := rows.duplicated(twin)).any():
        shares = ["efficiency", "coverage"]
        rows = rows.assign(**rows.groupby(twin)[shares].transform("mean"))[~copies]
        message = f"{words.count(copies.sum(), 'row')} repeated a stream, date and count. "
        checks.append(Check("same_day", "pass", message + "Equal counts are one survey."))
    rows = _expand(rows)
    repeated = rows[rows.duplicated(DAY, keep=False)]
    if same_day is None:
        mend = (
            "Set same_day to sum if they are reaches, max to keep the highest, or repeat if each "
            "counts them all."
        )
        if any(check.check == "population" and check.status == "fail" for check in read):
            mend = "The file holds several populations: first pick one with where."
        for (stream, year), season in repeated.groupby(SEASON, sort=False):
            first = season[season["day"] == season["day"].iloc[0]]
            message = (
                f"{name_of(stream, year)} has counts of "
                f"{words.listing(map(words.exact, first['count']))} on "
                f"{words.day(first['date'].iloc[0])}, so it has no estimate. {mend}"
            )
            checks.append(Check("same_day", "fail", message, {"stream": stream, "year": year}))
        return rows, set(zip(repeated["stream"], repeated["year"], strict=True)), checks

    if len(repeated):
        done = {"sum": "summed", "max": "cut to the highest", "repeat": "kept as separate surveys"}
        dates = words.count(len(repeated.drop_duplicates(DAY)), "date")
        message = f"On {dates} a stream has several counts, which were {done[same_day]}."
        checks.append(Check("same_day", "pass", message))
    if same_day == "sum":
        twice = repeated[repeated.duplicated(twin) & (repeated["count"] > 0)]
        for stream, year, date in twice.drop_duplicates(SEASON)[[*SEASON, "date"]].to_numpy():
            message = (
                f"{name_of(stream, year)} has equal counts on {words.day(date)}, which were summed "
                "as reaches. If one is a copy of the other, delete it."
            )
            checks.append(Check("same_day", "warn", message, {"stream": stream, "year": year}))
        added = rows.columns.intersection(["count", "expanded", "dead", "jacks"])
        summed = rows.groupby(DAY)[added].transform("sum", min_count=1)
        rows = rows.assign(**summed).drop_duplicates(DAY, keep="last")
    elif same_day == "max":
        rows = sort_rows(rows, [*DAY, "expanded"]).drop_duplicates(DAY, keep="last")
    return rows, set(), checks


def _expand(rows: pd.DataFrame) -> pd.DataFrame:
    seen = rows["efficiency"].fillna(1) * rows["coverage"].fillna(1)
    return rows.assign(expanded=rows["count"] / seen).reset_index(drop=True)
