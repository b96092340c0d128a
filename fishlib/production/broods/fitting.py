"""A method's run over the stocks: each on its own, and then their rows together."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from fishlib.core.arrays import FloatArray
from fishlib.core.checks import Check
from fishlib.core.output import Output
from fishlib.core.parallel import parallel_map
from fishlib.production.broods.inputs import Stock

BROOD_TABLE = Output(
    "stock brood_year spawners eggs smolts recruits inshore_recruits filled_share holdover_rate "
    "status",
    "The brood table, with further columns by age. filled_share is the share of the recruits that "
    "came in years with no age sample.",
    further=True,
)


class Outcome:
    """What a method finds of one stock: the rows of its tables, its checks and any draws."""

    def __init__(self, stock: str, checks: Iterable[Check]) -> None:
        self.stock = stock
        self.rows: dict[str, list[dict]] = defaultdict(list)
        self.checks: list[Check] = list(checks)
        self.draws: dict[str, FloatArray] = {}

    def add(self, table: str, rows: pd.DataFrame | Iterable[Mapping], **labels: Any) -> None:
        """Add rows to a table, each with the stock's name and these labels."""
        records = rows.to_dict("records") if isinstance(rows, pd.DataFrame) else rows
        self.rows[table] += [{"stock": self.stock, **labels, **row} for row in records]


def each_stock(
    work: Callable[[Stock], Outcome],
    stocks: list[Stock],
    tables: Iterable[str],
    workers: int | None,
    scheduler: str | None,
) -> tuple[dict[str, Any], list[Outcome]]:
    """The rows of each table, the brood table among them, and each stock's outcome."""
    workers = 1 if workers is None else workers  # a pool costs more memory than these fits repay
    found = parallel_map(work, stocks, description="Stocks", workers=workers, scheduler=scheduler)
    rows = {name: [row for one in found for row in one.rows[name]] for name in tables}
    return {**rows, "broods": pd.concat(map(_brood_table, stocks), ignore_index=True)}, found


def _brood_table(stock: Stock) -> pd.DataFrame:
    """A stock's records as one wide table, which can be read back as `broods`."""
    cohorts = stock.cohorts[[]] if stock.returns.shape[1] else stock.cohorts
    parts = [
        stock.broods,
        stock.smolts.add_prefix("smolts_"),
        stock.weights.add_prefix("weight_"),
        cohorts.add_suffix(".x"),
        stock.returns,
    ]
    table = pd.concat(parts, axis=1).dropna(how="all").reset_index()
    table.insert(0, "stock", stock.name)
    return table
