"""Verdicts on the counts and on the pooled estimates, and the choice of the estimate to quote."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from fishlib.core import words
from fishlib.core.arrays import BoolArray, FloatArray, generator
from fishlib.core.checks import Check, of_running_totals
from fishlib.tagging.petersen import FEW_RECAPTURES, chapman
from fishlib.tagging.recapture import model
from fishlib.tagging.recapture.model import Study

SIGNIFICANCE = 0.05
UNREPRESENTED_P = 0.01
# A release is in doubt if its tags come back at under a fifth of the others' rate, beyond chance,
# and if a fifth of the total rests on that.
LOW_RETURN, LOW_RETURN_P, MOST_AT_STAKE = 0.2, 0.001, 0.2
SHUFFLES = 9999
MOST_SHUFFLED = 1e9  # NumPy's limit on a hypergeometric draw
POOLED = {"kind": "pooled"}
TESTS = {
    "equal_recapture": "equal recapture rates among releases",
    "equal_tagged_share": "equal tagged shares among catches",
}


def of_counts(study: Study) -> Iterator[Check]:
    """The strata that are empty and left out, and whether enough tags came back for an estimate."""
    for side, verb, effect in (
        (study, "released", "Fish of a time or place without tags may be missing from the total."),
        (study.flipped(), "caught", "Movement into them cannot be seen."),
    ):
        if empty := [name for name, n in zip(side.row_names, side.released, strict=True) if not n]:
            message = f"Strata in which no fish were {verb} are left out: {words.listing(empty)}."
            yield Check("empty_strata", "warn", f"{message} {effect}")
    m = study.totals[2]
    message = f"{m:,} tags came back, enough for a pooled estimate."
    if m == 0:
        message = (
            "No tag came back, so there is no Petersen estimate and no upper limit. Chapman's "
            "estimate may be far too low. The study gives only a lower limit."
        )
    elif m < FEW_RECAPTURES:
        message = (
            f"Only {words.count(m, 'tag')} came back. With fewer than {FEW_RECAPTURES}, Chapman's "
            "estimate may be far too low and Petersen's too high. The interval still holds."
        )
    yield Check("recaptures", "warn" if m < FEW_RECAPTURES else "pass", message)


def _low_returns(study: Study) -> tuple[BoolArray, FloatArray]:
    """Which rows have far fewer recaptures for their fish than the others; and the others' rate."""
    n, back = study.released, study.m.sum(axis=1)
    others = (back.sum() - back) / np.maximum(n.sum() - n, 1)
    unlikely = special.bdtr(back, n.astype(int), others) < LOW_RETURN_P
    return unlikely & (back < LOW_RETURN * others * n), others


def of_catches(given: Study) -> Iterator[Check]:
    """Totals so far, and a catch that outweighs all the others yet holds few tags."""
    side = given.flipped()
    counts = {"the releases": given.released, "the catches": side.released}
    yield from of_running_totals(counts, rises=4)
    caught, tagged, j = side.released, side.m.sum(axis=1), int(side.released.argmax())
    low, others = _low_returns(side)
    if low[j] and 2 * caught[j] > caught.sum():
        message = (
            f"The catch of stratum {side.row_names[j]}, {words.exact(caught[j])} fish, outweighs "
            f"all the others, and only {words.percent(tagged[j] / caught[j], 1)} of it was tagged, "
            f"against {words.percent(others[j], 1)}. The total leans on it. Check that figure, "
            "and give only the fish that were examined for tags."
        )
        yield Check("large_catch", "warn", message)


def failed_trials(
    given: Study, pool: Callable[[Study], Study], found: model.Stratified, tests: pd.DataFrame
) -> list[Check]:
    """Releases that returned far fewer tags than the rest, if the total rests on them.

    They are sought in the strata as `given`, since pooling would hide a failed trial but keep much
    of its effect. The total without them counts only as many of their tags as the recaptures imply.
    Equal tagged shares clear them: the catch then fell with the recaptures, as poor fishing has it.
    """
    n, back = given.released, given.m.sum(axis=1)
    low, _ = _low_returns(given)
    equal_shares = tests.set_index("test").loc["equal_tagged_share", "p_value"] >= SIGNIFICANCE
    if equal_shares or not low.any():
        return []
    usual = back[~low].sum() / n[~low].sum()
    mended = pool(replace(given, released=np.where(low, np.round(back / usual), n))).occupied()
    total = found.fit.abundance.sum() if found.fit else chapman(*given.totals)[0]
    refit = model.stratify(mended).fit if found.fit else None
    without = refit.abundance.sum() if refit else chapman(*mended.totals)[0]
    if without > (1 - MOST_AT_STAKE) * total:
        return []
    names = np.array(given.row_names)[low]
    subject = f"release {'stratum' if len(names) == 1 else 'strata'} {words.listing(names)}"
    share = ""
    if (fit := found.release) and set(names) <= set(fit.study.row_names):
        held = fit.abundance[np.isin(fit.study.row_names, names)].sum()
        share = f", with {words.fish(held)} of those fish"
    message = (
        f"The total of {words.fish(total)} rests on {subject}{share}. Only "
        f"{words.exact(back[low].sum())} of those {words.exact(n[low].sum())} tags came back, "
        f"against {words.percent(usual, 1)} of the others. At the others' rate the total would be "
        f"about {words.fish(without)}. Unless the gear really caught so little then, the trial "
        "failed: enter 0 for its releases and recaptures, and pool it with a neighbour in both "
        "samples."
    )
    return [Check("failed_trial", "warn", message)]


def pooling_tests(study: Study, seed: int) -> pd.DataFrame:
    """Chi-square tests of two conditions, either of which makes the pooled estimate consistent.

    `equal_recapture`: tags of every release are as likely to come back. `equal_tagged_share`:
    every catch holds the same share of tagged fish (Seber 1982; Schwarz and Taylor 1998).
    """
    rows = []
    for name, side in (("equal_recapture", study), ("equal_tagged_share", study.flipped())):
        rows.append((name, *_homogeneity(side.m.sum(axis=1), side.released, generator(seed, name))))
    return pd.DataFrame(rows, columns=["test", "statistic", "df", "p_value"])


def _homogeneity(
    hits: FloatArray, trials: FloatArray, rng: np.random.Generator
) -> tuple[float, float, float]:
    """Pearson's test of equal proportions. Where counts are small, P comes from shuffling tags."""
    share = hits.sum() / trials.sum()
    if len(hits) < 2 or share in (0, 1):
        return np.nan, np.nan, np.nan

    def pearson(counts: np.ndarray) -> np.ndarray:
        return ((counts - share * trials) ** 2 / (share * (1 - share) * trials)).sum(axis=-1)

    statistic, freedom = float(pearson(hits)), len(hits) - 1
    if min(share, 1 - share) * trials.min() >= 5:
        return statistic, freedom, float(special.chdtrc(freedom, statistic))
    if trials.sum() < MOST_SHUFFLED:
        shuffled = rng.multivariate_hypergeometric(trials.astype(int), int(hits.sum()), SHUFFLES)
    else:
        shuffled = rng.multinomial(int(hits.sum()), trials / trials.sum(), SHUFFLES)
    as_large = int((pearson(shuffled) >= statistic * (1 - 1e-12)).sum())
    return statistic, freedom, (as_large + 1) / (SHUFFLES + 1)


def pooled_estimates(
    study: Study, tests: pd.DataFrame, abundance: pd.DataFrame, *, sound: bool
) -> tuple[Check, str]:
    """Whether the pooled estimates can stand, and so which estimator to quote.

    Only a `sound` stratified estimate is recommended. It overrules a test that found nothing, as
    does a `study`, as it was before pooling, whose tags do not represent its other fish.
    """
    rows = abundance.set_index("estimator")
    pooled, stratified = rows.loc["chapman"], rows.loc["stratified"]
    fitted = not np.isnan(stratified["estimate"])
    made = tests.dropna()
    if made.empty:
        message = (
            "These counts cannot test whether tagged and untagged fish mixed, or whether all were "
            "equally catchable. The estimate assumes one or the other."
        )
        return Check("pooling", "pass", message), "chapman"
    results = {t.test: f"{TESTS[t.test]} ({words.p_phrase(t.p_value)})" for t in made.itertuples()}
    passed = made.loc[made["p_value"] >= SIGNIFICANCE, "test"].tolist()
    held = [results[name] for name in passed]
    apart = fitted and not stratified["lower"] <= pooled["estimate"] <= stratified["upper"]
    if held and not (apart and sound):
        if len(passed) < len(made) and (doubt := _unrepresented(study, passed[0])):
            message = f"The counts are consistent with {held[0]}, but {doubt}"
            return Check("pooling", "warn", message, POOLED), "chapman"
        message = (
            f"The counts are consistent with {words.listing(held)}. One such condition is enough "
            "for pooling, though a small study can miss a real difference."
        )
        return Check("pooling", "pass", message), "chapman"
    reason = f"the counts reject {words.listing(results.values())}"
    if held:
        reason = "Chapman's lies outside the stratified interval"
    advice = "Their interval does not allow for that."
    if fitted and sound:
        advice = "Quote the stratified estimate."
    elif fitted:
        advice = "The stratified estimate allows for that, but other checks put it in doubt."
    message = f"The pooled estimates may be biased, since {reason}. {advice}"
    return Check("pooling", "warn", message, POOLED), "stratified" if fitted else "chapman"


def _unrepresented(study: Study, test: str) -> str:
    """Why the one condition that held may not be enough, or nothing.

    Equal recapture rates speak for the untagged fish only if those went where some tags did. Equal
    tagged shares speak for the whole stock only if every release reaches the catches.
    """
    by_release = test == "equal_recapture"
    if model.is_mixture(study if by_release else study.flipped(), UNREPRESENTED_P):
        return ""
    if by_release:
        return (
            "some catches hold far more untagged fish than the spread of the tags can explain. "
            "Those fish may have had no chance of a tag, so the pooled estimates may be biased."
        )
    return (
        "some releases returned far fewer tags than the chances of capture can explain. Those fish "
        "may have died, lost their tags or gone elsewhere, so the pooled estimates may be biased."
    )
