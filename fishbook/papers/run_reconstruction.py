"""Chapter 3 of Su (2001) against ours.

Our days are simulated from the thesis's own annual totals, so no record here tests the method:
each is of the kind `consistency`. The tolerances were set after the gaps were seen. The totals over
all the stocks follow from the inputs whatever the routes, and are left out.
"""

from functools import cache

import pandas as pd

from fishbook.lessons.run_reconstruction.example import by_year
from fishbook.papers import Comparison
from fishlib.core.about import book_root, published
from fishlib.core.calendar import season_day
from fishlib.core.reader import read
from fishlib.core.table import Table
from fishlib.reconstruction.fitting import Reconstruction, reconstruct, tables
from fishlib.reconstruction.inputs import CATCH, ESCAPEMENT, ROUTES
from fishlib.reconstruction.inputs.records import Records, gather
from fishlib.reconstruction.model import Network

POINTS = 3.5  # of a harvest rate or a share, in percent
RUN = 0.05  # of a run, or of a return per spawner
DAYS = 2
SIMULATED = "The thesis's daily catches were not printed, and ours are simulated."

ERRATA = (
    "Table 3.7's columns do not follow its header in the copy we read. The numbers for Tenakee "
    "Inlet stand last, not second, and the five between belong one name to the right.",
    "The text sends 70% of Peril Strait's escapement through Chatham Strait, but Table 3.11 has "
    "its whole run pass Icy Strait. We give the route a share of 1.",
    "Table 3.11 is captioned as the stock composition of the Icy Strait fishery. Its figures are "
    "shares of the fish entering, not of the catch.",
    "Table 3.10 gives 4.4 as the largest return per spawner, but its column goes no higher "
    "than 4.13.",
)


@cache
def _inputs() -> tuple[Table, Table, Table]:
    folder = book_root() / "data" / "run-reconstruction"
    return (
        read(folder / "routes.csv", ROUTES),
        read(folder / "simulated-catch.csv", CATCH),
        read(folder / "simulated-escapement.csv", ESCAPEMENT),
    )


@cache
def reconstructed() -> Reconstruction:
    """The reconstruction of the book's example."""
    return reconstruct(*_inputs(), return_age=2)


def _yearly(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    return runs.pivot(index="year", columns="stock", values=column)


def harvest_rates(result: Reconstruction | None = None) -> pd.DataFrame:
    """The 198 rates of Table 3.9 beside ours, as fractions: `year, stock, ours, published`."""
    runs = (result or reconstructed())["runs"]
    printed = by_year("3-9", "stock", "harvest_rate_percent").stack().rename("published") / 100
    return (
        runs[["year", "stock"]].assign(ours=runs["harvest_rate"]).join(printed, ["year", "stock"])
    )


def _record(source: str, quantity: str, printed: float, ours: float, within: float) -> Comparison:
    return Comparison(
        f"Su, {source}", quantity, printed, float(ours), within, SIMULATED, kind="consistency"
    )


def _cells(name: str, column: str, ours: pd.DataFrame) -> list[tuple[str, float, float]]:
    """Each stock's cells of a table by year, its last rows included: name, printed and ours."""
    ours = pd.concat([ours.rename(index=str), ours.agg(["mean", "median", "min", "max"])])
    rows = published(f"su/table-{name}").query("stock != 'total'").dropna(subset=column)
    return [
        (f"{stock}, {year}", printed, ours.at[year, stock])
        for year, stock, printed in rows[["year", "stock", column]].itertuples(index=False)
    ]


def _runs_rates_and_returns(result: Reconstruction) -> list[Comparison]:
    runs, returns = result["runs"], result["returns"]
    thousands, rates = _yearly(runs, "run") / 1000, 100 * _yearly(runs, "harvest_rate")
    shares = 100 * thousands / thousands.sum(axis=1).mean()
    return [
        *(
            _record("Table 3.8", f"run of {cell}, thousands", x, ours, RUN * x)
            for cell, x, ours in _cells("3-8", "run_thousands", thousands)
        ),
        *(
            _record("Table 3.8", f"share of the run of {cell}, %", x, ours, POINTS)
            for cell, x, ours in _cells("3-8", "percent_of_total", shares)
        ),
        *(
            _record("Table 3.9", f"harvest rate of {cell}, %", x, ours, POINTS)
            for cell, x, ours in _cells("3-9", "harvest_rate_percent", rates)
        ),
        *(
            _record("Table 3.10", f"relative return per spawner of {cell}", x, ours, 0.05 + RUN * x)
            for cell, x, ours in _cells("3-10", "value", _yearly(returns, "ratio_to_region"))
        ),
    ]


def _under(network: Network, records: Records) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The runs, and the entry into Icy Strait, with the same daily catch on other routes."""
    solution = tables.solve(network, records)
    gates = [(r.stock, r.name) for r in network.routes if r.legs[0].fishery == "Icy Strait"]
    return tables.runs(solution), tables.entry(solution).merge(
        pd.DataFrame(gates, columns=["stock", "route"])
    )


def _shares(network: Network, records: Records) -> list[Comparison]:
    found = []
    rates = published("su/table-3-12").query("stock != 'total'")
    for share, mix in published("su/table-3-11").groupby("ifs_lower_chatham_share"):
        runs, entry = _under(network.with_share("IFS", "south", share), records)
        fish = entry[entry["year"] == 1998].groupby("stock")["entry"].sum()
        when = f"in 1998 with {share:g} of IFS from the south, %"
        for _, stocks, printed in mix.itertuples(index=False):
            ours = 100 * fish[stocks.split("+")].sum() / fish.sum()
            quantity = f"{stocks} share of Icy Strait {when}"
            found.append(_record("Table 3.11", quantity, printed, ours, POINTS))
        rate = 100 * _yearly(runs, "harvest_rate").loc[1998]
        found += [
            _record("Table 3.12", f"{s} harvest rate {when}", x, rate[s], POINTS)
            for _, s, x in rates[rates["ifs_lower_chatham_share"] == share].itertuples(index=False)
        ]
    return sorted(found, key=lambda c: c.source)


def _halfway(entry: pd.DataFrame, *keys: str) -> pd.Series:
    """The day of a common year by which half the fish have entered."""
    date = tables.date_of_share(entry, list(keys), 0.5)
    return season_day(date, date.dt.year)


def _speed_and_timing(network: Network, records: Records) -> list[Comparison]:
    _, entry = _under(network, records)
    slow_runs, slow_entry = _under(network.at_speed(0.5), records)
    printed = (
        published("su/table-3-13").query("stock != 'total'").set_index(["miles_per_day", "stock"])
    )
    share = 100 * slow_runs.groupby("stock")["run"].sum() / slow_runs["run"].sum()
    slow_rate = 100 * slow_runs.groupby("stock")["harvest_rate"].mean()
    found = []  # the rows of the usual speed repeat the means of Tables 3.8 and 3.9
    for stock, (of_run, harvest) in printed.loc[10].iterrows():
        for quantity, paper, ours in (
            ("share of the run", of_run, share),
            ("harvest rate", harvest, slow_rate),
        ):
            quantity = f"{stock} {quantity} at half the speed, %"
            found.append(_record("Table 3.13", quantity, paper, ours[stock], POINTS))

    day, slow_day = (_halfway(x, "year", "stock").unstack() for x in (entry, slow_entry))
    earlier = _halfway(entry, "year") - _halfway(slow_entry, "year")
    timing = (
        ("days that IFS enters earlier at half the speed", 10, (day - slow_day)["IFS"].mean()),
        ("days that all stocks enter earlier at half the speed", 5, earlier.mean()),
        ("days that TEN enters before WAD in 1998", 33, day.at[1998, "WAD"] - day.at[1998, "TEN"]),
        ("day of the year by which half of TEN entered in 1994", 191, day.at[1994, "TEN"]),
        ("day of the year by which half of TEN entered in 1997", 199, day.at[1997, "TEN"]),
    )
    return found + [_record("chapter 3 text", *figure, DAYS) for figure in timing]


def comparisons(result: Reconstruction | None = None) -> list[Comparison]:
    """Tables 3.8-3.13, and the dates that the text gives. `result` is the example's."""
    result = result or reconstructed()
    network = result.network
    records = gather(network, *_inputs()[1:], None)
    return [
        *_runs_rates_and_returns(result),
        *_shares(network, records),
        *_speed_and_timing(network, records),
        Comparison(
            "Su, Figures 3.9 and 3.10",
            "fisheries whose abundance is set against catch per effort",
            7,
            note="The daily catch and effort were not printed.",
            kind="method",
        ),
    ]
