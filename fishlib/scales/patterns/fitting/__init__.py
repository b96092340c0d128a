"""From a baseline and a mixture to stock composition."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import pandas as pd

from fishlib.core import options, words
from fishlib.core.checks import STATUSES, Check
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order
from fishlib.core.progress import progress
from fishlib.core.reader import read_all
from fishlib.core.result import Result, Settings
from fishlib.core.table import Entries, Source
from fishlib.scales.patterns import checks, inputs
from fishlib.scales.patterns.fitting import estimates, tables
from fishlib.scales.patterns.fitting.classifier import Classifier, build
from fishlib.scales.patterns.fitting.estimates import Part
from fishlib.scales.patterns.fitting.tables import TABLES
from fishlib.scales.patterns.inputs import BASELINE, CANDIDATES, GROUPS, MIXTURE, Fish, at
from fishlib.scales.patterns.views import METHODS, VIEW

MOST_BOOTSTRAPS = 10_000
FEW_BOOTSTRAPS = 100


def composition(
    baseline: Source | None,
    mixture: Source | None,
    *,
    groups: Source | None = None,
    candidates: Source | None = None,
    variables: Sequence[str] | None = None,
    method: str = "constrained",
    covariance: str = "pooled",
    age_marker: bool = False,
    by_sex: bool = False,
    minor_ages: Sequence[str] | None = None,
    in_season: bool = False,
    stand_ins: Sequence[str] | None = None,
    level: float = 0.9,
    bootstraps: int = 200,
    seed: int = 1,
    columns: Entries = None,
    where: Entries = None,
) -> Result:
    """Estimate each stock's share of each sample, with a model for each age class.

    Fish are assigned by linear discriminant analysis, which gives the `raw` shares r. The
    leave-one-out classification matrix C corrects them, u = C⁻¹ r (`cook_lord`), and
    `constrained` keeps u from being negative (Gable and Cox-Rogers 1993). `likelihood` maximises
    Σ log Σ_j u_j f_j(x) instead (Millar 1987).

    Parameters
    ----------
    baseline, mixture
        Fish of known and of unknown stock.
    groups
        Stocks to report together. The tables' `stock` column then names the group.
    candidates
        The stocks that each sample's model may hold.
    variables
        The variables to use. By default, the subset that classifies the baseline best, of the
        columns that do not look like identifiers or dates.
    method
        The estimate that the summary and the figure show. The tables hold all four.
    covariance
        For the likelihood: `pooled`, or `separate` for each stock's own.
    age_marker
        Let the likelihood use the stocks' age compositions. The baseline must be a random sample
        of each stock's ages.
    by_sex
        Model each age and sex apart. The `age` column then reads "1.2 female".
    minor_ages
        Ages of the mixture that are counted but not classified.
    in_season
        Accept a baseline from other years.
    stand_ins
        Entries such as "1.2=1.1": model the mixture's age 1.2 with the baseline's age 1.1.
    level
        Of the limits. The likelihood's are bootstrap percentiles for one stock at a time; the
        others hold for all stocks at once (Pella and Robertson 1979).
    bootstraps, seed
        The resamples for the likelihood's limits, and the seed of their random numbers.
    columns, where
        Which header is which, and the rows to keep.

    Returns
    -------
    Result
        `composition` by sample and age, `all_ages` if there are several, `assignments` of the
        mixture's fish, and of each model `models`, `classification`, `variables`,
        `correlations`, `subsets`, `functions` and `baseline_scores`.

    Examples
    --------
    >>> from fishlib import scales
    >>> simulated = scales.simulate_scales([0.8, 0.2], separation=4)
    >>> result = scales.composition(simulated["baseline"], simulated["mixture"])
    >>> shares = result["composition"].query("method == 'constrained'")
    >>> bool((abs(shares["estimate"] - [0.8, 0.2]) < 0.15).all())  # the simulated truth
    True
    """
    options.level(level)
    settings = Settings(
        variables=options.names(variables),
        method=options.choice("method", method, list(METHODS)),
        covariance=options.choice("covariance", covariance, ("pooled", "separate")),
        age_marker=age_marker,
        by_sex=by_sex,
        minor_ages=options.names(minor_ages),
        in_season=in_season,
        stand_ins=options.names(stand_ins),
        level=level,
        bootstraps=options.whole("bootstraps", bootstraps, at_most=MOST_BOOTSTRAPS),
        seed=seed,
    )
    read = read_all(
        {BASELINE: baseline, MIXTURE: mixture},
        optional={GROUPS: groups, CANDIDATES: candidates},
        columns=columns,
        where=where,
    )
    known, unknown, source, found = inputs.arrange(read, settings)
    samples = unknown.labels.groupby("sample").indices
    reported = in_order(set(known.labels["group"]))
    held = inputs.candidates_of(read.get("candidates"), list(map(str, samples)), reported)

    rows: dict[str, Any] = defaultdict(list)
    classifiers = {}
    for age in sorted(source.keys() & set(unknown.labels["age"])):
        ours = known[known.labels["age"] == source[age]]
        theirs = unknown[unknown.labels["age"] == age]
        own, tried, notes = build(age, ours, theirs, known.labels["stock"].unique(), settings)
        # Tested before variables are chosen, since the best of many subsets flatters any test.
        wilks, f, p_value = tables.manova(own.baseline.values.to_numpy(float), own.stock)
        found += [*notes, *checks.of_classifier(own, p_value)]
        for name, row in tables.of_classifier(own, tried, (wilks, f, p_value)):
            rows[name].append((age, *row))
        rows["baseline_scores"].append(tables.of_fish(own.baseline, own.left_out, own, own))
        classifiers[age] = own
    log_ages: estimates.LogAges = {}
    if age_marker:
        counts = pd.crosstab(known.labels["stock"], known.labels["age"])
        counts = counts.reindex(columns=[source[age] for age in classifiers], fill_value=0)
        log_ages = estimates.log_age_shares(counts.set_axis(list(classifiers), axis=1), settings)
    if settings.bootstraps < FEW_BOOTSTRAPS:
        message = (
            f"The likelihood's limits need at least {FEW_BOOTSTRAPS} bootstraps, not "
            f"{settings.bootstraps}."
        )
        found.append(Check("bootstraps", "warn", message, {"method": "likelihood"}))

    for sample in progress(in_order(samples), "Samples"):
        fish = Fish(unknown.labels.iloc[samples[sample]], unknown.values.iloc[samples[sample]])
        parts = []
        for age in fish.labels["age"].unique():
            aged = fish[fish.labels["age"] == age]
            share = len(aged.labels) / len(fish.labels)
            if part := _part(aged, share, classifiers.get(age), held.get(sample), rows, found):
                parts.append(part)
                continue
            labels = {"sample": sample, "age": age, "age_share": share, "fish": 0}
            for name, group in product(METHODS, reported):
                rows["composition"].append({**labels, "stock": group, "method": name})
        if parts:
            _estimate(sample, parts, log_ages, rows, found)
    return _result(rows, found, settings, several_ages=unknown.labels["age"].nunique() > 1)


def _part(
    aged: Fish,
    share: float,
    every: Classifier | None,
    held: frozenset[str] | None,
    rows: Mapping[str, list[Any]],
    found: list[Check],
) -> Part | None:
    """A sample's measured fish of one age, if it has any. It adds to `rows` and `found`."""
    sample, age, fish = aged.labels["sample"].iloc[0], aged.labels["age"].iloc[0], len(aged.labels)
    subject = {"sample": sample, "age": age}
    if every is None:
        message = (
            f"Sample {sample} has {fish:,} fish of the minor age {age} "
            f"({words.percent(share, 1)}), which get no estimate."
        )
        found.append(Check("minor_age", "warn", message, subject))
        return None
    measured = aged[aged.values[every.variables].notna().all(axis=1)]
    if blank := fish - len(measured.labels):
        message = (
            f"Sample {sample}{at(age)}: {blank:,} of {fish:,} fish have a blank measurement, and "
            "were not classified."
        )
        found.append(Check("unmeasured", "warn" if blank > fish / 2 else "pass", message, subject))
    if measured.labels.empty:
        return None
    own, part = every, Part(every, every.measure(measured), share)
    if held is not None and not held.issuperset(every.groups):
        own = every.only(held, sample)
        with_all = estimates.classified(part, every.settings.level)["constrained"]
        found += checks.of_exclusion(sample, own, with_all)
        part = Part(own, own.measure(measured), share)
    rows["assignments"].append(tables.of_fish(measured, own.rule.distances(part.x), own, every))
    return part


def _estimate(
    sample: str,
    parts: Sequence[Part],
    log_ages: estimates.LogAges,
    rows: Mapping[str, list[Any]],
    found: list[Check],
) -> None:
    """Add a sample's four estimates to `rows`, and their checks to `found`."""
    settings = parts[0].classifier.settings
    likely, overall, lost = estimates.likelihood(sample, parts, log_ages, settings)
    found += checks.of_resamples(sample, lost, settings.bootstraps, settings.level)
    ages = [estimates.classified(part, settings.level) for part in parts]
    together = {
        method: estimates.combined(method, parts, [age[method] for age in ages], settings.level)
        for method in ages[0]
    }
    together["likelihood"] = overall
    fish, share = sum(len(part.x) for part in parts), sum(part.age_share for part in parts)
    rows["all_ages"].extend(tables.of_shares(together, sample=sample, fish=fish, age_share=share))
    for part, by_method, shares in zip(parts, ages, likely, strict=True):
        by_method["likelihood"] = shares
        found += checks.of_sample(sample, part, by_method)
        labels = {"age": part.classifier.age, "age_share": part.age_share, "fish": len(part.x)}
        rows["composition"].extend(tables.of_shares(by_method, sample=sample, **labels))


def _result(
    rows: dict[str, Any], found: Sequence[Check], settings: Settings, *, several_ages: bool
) -> Result:
    if not rows["all_ages"]:
        raise InputError(
            "No fish of the mixture has every variable of its model. Fill in the blanks, or "
            "name other variables in variables."
        )
    made = {name: rows[name] for name in TABLES if several_ages or name != "all_ages"}
    made |= {name: pd.concat(rows[name]) for name in ("assignments", "baseline_scores")}
    made["composition"] = by_age = TABLES["composition"].build(rows["composition"], found)
    if several_ages:  # a sample is as doubtful as the worst of its ages
        ranked = by_age.sort_values("status", key=lambda status: status.map(STATUSES.index))
        worst = ranked.groupby(["sample", "method"])["status"].last()
        made["all_ages"] = pd.DataFrame(rows["all_ages"]).join(worst, on=["sample", "method"])
    return Result.of(TABLES, VIEW, made, found, settings=settings)
