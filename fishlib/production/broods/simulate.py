"""A sockeye stock with a known Ricker curve."""

import numpy as np
import pandas as pd
from scipy import special

from fishlib.core import options
from fishlib.core.arrays import generator
from fishlib.production.broods.model import total_age

AGES = ("1.1", "1.2", "1.3", "2.2", "2.3")
OCEAN_SURVIVAL = (0.10, 0.16)  # medians, for smolts of ages 1 and 2
LAST_YEAR = 2024
SETTLING_YEARS = 20


def simulate_broods(
    *,
    years: int = 40,
    ln_alpha: float = 1.5,
    s_max: float = 200_000,
    sigma: float = 0.5,
    phi: float = 0.0,
    harvest_rate: float = 0.55,
    harvest_spread: float = 0.8,
    count_error: float = 0.0,
    stock: str = "Simulated",
    seed: int = 1,
) -> pd.DataFrame:
    """Simulate a brood table, with smolts and returns by age, as it would stand at the end of 2024.

    Recruits follow ln(R / S) = ln_alpha - S / s_max + e, and each year's spawners are what the
    fishery leaves of that year's run. Half of the variance of e arises in the lake and half at sea.
    Parents that spent two years at sea tend to have young that do the same.

    Parameters
    ----------
    years
        The brood years in the table.
    ln_alpha, s_max
        The logarithm of uncrowded recruits per spawner, and the spawners that give most recruits.
    sigma, phi
        e is phi times the previous brood's, plus a normal shock with standard deviation sigma.
    harvest_rate, harvest_spread
        The median harvest rate, and the standard deviation of its logit from year to year.
    count_error
        The standard deviation of the logarithm of counted over true spawners.
    stock, seed
        The stock's name and the seed, which together set the random numbers.

    Returns
    -------
    DataFrame
        `stock, brood_year, spawners, smolts_1, smolts_2` and the returns at ages 1.1 to 2.3. The
        median survivals at sea are 0.10 for smolts of age 1 and 0.16 for those of age 2.

    Examples
    --------
    >>> from fishlib import production
    >>> int(production.simulate_broods(years=20)["1.3"].count())  # five broods are still to return
    15
    """
    years = checked_years(years, ln_alpha, s_max, phi, harvest_rate)
    spreads = {"sigma": sigma, "harvest_spread": harvest_spread, "count_error": count_error}
    for name, spread in spreads.items():
        options.number(name, spread, at_least=0, at_most=5)

    n = years + SETTLING_YEARS
    shocks = generator(seed, "broods", stock).normal(size=(n, 8))
    lags, columns = np.array([total_age(age) for age in AGES]), np.arange(len(AGES))
    spawners, smolts, returns = np.zeros(n), np.zeros((n, 2)), np.zeros((n, len(AGES)))
    lake = sea = 0.0
    for y, z in enumerate(shocks):
        run = returns[y - lags, columns] if y >= lags.max() else np.full(len(AGES), s_max / 4)
        spawners[y] = run.sum() * special.expit(harvest_spread * z[0] - special.logit(harvest_rate))
        lake, sea = phi * lake + sigma * z[1] / 2**0.5, phi * sea + sigma * z[2] / 2**0.5
        from_lake = spawners[y] * np.exp(ln_alpha - spawners[y] / s_max + lake)
        held_over = special.expit(-0.5 + 0.5 * z[3])
        cohorts = from_lake * np.array([1 - held_over, held_over])
        smolts[y] = cohorts / OCEAN_SURVIVAL
        parents = (run[1] + run[3]) / run.sum() if run.sum() else 0.5
        early = special.expit(2 * (parents - 0.5) + 0.35 * z[4:6])
        jacks = special.expit(-3.8 + 0.5 * z[6])
        first = [jacks, (1 - jacks) * early[0], (1 - jacks) * (1 - early[0])]
        shares = np.array([*first, early[1], 1 - early[1]])
        returns[y] = cohorts[[0, 0, 0, 1, 1]] * shares * np.exp(sea)

    to_go = np.arange(n)[::-1, None]  # years from each brood to the last
    table = pd.DataFrame({"spawners": spawners * np.exp(count_error * shocks[:, 7])})
    table[["smolts_1", "smolts_2"]] = np.where(to_go >= [2, 3], smolts, np.nan)
    table[list(AGES)] = np.where(to_go >= lags, returns, np.nan)
    table = table.round().astype("Int64")
    table.insert(0, "brood_year", LAST_YEAR - to_go[:, 0])
    table.insert(0, "stock", stock)
    return table.tail(years).reset_index(drop=True)


def checked_years(years: int, ln_alpha: float, s_max: float, phi: float, rate: float) -> int:
    """The years to simulate, unless no stock could have this curve and harvest rate."""
    options.number("ln_alpha", ln_alpha, at_least=-5, at_most=5)
    options.number("s_max", s_max, above=0)
    options.number("phi", phi, above=-1, below=1)
    options.number("harvest_rate", rate, above=0, below=1)
    return options.whole("years", years, at_least=1, at_most=1000)
