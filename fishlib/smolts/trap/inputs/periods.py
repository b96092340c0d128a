"""Periods, which are numbers or dates: their seasons, their order, and their names."""

from typing import Any

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.calendar import assign_seasons
from fishlib.core.errors import InputError
from fishlib.core.table import Table

NUMBERED = r"(?i)^(?:week|wk|w|day|period|stratum)?[ .]*(\d{1,3})(?:\.0)?$"
LONGEST_BREAK = 90  # days; a longer gap parts two seasons


def shown(period: Any) -> str:
    """A period as a table shows it: 41, or 6 May."""
    return words.day(period) if isinstance(period, pd.Timestamp) else words.exact(period)


def named(periods: pd.Index | pd.Series) -> str:
    """Periods in a sentence: "period 41", "periods 3 and 4" or "6 May"."""
    unit = "" if periods.dtype.kind == "M" else "period " if len(periods) == 1 else "periods "
    return unit + words.listing(map(shown, periods), 8)


def entry(*parts: Any) -> str:
    """A site, a year and a period as set_aside takes them: "41", or "Upper 2024 2024-05-06"."""
    text = " ".join(map(str, parts)).replace(",", "").removesuffix(" 00:00:00")
    return " ".join(text.removesuffix(".0").split())


def times(table: Table, column: str) -> pd.Series:
    """A column of periods as whole numbers: a date is its days since 1970."""
    periods = table.data[column]
    if periods.dtype.kind == "M":
        return (periods - pd.Timestamp(0)).dt.days
    number = periods.str.extract(NUMBERED)[0]
    problem = "is not the number of a week or a day. Give all periods as numbers, or as dates."
    table.refuse(number.isna(), column, problem)
    return number.astype(int)


def years(trap: Table) -> pd.Series:
    """Each row's season, or 0. Dates take the year in which it ends, unless the file names it."""
    typed, periods = trap.data["year"].fillna(0).astype(int), trap.data["period"]
    if periods.dtype.kind != "M" or (trap.has("year") and (typed != periods.dt.year).any()):
        return typed
    table = Table(periods.to_frame("date"), trap.name, {"date": trap.headers["period"]})
    try:
        return assign_seasons(table, by=trap.data["site"], longest_break=LONGEST_BREAK).year
    except InputError:
        if trap.has("year"):  # a trap that runs all year
            return typed
        raise


def refuse_calendar_years(log: pd.DataFrame, trap: Table) -> None:
    """Refuse numbered periods if a season begins late in one `year`, and goes on in the next."""
    last = 52 if log["time"].max() <= 53 else 365
    for _, rows in log.groupby("site"):
        first = rows.groupby("year")["time"].min()
        split = (rows["year"].map(first) > last / 2) & ((rows["year"] + 1).map(first) == 1)
        problem = "ends in mid-season. Give every row the year in which its season ends."
        trap.refuse(split & (rows["time"] == last), "year", problem)


def in_sequence(rows: pd.DataFrame, trap: Table) -> tuple[pd.DataFrame, list[str]]:
    """A season's rows, sorted by `time`, with one for each period left out; and what was assumed.

    The column `length` is the times that a period holds: 7 for a dated week.
    """
    time, dated, notes = rows["time"].to_numpy(), rows["period"].dtype.kind == "M", []
    year = max(52 if time[-1] <= 53 else 365, time[-1])
    if not dated and np.diff(time).max(initial=0) > max(time[0] + year - time[-1], year / 4):
        time = np.where(time < time[np.diff(time).argmax() + 1], time + year, time)
        rows, time = rows.iloc[time.argsort()], np.sort(time)
        notes.append(
            f"the periods were taken as one season, from {time[0]} over New Year to "
            f"{time[-1] - year}. If they are of two, give every row the year in which its "
            "season ends."
        )
    gaps = pd.Series(np.diff(time), rows["row"].iloc[1:])
    trap.refuse(gaps == 0, "period", "is in this season twice. Add the two rows together.")
    problem = "comes months after the period before. Give each season its own year."
    trap.refuse(dated & (gaps > LONGEST_BREAK), "period", problem)
    step = int(np.bincount(gaps).argmax()) if len(gaps) else 1
    if step not in (1, 7) or (gaps % step).any():
        notes.append(
            f"the periods are uneven, or far apart, and each was taken as {step} long. If the "
            "trap stood idle between the rows, list those days with no catch."
        )
    places = np.append(0, np.maximum(np.rint(gaps / step), 1).cumsum()).astype(int)
    grid = rows.set_axis(places).reindex(range(places[-1] + 1))
    time = np.rint(np.interp(grid.index, places, time)).astype(int)
    grid["time"] = time if dated else (time - 1) % year + 1 if time[-1] > year else time
    grid["length"] = np.append(np.diff(time), step) if dated else 1
    grid["period"] = pd.to_datetime(time, unit="D") if dated else grid["time"]
    if len(absent := grid["period"][grid["row"].isna()]):
        notes.append(
            f"the file leaves out {named(absent)}, taken as not fished. If the trap ran and "
            "caught nothing, add a row with a catch of 0."
        )
    return grid.assign(site=rows["site"].iloc[0], year=rows["year"].iloc[0]), notes
