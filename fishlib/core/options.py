"""Checks of keyword arguments. Each returns the value, or refuses it by name."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import TypeVar

from fishlib.core.errors import InputError, suggest

T = TypeVar("T")


def required(name: str, value: T | None, about: str) -> T:
    """A value that has no default. `about` finishes the sentence "Give ..."."""
    if value is None:
        raise InputError(f"{name} is missing. Give {about}.")
    return value


def choice(name: str, value: str, choices: Sequence[str]) -> str:
    """One of a few words, in any case."""
    for known in choices:
        if str(value).strip().casefold() == known.casefold():
            return known
    raise InputError(f'{name} is "{value}", which is not known. {suggest(str(value), choices)}')


def names(items: Sequence[str] | str | None) -> list[str]:
    """A list of names, which may have been typed as one text with commas."""
    given = items.split(",") if isinstance(items, str) else items or ()
    return [str(name).strip() for name in given if str(name).strip()]


def number(
    name: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    """A finite number within the bounds given."""
    if isinstance(value, Real) and not isinstance(value, bool):
        x = float(value)
        too_low = (above is not None and x <= above) or (at_least is not None and x < at_least)
        too_high = (below is not None and x >= below) or (at_most is not None and x > at_most)
        if math.isfinite(x) and not too_low and not too_high:
            return x
    bounds = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    within = " and ".join(f"{word} {x:,.12g}" for word, x in bounds.items() if x is not None)
    shown = "missing" if value is None else value
    raise InputError(f"{name} is {shown}. Give a number{' that is ' + within if within else ''}.")


def whole(name: str, value: object, *, at_least: int = 0, at_most: int | None = None) -> int:
    """A whole number within the bounds given."""
    x = number(name, value, at_least=at_least, at_most=at_most)
    if not x.is_integer():
        raise InputError(f"{name} is {value}. Give a whole number.")
    return int(x)


def level(value: object) -> tuple[float, float]:
    """The lower and upper quantiles of a central interval: 0.95 gives 0.025 and 0.975."""
    tail = (1 - number("level", value, above=0, below=1)) / 2
    return tail, 1 - tail
