"""The fleets and the sex ratio, fitted to past records (Su 2001, equations 4.7, 4.8 and 4.12)."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from fishlib.core import options, words
from fishlib.core.arrays import FloatArray
from fishlib.core.calendar import in_season, season_day
from fishlib.core.checks import Check
from fishlib.core.errors import InputError
from fishlib.core.table import Table
from fishlib.management.calendars.inputs.past import Past
from fishlib.management.calendars.model import female_share
from fishlib.reconstruction import Network

FEWEST_DAYS, ENOUGH_DAYS = 5, 20
RECORDED = ["abundance", "effort", "harvest_rate"]


def fit_fleets(
    fleet: pd.DataFrame, inputs: dict[str, Table], network: Network
) -> tuple[pd.DataFrame, list[Check]]:
    """Fill in the empty rows of `fleet`, and return the days that they were fitted to.

    ln(boats) is regressed on ln(thousands of fish), and logit(harvest rate) on ln(boats).
    """
    if (table := inputs.get("fleet_records")) is None:
        return pd.DataFrame(columns=["fishery"]), []
    from statsmodels.regression.linear_model import OLS  # slow to import, and seldom needed

    days = table.data.assign(fishery=table.match("fishery", network.fisheries, "the routes"))
    wanted = fleet.loc[fleet["source"] == "fitted", "fishery"]
    fished = days[(days["effort"] > 0) & days["fishery"].isin(wanted)].sort_values(RECORDED)
    usable = fished.query("abundance > 0 and 0 < harvest_rate < 1")
    found = []
    for at, fishery in wanted.items():
        rows = usable[usable["fishery"] == fishery]
        n = words.count(len(rows), "day")
        if len(rows) < FEWEST_DAYS or rows[RECORDED].nunique().min() < 2:
            raise InputError(
                f"{table.name} has {n} with fish, effort and catch in {fishery}. "
                f"A fit needs {FEWEST_DAYS} that differ in each. Give it an open_rate instead."
            )
        fish, effort, h = (rows[column].to_numpy() for column in RECORDED)
        boats = OLS(np.log(effort), np.vander(np.log(fish / 1000), 2, increasing=True)).fit()
        rate = OLS(logit(h), np.vander(np.log(effort), 2, increasing=True)).fit()
        alpha, beta = np.exp(boats.params[0].clip(-300, 300)), boats.params[1]
        fleet.loc[at, ["boats_alpha", "boats_beta", "boats_sd"]] = alpha, beta, boats.scale**0.5
        fleet.loc[at, ["rate_a", "rate_b", "rate_sd"]] = *rate.params, rate.scale**0.5
        fleet.loc[at, ["boats_r_squared", "rate_r_squared"]] = boats.rsquared, rate.rsquared
        fleet.loc[at, "days"] = len(rows)

        text = f"The fleet of {fishery} was fitted to {n}"
        if aside := (fished["fishery"] == fishery).sum() - len(rows):
            text += f", setting aside {aside:,} with effort but no fish, no catch or no survivors"
        doubts = ""
        if len(rows) < ENOUGH_DAYS:
            doubts += f" Fewer than {ENOUGH_DAYS} days give a rough fit."
        if rate.conf_int()[1, 0] <= 0:
            doubts += " The harvest rate does not clearly rise with the boats."
        found.append(Check("fleet", "warn" if doubts else "pass", f"{text}.{doubts}"))
        if failed := int((rows["status"] == "fail").sum()):
            text = (
                f"The reconstruction failed a check on {words.count(failed, 'day')} of {fishery}. "
                'Leave them out with where "fleet_records.status!=fail".'
            )
            found.append(Check("fleet", "fail", text))
    text = f"{table.name} was not used: {inputs['fisheries'].name} gives every rate."
    return usable, found or [Check("fleet", "warn", text, {"input": "fleet_records"})]


def sex_ratio(
    table: Table | None, male_logit: Sequence[float] | None, past: Past
) -> tuple[FloatArray, pd.DataFrame, list[Check]]:
    """The share of females by day, and any samples that it was fitted to.

    The fit is a logistic regression, with errors widened for the scatter between samples.
    """
    if table is None:
        if male_logit is None:
            return np.full(len(past.days), np.nan), pd.DataFrame(), []
        if np.shape(male_logit) != (2,):
            raise InputError("male_logit needs two numbers, a and b, such as 4.974,-0.023.")
        a, b = (options.number("male_logit", x, above=-1e4, below=1e4) for x in male_logit)
        return female_share(past.days, a, b), pd.DataFrame(), []
    if male_logit is not None:
        raise InputError("sex_samples and male_logit both give the sex ratio. Give one of them.")
    from statsmodels.genmod.families import Binomial  # slow to import, and seldom needed
    from statsmodels.genmod.generalized_linear_model import GLM

    day = season_day(table.data["date"], table.data["date"].dt.year).to_numpy()
    rows = table.data.assign(day=in_season(day, past.new_year))
    rows = rows[rows["males"] + rows["females"] > 0].sort_values(["day", "males", "females"])
    males, females = (rows.loc[rows[sex] > 0, "day"] for sex in ("males", "females"))
    if len(rows) < 3 or not (males.min() < females.max() and females.min() < males.max()):
        raise InputError(
            f"{table.name} cannot give a trend in the sex ratio, which needs three samples, and "
            "both sexes on more than one day. Add samples, or give male_logit instead."
        )
    design = np.vander(rows["day"].to_numpy(dtype=float), 2, increasing=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Perfect separation")  # also said of an exact fit
        fit = GLM(rows[["males", "females"]].to_numpy(), design, Binomial()).fit()
    a, b = fit.params
    error = fit.bse[1] * max(1, fit.pearson_chi2 / fit.df_resid) ** 0.5
    first, last = rows["day"].min(), rows["day"].max()
    text = (
        f"In {words.count(len(rows), 'sample')}, the fitted share of males runs from "
        f"{words.percent(expit(a + b * first))} on {words.day(first)} to "
        f"{words.percent(expit(a + b * last))} on {words.day(last)}. Its logit changes by "
        f"{words.number(b)} a day (standard error {words.number(error, 2)})."
    )
    if unclear := abs(b) < 2 * error:
        text += " That may be chance, and so may the strategies' differences in females."
    check = Check("sex_ratio", "warn" if unclear else "pass", text, {"input": "sex_samples"})
    return female_share(past.days, a, b), rows, [check]
