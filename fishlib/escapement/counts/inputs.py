"""The tables that `fit` reads, and from their rows to surveys and seasons."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishlib.core import limits, words
from fishlib.core.arrays import FloatArray
from fishlib.core.calendar import assign_seasons
from fishlib.core.checks import Check
from fishlib.core.columns import fish, optional
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order, sort_rows
from fishlib.core.schema import Column, Schema
from fishlib.core.table import Table
from fishlib.escapement.counts.model import gaussian_area, trapezoid
from fishlib.escapement.surveys import (
    DAY,
    MOST_FISH,
    SEASON,
    UNNAMED,
    YEAR,
    check_guessed,
    name_of,
    settle_days,
)

SHORTEST_LIFE = 0.5
MOST_DECLINE = 0.2
# Why a season has no estimate.
NO_FISH = "no fish seen"
UNSETTLED = "different counts on one date"
LONE_SURVEYS = "never two surveys in a season"
NOT_FITTED = "the fit failed"

_STREAM = Column(
    "stream",
    "label",
    "The stream's name or number. Leave it out if there is only one.",
    required=False,
    synonyms=("stream name", "creek", "river", "waterbody"),
)
COUNTS = Schema(
    "counts",
    "the live fish counted in a stream, a row for each survey.",
    (
        Column("date", "date", "The day of the survey.", synonyms=("survey date",)),
        fish(
            "count",
            "Live fish seen. A blank is a survey not made; 0 is a survey that found none.",
            *("live", "live count", "live fish", "fish", "fish counted"),
            blank="drop",
            most=MOST_FISH,
        ),
        _STREAM,
        optional(
            "group", "label", "Streams of one group have like timing and are fitted together."
        ),
        YEAR,
        optional(
            "efficiency",
            "fraction",
            "The share of the fish in the surveyed water that the observer saw.",
            "observer efficiency",
            above=0,
        ),
        optional(
            "coverage",
            "fraction",
            "The share of the stream's fish that were in the surveyed water. "
            "When rows are reaches to be summed, the share of that reach's fish.",
            above=0,
        ),
        optional(
            "stream_life",
            "number",
            "That season's stream life in days. Where it is blank, the parameter is used.",
            *("survey life", "residence time"),
            at_least=SHORTEST_LIFE,
            at_most=limits.SEASON_DAYS,
        ),
    ),
)
TOTALS = Schema(
    "totals",
    "the true escapement of some seasons, from a weir, a tower or a mark-recapture study.",
    (
        _STREAM,
        Column("year", "year", "The run's year.", synonyms=YEAR.synonyms),
        fish(
            "total",
            "All the fish that entered. A blank is a season with no total.",
            *("weir", "weir total", "weir count"),
            blank="drop",
            most=MOST_FISH,
        ),
    ),
    key=("stream", "year"),
    repeats="merge",
)
TAGS = Schema(
    "tags",
    "the stream life of tagged fish, a row for each fish or each day's release.",
    (
        Column("date", "date", "The day the fish entered.", synonyms=("entry date", "entered")),
        Column(
            "stream_life",
            "number",
            "The days it then lived. A blank is a fish that was not found again.",
            blank="drop",
            above=0,
            at_most=limits.SEASON_DAYS,
            synonyms=("life", "days alive"),
        ),
        _STREAM,
        YEAR,
        optional(
            "mean_entry",
            "date",
            "The mean entry date of that season's whole run. Without it, the tagged fish's mean.",
        ),
    ),
    sample=True,
)


@dataclass(frozen=True, eq=False)
class Counts:
    """A file of counts, ready to fit.

    Attributes
    ----------
    surveys
        The rows with their expanded counts, sorted by stream, year and day.
    seasons
        A row for each stream and year, sorted, with its simple estimates. Its surveys are the rows
        from `start` to before `end`, and `reason` is empty if it can be fitted.
    """

    surveys: pd.DataFrame
    seasons: pd.DataFrame
    checks: list[Check]


def prepare(
    table: Table,
    stream_life: float | None,
    efficiency: float | None = None,
    same_day: str | None = None,
    season_start: str | None = None,
    year_column: str | None = None,
) -> Counts:
    """Sort the counts into seasons, settle repeated dates, and expand each to the fish present."""
    rows, checks = in_seasons(table, season_start, year_column)
    rows["stream_life"] = lives(table, rows, stream_life)
    return described(rows, efficiency, same_day, [*table.checks, *checks])


def in_seasons(
    table: Table, season_start: str | None, year_column: str | None
) -> tuple[pd.DataFrame, list[Check]]:
    """The table's rows, each with its stream, group, year and day; and what was guessed."""
    data = table.data
    if data.empty:
        raise InputError(f"{table.name} has no counts. Give a row for each survey.")
    stream = data["stream"] if table.has("stream") else pd.Series(UNNAMED, data.index)
    group = groups(table, stream)
    calendar = group.where(group != "", stream)
    found = assign_seasons(table, by=calendar, season_start=season_start, year_column=year_column)
    rows = data.assign(stream=stream, group=group, year=found.year, day=found.day, date=found.date)
    doubts = check_guessed(data.assign(stream=stream)[found.guessed]) if found.guessed.any() else []
    return rows, [*found.checks, *doubts]


def described(
    rows: pd.DataFrame, efficiency: float | None, same_day: str | None, checks: list[Check]
) -> Counts:
    """Rows that have their season and stream life, as surveys and seasons."""
    if efficiency is not None:
        rows["efficiency"] = rows["efficiency"].fillna(efficiency)
    rows = sort_rows(rows, [*DAY, "count", "efficiency", "coverage"])
    uneven = _check_reaches(rows) if same_day == "sum" else []
    rows, unsettled, repeats = settle_days(rows, same_day, checks)

    start = np.flatnonzero(~rows.duplicated(SEASON))
    end = np.append(start[1:], len(rows))
    day, count, expanded = rows[["day", "count", "expanded"]].to_numpy().T
    seasons = rows.iloc[start][[*SEASON, "group", "stream_life"]].reset_index(drop=True)
    simple = [
        _describe(day[a:b], count[a:b], expanded[a:b], life, (name, year) in unsettled)
        for a, b, (name, year, _, life) in zip(start, end, seasons.to_numpy(), strict=True)
    ]
    has_efficiency = seasons["stream"].isin(rows.loc[rows["efficiency"].notna(), "stream"])
    seasons = seasons.join(pd.DataFrame(simple)).assign(
        basis=np.where(has_efficiency, "total", "index"), start=start, end=end, first_day=day[start]
    )
    return Counts(rows, seasons, [*checks, *repeats, *uneven])


def groups(table: Table, stream: pd.Series, column: str = "group") -> pd.Series:
    """Each row's group. It is enough to give a stream's group on one of its rows."""
    group = table.data[column]
    if not table.has(column):
        return group
    named = group.where(group != "")
    first = named.groupby(stream).transform("first")
    problem = f"is not the {column} that other rows give this stream. A stream has one {column}."
    table.refuse(named.notna() & (named != first), column, problem)
    return first.fillna("").astype("str")


def lives(table: Table, rows: pd.DataFrame, stream_life: float | None) -> pd.Series:
    """Each row's stream life: its season's own, or else the parameter."""
    life = rows["stream_life"]
    if table.has("stream_life"):
        first = rows.groupby(SEASON)["stream_life"].transform("first")
        problem = "differs from the stream life on other rows of its season. Give one a season."
        table.refuse(life.notna() & (life != first), "stream_life", problem)
        life = first
    if stream_life is None and life.isna().any():
        lacking = sort_rows(rows.loc[life.isna(), SEASON].drop_duplicates(), SEASON)
        which = words.listing((name_of(*season) for season in lacking.to_numpy()), most=6)
        raise InputError(
            f"stream_life is missing{f' for {which}' if life.notna().any() else ''}. Give the days "
            "that a fish spends alive in the surveyed water, as in -p stream_life 12, or add a "
            f'column "stream_life" to {table.name}.'
        )
    return life if stream_life is None else life.fillna(stream_life)


def _check_reaches(rows: pd.DataFrame) -> list[Check]:
    """The seasons in which some dates have fewer reaches to sum than others."""
    checks = []
    for (stream, year), season in rows.groupby(SEASON, sort=False):
        reaches = season.groupby("date").size()
        if len(short := reaches.index[reaches < reaches.max()]):
            message = (
                f"{name_of(stream, year)} has {reaches.max()} counts to sum on "
                f"{words.day(reaches.idxmax())}, but fewer on "
                f"{words.listing(map(words.day, short), most=4)}. If a reach was missed, the "
                "estimate is too low: leave out the dates on which it was."
            )
            checks.append(Check("same_day", "warn", message, {"stream": stream, "year": year}))
    return checks


def _describe(
    day: FloatArray, count: FloatArray, expanded: FloatArray, life: float, unsettled: bool
) -> dict[str, object]:
    """What can be said of a season without a model."""
    days = np.unique(day)
    if unsettled:
        blank = dict.fromkeys(["trapezoid", "gaussian", "peak", "after_peak"], np.nan)
        return {"surveys": len(days), **blank, "reason": UNSETTLED}
    return {
        "surveys": len(days),
        "trapezoid": trapezoid(day, expanded, stream_life=life),
        "gaussian": gaussian_area(day, expanded, stream_life=life),
        "peak": count.max(),
        "after_peak": (days > day[expanded == expanded.max()].max()).sum(),
        "reason": "" if count.any() else NO_FISH,
    }


def with_totals(seasons: pd.DataFrame, totals: Table, counts_name: str) -> pd.DataFrame:
    """The seasons with their known totals, including those that were not surveyed."""
    streams = list(seasons["stream"].unique())
    if totals.has("stream") and len(totals.data):
        stream = totals.match("stream", streams, counts_name)
    elif len(streams) == 1 or totals.data.empty:
        stream = pd.Series(streams[0], totals.data.index, dtype="str")
    else:
        raise InputError(
            f'{totals.name} has no column "stream", but {counts_name} has {len(streams):,} '
            "streams. Add one, to say whose totals these are."
        )
    known = totals.data.assign(stream=stream).astype({"year": "int64"})[[*SEASON, "total"]]
    seasons = sort_rows(seasons.merge(known, on=SEASON, how="outer"), SEASON)
    seasons["group"] = seasons.groupby("stream")["group"].transform("first")
    numbers = dict.fromkeys(["surveys", "start", "end"], 0)
    filled = seasons.fillna({**numbers, "reason": "not surveyed"})
    return filled.astype(dict.fromkeys(numbers, "int64"))


def refuse_several(kinds: dict[str, str]) -> None:
    """`kinds` says of each name whether it is a stream or a group."""
    if len(distinct := in_order(kinds)) > 1:
        pick = f"{kinds[distinct[0]]}={distinct[0]}"
        raise InputError(
            f"counts has {len(distinct):,} streams or groups ({words.listing(distinct, 5)}), and "
            f'surveys are planned for one. Pick it with where, as in "{pick}".'
        )
