"""What a stock's records lack, and the stages of life that they allow."""

import numpy as np

from fishlib.core.checks import Check
from fishlib.core.errors import InputError
from fishlib.core.result import Settings
from fishlib.production.broods.inputs.building import Stock, share
from fishlib.production.goals.model import Stage


def refuse_what_is_lacking(stocks: list[Stock], settings: Settings, found: list[Check]) -> None:
    """Refuse files in which no stock has what a curve needs."""

    def lacks(*names: str) -> bool:
        return not any(stock.broods[list(names)].count().any() for stock in stocks)

    if lacks("spawners", "eggs"):
        raise InputError(
            'There are no spawners. Add a column "spawners", or name yours with the parameter '
            'columns, as in "spawners=Weir count".'
        )
    asked = any(check.check == "percentiles" for check in found)  # which column holds them
    by_age = any(stock.returns.size for stock in stocks)
    if lacks("recruits", "inshore_recruits", "smolts") and not (
        by_age or asked or settings.counted_by
    ):
        raise InputError(
            'There are no recruits. Add a column "recruits" or returns by age, or name yours with '
            'the parameter columns, as in "recruits=Total". For a goal from the spawners alone, '
            'set counted_by to "survey" or "weir".'
        )
    if settings.start == "eggs" and lacks("eggs"):
        raise InputError('start is "eggs", but there are none. Add a column "eggs" to broods.')


def stages(stock: Stock, start: str | None, ocean_survival: float | None) -> list[Stage]:
    """The stages that a stock's records allow. By default they start from eggs, if known."""
    broods = stock.broods
    eggs_each = share(broods["eggs"], broods["spawners"]).mean()
    start = start or ("eggs" if broods["eggs"].count() > 2 else "spawners")
    each = eggs_each if start == "eggs" else 1.0
    at_sea = ocean_survival or share(broods["recruits"], broods["smolts"]).mean() or np.nan
    possible = [Stage(start, "smolts", each, at_sea)]
    for end in ("recruits", "inshore_recruits"):
        possible += [Stage(start, end, each, 1.0), Stage("smolts", end, np.nan, 1.0)]
    known = broods.notna()
    return [s for s in possible if (known[s.start] & known[s.end]).any()]
