"""Days without a year, which calendars use. Day 1 is 1 January, and every year has 365."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.arrays import IntArray
from fishlib.core.errors import InputError
from fishlib.core.table import Table

_MEND = "Write the day and the name of the month, such as 28 Jun."


def in_season(day: IntArray, new_year: int) -> IntArray:
    """A day of the year as one of the 365 that begin with `new_year`."""
    return (day - new_year) % 365 + new_year


def season_day(date: pd.Series, year: pd.Series) -> pd.Series:
    """Days from 1 on 1 January of the run's year, in years of 365. 29 February is 1 March."""
    after_leap_day = date.dt.is_leap_year & (date.dt.month > 2)
    return date.dt.day_of_year - after_leap_day + 365 * (date.dt.year - year.astype(int))


def _day(month: int, day: int) -> int | None:
    try:
        dt.date(2000, month, day)
    except ValueError:
        return None
    return dt.date(2001, month, 1).timetuple().tm_yday + day - 1


def _readings(text: str) -> tuple[int | None, int | None]:
    """The day of the year if the month comes first, and if the day does."""
    text = re.sub(r"[ T][0-9]{1,2}:[0-9:.]+$", "", text.strip())
    numbers = [int(n) for n in re.findall(r"[0-9]{1,6}", text)]
    names = [n[:3].title() for n in re.findall(r"[A-Za-z]{3,}", text)]
    months = [words.MONTHS.index(name) + 1 for name in names if name in words.MONTHS]
    day = None
    if len(months) == 1 and (days := [n for n in numbers if n <= 31]):
        day = _day(months[0], days[0])
    elif re.fullmatch(r"[0-9]{4}([-/.][0-9]{1,2}){2}", text):
        day = _day(*numbers[1:])
    elif re.fullmatch(r"[0-9]{1,3}", text):
        day = numbers[0] if 1 <= numbers[0] <= 365 else None
    elif re.fullmatch(r"[0-9]{5}", text):  # a spreadsheet's serial number
        date = dt.date(1899, 12, 30) + dt.timedelta(numbers[0])
        day = _day(date.month, date.day)
    elif re.fullmatch(r"[0-9]{1,2}([-/][0-9]{1,2}|([-/.])[0-9]{1,2}\2[0-9]{2,4})", text):
        return _day(numbers[0], numbers[1]), _day(numbers[1], numbers[0])
    return day, day


def parse_day(name: str, text: str) -> int:
    """A parameter such as "15 Jun" as a day of the year."""
    found = {day for day in _readings(str(text)) if day}
    if len(found) != 1:
        raise InputError(f'{name} is "{text}". {_MEND}')
    return found.pop()


def parse_days(table: Table, columns: Sequence[str]) -> list[IntArray]:
    """Columns of days. 7/8 is read in the order that the file's other days settle, or refused."""
    cells = table.data[list(columns)]
    readings = {text: _readings(text) for text in np.unique(cells.to_numpy(dtype=str))}
    for column in columns:
        table.refuse(
            cells[column].map(lambda x: not any(readings[x])), column, f"is no day. {_MEND}"
        )
    orders = [k for k in (0, 1) if all(pair[k] for pair in readings.values())]
    if len(orders) != 1:
        problem = "could be day and month or month and day, and the file does not settle which."
        for column in columns:
            doubt = cells[column].map(lambda x: len(set(readings[x])) > 1)
            table.refuse(doubt, column, f"{problem} {_MEND}")
    return [np.array([readings[x][orders[0]] for x in cells[c]], dtype=np.int64) for c in columns]
