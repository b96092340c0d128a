"""Verdicts on a fit."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from fishlib.core import words
from fishlib.core.checks import Check, Status
from fishlib.core.labels import in_order
from fishlib.movement.fitting.solver import Solution, implied_sigma, lowest
from fishlib.movement.inputs import ALL, FISHERY

SAME_OPTIMUM = 0.1  # in units of the objective
ILL_CONDITIONED = 1e8
UNSETTLED = 0.1  # the relative change in a sigma that one more round would make
NURSERY = 0.7  # one region's usual share of the recruits
WIDE = 0.5  # the width of a probability's interval, or a biomass's coefficient of variation
OF_MOVEMENT = {"table": "movement"}  # the subject of a check on that whole table


def of_fit(
    solution: Solution, ends: Sequence[Solution], tables: Mapping[str, pd.DataFrame]
) -> Iterator[Check]:
    """The verdicts on an optimum, given where each start ended."""
    yield from _convergence(solution, ends)
    yield from _curvature(solution, tables["parameters"])
    yield from _units(tables["fitted"])
    yield from _sigmas(solution, tables["components"])
    yield from _patterns(tables["fitted"])
    yield from _precision(tables["biomass"])
    yield from _nursery(solution)
    yield from _movement(solution, tables["movement"])


def after(season: object) -> str:
    """Which move is meant, where the season has a name."""
    return f" after season {season}" if season else ""


def _convergence(solution: Solution, ends: Sequence[Solution]) -> Iterator[Check]:
    n, size = solution.jacobian.shape
    if n <= size:
        message = f"There are {size:,} parameters for {words.count(n, 'observation')}, so the"
        yield Check("data", "fail", f"{message} penalties decide the result. Add data.")
    if not solution.converged:
        message = "The search did not reach an optimum. Raise starts, or try a simpler variant, "
        message += "but not the variant none, which biases the biomass if the fish move."
        yield Check("convergence", "fail", message)
        return
    best = lowest(ends).objective
    agree = sum(end.objective < best + SAME_OPTIMUM for end in ends)
    starts = words.count(len(ends), "start")
    message = f"The fit converged, and {agree} of {starts} reached its optimum."
    if agree == 1:
        yield Check("convergence", "warn", f"{message} A better one may exist: raise starts.")
    else:
        yield Check("convergence", "pass", message)


def _curvature(solution: Solution, parameters: pd.DataFrame) -> Iterator[Check]:
    """The Hessian is scaled to a unit diagonal, so that units do not count. Bounds are left out."""
    free = ~solution.at_bound
    hessian = solution.hessian[np.ix_(free, free)]
    scale = np.sqrt(np.maximum(np.diag(hessian), 1e-300))
    values = np.linalg.eigvalsh(hessian / scale / scale[:, None])
    condition = values[-1] / values[0] if values[0] > 1e-14 * values[-1] else np.inf
    blank = parameters.loc[parameters["estimate"].isna(), "name"]
    message = "The Hessian is singular"
    if np.isfinite(condition):
        message = f"The scaled Hessian has a condition number of {words.number(condition, 2)}"
    if len(blank):
        message += f": the data say nothing of {words.listing(blank, 6)}, which are left empty."
        yield Check("hessian", "warn", message, tables=())
    elif condition > ILL_CONDITIONED:
        yield Check("hessian", "warn", f"{message}: some parameters can stand in for others.")
    else:
        yield Check("hessian", "pass", f"{message}, so it can be inverted for standard errors.")
    bound = parameters[parameters["at_bound"] & (parameters["kind"] != "staying")]
    if len(bound):
        message = f"On a bound, and so without a standard error: {words.listing(bound['name'], 6)}."
        yield Check("bounds", "warn", f"{message} Check the data that bear on them.")
    elif not parameters["at_bound"].any():
        yield Check("bounds", "pass", "No parameter is on a bound.")


def _sigmas(solution: Solution, components: pd.DataFrame) -> Iterator[Check]:
    """Whether the residuals are as large as the sigmas that the intervals rest on."""
    series = components[components["source"] != ""]
    scale = np.sqrt(2 * series["objective"].sum() / max(series["df"].sum(), 1))
    estimated = solution.model.settings.sigmas == "estimated"
    if scale > 1.3:
        message = f"The residuals are {scale:.1f} times as large as the sigmas allow, so the "
        message += f"intervals are about {scale:.1f} times too narrow."
        mend = "Raise them." if estimated else "Set sigmas to estimated."
        yield Check("sigmas", "fail" if scale > 2 else "warn", f"{message} {mend}")
        return
    drift = np.abs(np.log(implied_sigma(solution) / solution.model.sigma)).max()
    if estimated and drift > UNSETTLED:
        message = "The sigmas had not settled, so the intervals may be the wrong width."
        yield Check("sigmas", "warn", message)
    ratio = series["fitted_sigma"] / series["sigma"]
    message = f"The residuals are {scale:.1f} times the stated sigmas."
    if len(changed := ratio[~np.isclose(ratio, 1)]):
        low, high = (words.number(x, 2) for x in (changed.min(), changed.max()))
        message = (
            f"The sigmas of {len(changed)} of {len(series)} series were re-estimated from their "
            f"residuals, at {low if low == high else f'{low} to {high}'} times the stated values."
        )
    yield Check("sigmas", "pass", message)
    if len(loose := series[(series["residual_scale"] > 2) & (series["df"] >= 2)]):
        message = f"The residuals of {words.listing(loose['component'])} exceed twice their sigmas."
        yield Check("sigmas", "warn", f"{message} These series conflict with the other data.")


def _units(fitted: pd.DataFrame) -> Iterator[Check]:
    """Catches and yields measure the same fish, so a steady gap between them is a slip of units."""
    misfit = fitted["residual"] * fitted["fitted_sigma"]
    catch, tonnes = (misfit[fitted["source"] == source] for source in FISHERY)
    if len(catch) < 2 or tonnes.empty:
        return
    gap = catch.median() - tonnes.median()
    if abs(gap) > np.log(1.3) + 2.5 * catch.std() / np.sqrt(len(catch)):
        times = words.number(np.exp(gap), 2)
        message = f"The catches in numbers, times their weights, are {times} times the yields."
        mend = "Catch must be in fish, yield in tonnes and weight in kilograms."
        if gap < -np.log(3):  # the fit splits the difference, so a thousandfold shows as less
            mend += ' If the catch is in thousands, give columns "times=1000".'
        yield Check("units", "fail" if abs(gap) > np.log(3) else "warn", f"{message} {mend}")


def _patterns(fitted: pd.DataFrame) -> Iterator[Check]:
    """Whether a series' residuals go together by year or by age, at 1% over all the tests."""
    aged, found = fitted[fitted["age"] != ""], {}
    for name, rows in aged.groupby("component"):
        for column in ("year", "age"):
            residual, groups = rows["residual"], rows[column].nunique()
            means = residual.groupby(rows[column]).transform("mean")
            within = ((residual - means) ** 2).sum()
            if groups > 1 and len(rows) >= 2 * groups and within > 0:
                ratio = (means**2).sum() / groups / (within / (len(rows) - groups))
                found[f"{name} by {column}"] = fdtrc(groups, len(rows) - groups, ratio)
    if patterned := [name for name, p in found.items() if p < 0.01 / len(found)]:
        names = words.listing(in_order(patterned), 8)
        message = f"Residuals go together in {names}. The model misses something, such as a change "
        message += "in catchability or selectivity, and the intervals are too narrow."
        yield Check("residuals", "warn", message)
    elif found:
        yield Check("residuals", "pass", "No series has residuals that go together by year or age.")


def _precision(biomass: pd.DataFrame) -> Iterator[Check]:
    """Years whose biomass is unknown, or barely known, in some region."""
    cv = (biomass["standard_error"] / biomass["biomass"]).fillna(np.inf)
    cv = cv.groupby(biomass["year"]).max()
    verdicts: list[tuple[Status, pd.Series, str]] = [
        ("fail", np.isinf(cv), "The data do not determine the biomass in {}, so it is left empty."),
        ("warn", np.isfinite(cv) & (cv > WIDE), "The biomass in {} has a CV above 50%."),
    ]
    for status, touched, message in verdicts:
        if touched.all():
            years = "any year" if status == "fail" else "every year"
            yield Check("precision", status, message.format(years))
        else:
            for year in cv.index[touched]:
                yield Check("precision", status, message.format(year), {"year": year})


def _nursery(solution: Solution) -> Iterator[Check]:
    """Whether the data contradict the penalty that makes the two regions' recruits alike."""
    regions = solution.model.data.regions
    if len(regions) == 1 or not solution.model.settings.similarity_penalty:
        return
    recruits = solution.state.numbers[:, 0, :, 0]
    typical = np.exp(np.log(recruits).mean(axis=0))
    if (share := typical.max() / typical.sum()) > NURSERY:
        yield Check(
            "recruitment",
            "warn",
            f"About {words.percent(share)} of recruits enter in {regions[typical.argmax()]}, in "
            "spite of the penalty that makes the regions' recruits alike. That penalty can bias "
            "the movement and each region's biomass, so set similarity_penalty to 0.",
        )


def _movement(solution: Solution, table: pd.DataFrame) -> Iterator[Check]:
    """What each rate rests on, and how well it is known."""
    model, data = solution.model, solution.model.data
    if not model.layout.staying.size:
        return
    regional = model.rows[model.rows["r"] != ALL]
    surveys = regional[regional["source"].isin(model.layout.surveys)]
    # Two surveys of one region each have two catchabilities, so they do not show the split.
    seen = surveys.groupby(["s", "source"])["r"].nunique().groupby("s").max()
    for s, season in enumerate(data.seasons):
        if seen.get((s + 1) % len(data.seasons), 0) < 2:
            message = f"No survey sees both regions when the move{after(season)} is over, so its "
            message += "rates rest on indirect evidence"
            if model.settings.variant == "A2":
                message += " and on the fixed decay with age"
            yield Check("movement", "warn", f"{message}.", {"season": season}, ("movement",))
        for region in data.regions:
            rows = table[(table["season"] == season) & (table["from_region"] == region)]
            rows = rows[rows["to_region"] == region]
            subject = {"season": season, "from_region": region}
            name = f"The chance of staying in {region}{after(season)}"
            for touched, problem in (
                (rows["at_bound"], "is on its bound, so it has no standard error or interval"),
                (rows["probability"].isna(), "affects no observation, and is left empty"),
                (rows["upper"] - rows["lower"] > WIDE, "has an interval wider than 0.5"),
            ):
                if touched.any():
                    message = f"{name}{_when(rows, touched)} {problem}."
                    yield Check("movement", "warn", message, subject, ("movement",))


def _when(rows: pd.DataFrame, touched: pd.Series) -> str:
    if touched.all():
        return ""
    if rows["year"].notna().all():
        return f", in {words.listing(rows.loc[touched, 'year'], 6)},"
    return f", at age {words.listing(rows.loc[touched, 'age'], 6)},"
