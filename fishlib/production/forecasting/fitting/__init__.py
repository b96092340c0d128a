"""Next year's run of each stock in a brood table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fishlib.core import options
from fishlib.core.checks import Check, check_table
from fishlib.core.errors import InputError
from fishlib.core.result import Result, Settings
from fishlib.core.table import Entries, Source
from fishlib.production.broods.checks import Finding, about
from fishlib.production.broods.fitting import Outcome, each_stock
from fishlib.production.broods.inputs import read_inputs, stocks_of
from fishlib.production.broods.inputs.building import Stock, by_return_year
from fishlib.production.forecasting import checks, choices, inputs
from fishlib.production.forecasting.fitting import ocean
from fishlib.production.forecasting.fitting import totals as sums
from fishlib.production.forecasting.fitting.replay import Replay
from fishlib.production.forecasting.fitting.tables import AT_SEA, OF_THE_RUN, TABLES
from fishlib.production.forecasting.model import ALL, BEST, FEWEST_TESTS, WITH_COVARIATES
from fishlib.production.forecasting.views import VIEW

_RECORD = ["year", "estimate", "observed"]


def forecast(
    broods: Source | None = None,
    *,
    smolts: Source | None = None,
    runs: Source | None = None,
    ages: Source | None = None,
    covariates: Source | None = None,
    issued: Source | None = None,
    models: str | None = None,
    totals: Entries = None,
    year: int | None = None,
    return_age: str | None = None,
    test_years: int = 10,
    recent_years: int = 5,
    criterion: str = "mae",
    bias_correction: bool = True,
    density: Sequence[str | int] | None = None,
    split: str = "parents",
    log_offset: float | None = None,
    level: float = 0.95,
    columns: Entries = None,
    where: Entries = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Forecast each age by every model that the records allow, and add up the best of each.

    The models are `ocean_survival` (smolts × mean survival × the ocean age's share; Pella and
    Jaenicke 1978), the log-log regressions `sibling`, `smolts` and `spawners`, `ricker`, and the
    recent `average`. Each past season is forecast from what was known before it, to rank them.

    Parameters
    ----------
    broods, smolts, runs, ages
        A brood table, or the runs and age compositions to build one; and smolts by brood year.
        Beside `broods`, `ages` gives the parents' ages.
    covariates
        Series such as sea temperature, by smolt_year, brood_year or return_year. They add the
        models `covariates`, `sibling_covariates`, `smolts_covariates` and `ricker_covariates`.
    issued
        The forecasts that were issued in past years, to score beside these.
    models
        Your own choice in place of the first in rank, for all ages or for some: "weighted", or
        "1.3=sibling, Alder 2.2=average". `weighted` is a mean of all the models and of
        `drifting_sibling`, by their past errors. The default's choice is then shown as `ranked`.
    totals
        Sums of stocks to forecast, beside that of all: "East=Alder|Birch, West=Cedar|Fir".
    year
        The year to forecast. By default each stock's next run.
    return_age
        The one age at which all recruits return, for records with no ages: "2" for pink salmon.
    test_years, criterion
        The past seasons on which models are ranked, and the error: "mae", "rmse" or "mape".
    recent_years
        The seasons in the recent average.
    bias_correction
        Whether a regression of logarithms forecasts the mean, or else the median.
    density
        The freshwater ages whose survival at sea depends on their numbers, or "all".
    split
        Whether smolts' returns are split among ocean ages by their "parents" or by the "mean".
    log_offset
        Fish added to every count of siblings, and taken for a return of zero. By default zeros
        are set aside.
    level, columns, where
        The level of the intervals, which header is which, and the rows to keep.
    workers, scheduler
        The processes to use, by default one; or the address of a Dask scheduler.

    Returns
    -------
    Result
        The tables `forecast`, in which age "all" and model "best" is the whole run, `hindcast`,
        `errors` and `broods`; and from smolts, `cohorts`, `ocean_survival`, `mean_survival`,
        `survival_anova`, `smolt_returns` and `variance`. `totals` has the sums over stocks,
        `issued` the comparison with issued forecasts, and `effects` the covariates' coefficients.

    Examples
    --------
    >>> from fishlib import production
    >>> result = production.forecast(production.simulate_broods(years=20), test_years=4)
    >>> result["forecast"].query("age == 'all' and model == 'best'")["year"].tolist()
    [2025]
    """
    options.level(level)
    return_age = None if return_age is None else str(return_age)
    tables = read_inputs(broods, runs, ages, smolts, columns, where, covariates, issued)
    stocks, found = stocks_of(tables, return_age)
    names = [stock.name for stock in stocks]
    cohorts = sorted({str(f) for stock in stocks for f in stock.smolts} | {ALL})
    listed = [density] if isinstance(density, str | int) else density or ()
    named = {options.choice("density", str(age), cohorts) for age in listed}
    if log_offset is not None:
        log_offset = options.number("log_offset", log_offset, above=0)
    settings = Settings(
        year=None if year is None else options.whole("year", year, at_least=1000, at_most=2999),
        return_age=return_age,
        test_years=options.whole("test_years", test_years, at_least=FEWEST_TESTS, at_most=100),
        recent_years=options.whole("recent_years", recent_years, at_least=1, at_most=100),
        criterion=options.choice("criterion", criterion, ["mae", "rmse", "mape"]),
        bias_correction=bias_correction,
        density=cohorts if ALL in named else sorted(named),
        split=options.choice("split", split, ["parents", "mean"]),
        log_offset=log_offset,
        level=level,
        models=choices.parse_models(models, stocks),
        totals=choices.parse_totals(totals, names),
    )
    series, theirs = {}, {}
    if "covariates" in tables:
        series = choices.covariates_of(tables["covariates"], stocks, found)
    elif WITH_COVARIATES.keys() & settings.models.values():
        raise InputError("models names a model of covariates. Give the file covariates too.")
    if "issued" in tables:
        theirs = choices.issued_of(tables["issued"], names, settings.totals, found)
    misread = any(check.check == "percentiles" for check in found)  # a check says what is amiss
    if not (misread or any(stock.returns.size for stock in stocks)):
        inputs.refuse_without_ages(stocks, settings.year)
    work = partial(_one_stock, settings=settings, series=series, theirs=theirs)
    rows, outcomes = each_stock(work, stocks, TABLES, workers, scheduler)
    found += [check for one in outcomes for check in one.checks]
    inherited = []  # a total is no sounder than its stocks
    for name, members in settings.totals.items():
        parts = [one for one in outcomes if one.stock in members]
        found += _one_total(name, parts, sums.issued_sum(theirs, name, members), rows, settings)
        own = (check for check in found if check.subject.get("stock") in members)
        inherited += [replace(check, subject={"total": name}) for check in own]
    result = Result.of(TABLES, VIEW, rows, found + inherited, settings=settings)
    for table, column in (("forecast", "year"), ("totals", "year"), ("errors", "rank")):
        # Whole numbers, though some are missing.
        result[table][column] = result[table][column].astype("Int64")
    return replace(result, checks=check_table(found))


def _one_total(
    name: str, parts: list[Outcome], issued: pd.DataFrame, rows: dict, settings: Settings
) -> list[Check]:
    """Add a sum of stocks to the rows, and return its checks."""
    records = {one.stock: pd.DataFrame(one.rows["whole_runs"], columns=_RECORD) for one in parts}
    records = {stock: record.set_index("year") for stock, record in records.items()}
    years = [row["year"] for one in parts for row in one.rows["forecast"] if "year" in row]
    if not years:
        return []
    total = sums.add_up(records, year := max(years), settings)
    table = sums.rows(total, issued).assign(total=name, stocks=len(parts))
    rows["totals"] += table.to_dict("records")
    compared = list(sums.against_issued(table[table["year"] < year]))
    rows["issued"] += [{"stock": "", "total": name, **row} for row in compared]
    found = about(name, checks.on_total(total, records, settings.level), ("totals",))
    found += about(name, checks.on_issued(compared, settings) if len(issued) else (), ("issued",))
    return [replace(check, subject={"total": name}) for check in found]


def _one_stock(
    stock: Stock,
    settings: Settings,
    series: Mapping[str, pd.DataFrame],
    theirs: Mapping[str, pd.DataFrame],
) -> Outcome:
    outcome, covariates = Outcome(stock.name, stock.checks), series.get(stock.name)
    counted = by_return_year(stock.returns).dropna(how="all")
    # Pink salmon may run only in odd or in even years.
    step = 2 if len(counted) > 4 and not (np.diff(counted.index) % 2).any() else 1
    if len(counted):
        year = settings.year or int(counted.index[-1]) + step
    else:
        year = stock.broods.index[-1] + 10  # by when all that the records hold is known
    outcome.checks = list(checks.of_the_records(stock, year, settings.test_years))
    known = inputs.known_before(stock, year, covariates)
    for cohort in known.cohorts:
        ocean.add_cohort(known, cohort, settings, outcome)
    outcome.add("variance", ocean.variance(known, stock.broods))
    found: list[Finding]
    if len(counted):
        replay = Replay(stock, year, settings, covariates, theirs.get(stock.name))
        past = [row for y in range(year - settings.test_years, year) for row in replay.rows(y)]
        outcome.add("hindcast", [row for row in past if not np.isnan(row["estimate"])])
        outcome.add("forecast", replay.rows(year))
        outcome.add("errors", replay.scores(year))
        outcome.add("whole_runs", replay.whole_runs().reset_index(names="year"))
        found = list(checks.on_year(year, counted.index[-1], step))
        found += checks.on_forecast(replay, known, counted, outcome.rows["errors"])
        found += checks.on_choices(replay, known)
        if covariates is not None:
            outcome.add("effects", replay.effects(year, list(covariates)))
            found += checks.on_covariates(replay, known, list(covariates))
        if stock.name in theirs:
            whole = pd.DataFrame(past).query("age == @ALL")
            outcome.add("issued", sums.against_issued(whole), total="")
            doubts = checks.on_issued(outcome.rows["issued"], settings)
            outcome.checks += about(stock.name, doubts, ("issued",))
    else:
        outcome.add("forecast", [{"age": ALL, "model": BEST}])
        found = [checks.without_ages(bool(outcome.rows["mean_survival"]))]
    found += checks.on_zeros(known, settings.log_offset)
    outcome.checks += about(stock.name, found, OF_THE_RUN)
    outcome.checks += about(stock.name, checks.on_smolts(known, settings), AT_SEA)
    return outcome
