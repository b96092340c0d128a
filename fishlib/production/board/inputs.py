"""The goals that a user puts forward."""

import re
from collections.abc import Iterator

from fishlib.core import options
from fishlib.core.errors import InputError, suggest
from fishlib.core.labels import spelling

Goal = tuple[float, float]

_NUMBER = r"(\d{1,3}(?:,\d{3})+(?![\d.])|\d+(?:\.\d+)?(?:e\+?\d{1,2})?)"


def goal_settings(
    goal: str | float | None,
    candidates: str | float | None,
    yield_share: float,
    probability: float,
    stocks: list[str],
) -> dict[str, object]:
    """The settings that `fitting.add_goals` reads, checked."""
    return {
        "goal": parse_goals(goal, stocks),
        "candidates": parse_candidates(candidates, stocks),
        "yield_share": options.number("yield_share", yield_share, at_least=0.5, at_most=0.99),
        "probability": options.number("probability", probability, at_least=0.1, below=1),
    }


def parse_goals(goal: str | float | None, stocks: list[str]) -> dict[str, Goal]:
    """Each stock's present goal, from "20000-60000" or "Alder=20000-60000, Birch=5000"."""
    entries = list(_entries("goal", goal, stocks, between="-|–|to|,"))
    if len(goals := dict(entries)) < len(entries) or any(not 0 < a <= b for _, (a, b) in entries):
        raise InputError(
            f'goal is "{str(goal).strip()}". Give a stock one goal above 0, lower end first.'
        )
    return goals


def parse_candidates(candidates: str | float | None, stocks: list[str]) -> dict[str, list[Goal]]:
    """Each stock's candidate goals, from "3000-8000, 5000" or "Alder=3000-8000, Alder=5000"."""
    goals: dict[str, list[Goal]] = {}
    for stock, (lower, upper) in _entries("candidates", candidates, stocks, between="-|–|to"):
        if not 0 < lower <= upper:
            raise InputError(f'candidates is "{candidates}". Give goals above 0, lower end first.')
        goals.setdefault(stock, []).append((lower, upper))
    return goals


def _entries(
    parameter: str, value: str | float | None, stocks: list[str], between: str
) -> Iterator[tuple[str, Goal]]:
    one = re.compile(
        rf"(?:([^=]+?)\s*=\s*)?{_NUMBER}(?:\s*(?:{between})\s*{_NUMBER})?\s*(?:[,;]\s*|$)"
    )
    text, position = "" if value is None else str(value).strip(), 0
    while position < len(text):
        if not (entry := one.match(text, position)):
            raise InputError(
                f'{parameter} is "{text}". Give a number, a range such as 20000-60000, or one for '
                'each stock, as in "Alder=20000-60000, Birch=5000".'
            )
        name, position = entry[1], entry.end()
        lower, upper = (float(x.replace(",", "")) for x in (entry[2], entry[3] or entry[2]))
        if name is None and len(stocks) > 1:
            raise InputError(f'{parameter} names no stock. Write it as "{stocks[0]}={entry[0]}".')
        if name is not None and not spelling(name, stocks) and stocks != [""]:
            advice = suggest(name, stocks)
            raise InputError(f'{parameter} names "{name}", which is not a stock. {advice}')
        yield spelling(name or "", stocks) or stocks[0], (lower, upper)
