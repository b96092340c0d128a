"""The one calendar: dates sorted into seasons, and days that have no year."""

from fishlib.core.calendar.days import in_season, parse_day, parse_days, season_day
from fishlib.core.calendar.seasons import YEAR_COLUMNS, Seasons, assign_seasons, dates

__all__ = [
    "YEAR_COLUMNS",
    "Seasons",
    "assign_seasons",
    "dates",
    "in_season",
    "parse_day",
    "parse_days",
    "season_day",
]
