"""Numbers, dates and lists as a report or a message writes them."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

MISSING = "–"
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# Control codes and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def clean(text: object) -> str:
    """Text on one line, without the codes that no format can print."""
    return " ".join(_UNPRINTABLE.sub(" ", str(text)).split())


def shorten(text: str, most: int) -> str:
    """Text of at most so many letters. The middle goes, since names often differ at the end."""
    end = most // 3
    return text if len(text) <= most else f"{text[: most - end - 1]}…{text[-end:]}"


def is_missing(value: Any) -> bool:
    """True for None, NaN, and the NA and NaT of pandas."""
    return value is None or type(value).__name__ in ("NAType", "NaTType") or bool(value != value)


def number(value: Any, digits: int = 3) -> str:
    """A number to so many significant digits: 12,400 or 0.0284."""
    if is_missing(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    power = math.floor(math.log10(abs(rounded)))
    if not -5 < power < 13:
        return f"{rounded:.{digits - 1}e}"
    return f"{rounded:,.{max(digits - 1 - power, 0)}f}"


def fixed(value: Any, decimals: int = 1) -> str:
    """A number to so many decimals."""
    if is_missing(value) or math.isinf(value):
        return number(value)
    return f"{value:z,.{decimals}f}"


def exact(value: Any) -> str:
    """A count to the fish: 14,911."""
    return fixed(value, 0)


def brief(value: Any, digits: int = 4) -> str:
    """A number with all its whole digits, and no trailing zeros: 14,911 or 0.25."""
    if is_missing(value) or 1000 <= abs(value) < 1e13:
        return exact(value)
    text = number(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def fish(value: Any) -> str:
    """An estimate of fish to three digits: 86, 12,400 or 1.24 M."""
    if is_missing(value) or abs(value) < 1000:
        return exact(value)
    if 999_500 <= abs(value) < 1e13:
        return f"{number(value / 1e6)} M"
    return number(value)


def percent(value: Any, decimals: int = 0) -> str:
    """A fraction as a percentage: 0.125 gives 12% or 12.5%."""
    return MISSING if is_missing(value) else f"{fixed(100 * value, decimals)}%"


def level(value: float) -> str:
    """The level of an interval, never rounded: 0.975 gives 97.5%."""
    return f"{100 * value:.10g}%"


def p_value(p: float) -> str:
    """A p-value to three decimals: 0.042, or < 0.001."""
    return "< 0.001" if p < 0.001 else fixed(p, 3)


def p_phrase(p: float) -> str:
    """A p-value in a sentence: p = 0.042, or p < 0.001."""
    return f"p {p_value(p)}" if p < 0.001 else f"p = {p_value(p)}"


def span(low: Any, high: Any, form: Callable[[Any], str] = fish) -> str:
    """A range: 12,400 to 19,800."""
    return MISSING if is_missing(low) and is_missing(high) else f"{form(low)} to {form(high)}"


def estimate(row: Any, form: Callable[[Any], str] = fish, level_of: float | None = None) -> str:
    """A row's `estimate` and limits: 15,100 (12,400 to 19,800). Given a level, it is named."""
    name = "" if level_of is None else f"{level(level_of)} interval "
    return f"{form(row['estimate'])} ({name}{span(row['lower'], row['upper'], form)})"


def day(value: Any) -> str:
    """A date without its year, 6 Oct. A number is a day of a common year, and may pass 365."""
    if is_missing(value):
        return MISSING
    if not isinstance(value, dt.date):
        value = dt.date(2001, 1, 1) + dt.timedelta(days=round(float(value)) - 1)
    return f"{value.day} {MONTHS[value.month - 1]}"


def date(value: Any) -> str:
    """A date in full: 6 Oct 2011."""
    return MISSING if is_missing(value) else f"{day(value)} {value.year}"


def count(n: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun: 1 survey, 12 surveys."""
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items as a phrase: "2008, 2010 and 2019", cut short after `most`."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
