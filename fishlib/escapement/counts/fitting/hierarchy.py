"""One stream or group: its seasons, their posterior, and its summary."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishlib.core.arrays import FloatArray, generator
from fishlib.core.calendar import dates
from fishlib.core.diagnostics import convergence
from fishlib.core.parallel import parallel_map
from fishlib.core.stats import LIMITS, quantiles, straddle
from fishlib.escapement.counts.engine import Posterior, alive, sample
from fishlib.escapement.counts.model import YEARLY, Model, Surveys

ROUGH_R_HAT = 1.1
MOST_CORES = 3  # a process with the sampler loaded holds 240 MB, and a run should stay under 2 GB
LONGEST_DAYS = 2000  # no run has such an entry date or spread
BAND_DRAWS = 400
TAIL_DAYS = 60  # a curve is drawn at most this far beyond the surveys


@dataclass(frozen=True, eq=False)
class Job:
    """The seasons that share one hierarchy, and how to fit them."""

    name: str
    kind: str  # what the name is of: "stream" or "group"
    seasons: pd.DataFrame  # stream and year in the order of `surveys`, by row of all the seasons
    seen: FloatArray  # each season's highest count, not expanded: at least so many fish entered
    surveys: Surveys
    model: Model
    chains: int
    draws: int
    seed: int
    level: float
    thin: int | None = None  # None lets the sampler run longer where it mixes slowly

    @property
    def subject(self) -> dict[str, str]:
        return {self.kind: self.name}

    @property
    def labels(self) -> dict[str, str]:
        """The columns `stream` and `group` of a row that is about all the seasons."""
        return {"stream": "", "group": "", **self.subject}

    def sample(self) -> Posterior:
        """Draws that depend on the seed and the name, and on no other stream."""
        rng = generator(self.seed, self.name)
        return sample(
            self.surveys, self.model, rng, chains=self.chains, draws=self.draws, thin=self.thin
        )

    def varied(self, **changes: Any) -> "Job":
        """The same seasons with another `model` or `surveys`. Medians and means need few draws."""
        same = {field.name: getattr(self, field.name) for field in fields(Job)}
        return replace(Job(**same), chains=2, draws=500, thin=1, **changes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Hierarchy(Job):
    """A job that has been fitted, from the counts alone.

    `parameters` has a block of seasons for each of `YEARLY`, then what the seasons share. Its
    escapements are no lower than `seen`, while `posterior` is as it was sampled.
    """

    posterior: Posterior
    parameters: pd.DataFrame

    @property
    def settled(self) -> bool:
        """Whether the chains agree well enough for their escapements to be compared."""
        return bool((self.parameters["r_hat"][: len(self.seasons)] <= ROUGH_R_HAT).all())

    def summary(self, parameter: str) -> FloatArray:
        """The estimate, lower and upper limits of one of `YEARLY`, shaped season, 3."""
        start = YEARLY.index(parameter) * len(self.seasons)
        every = np.column_stack([self.parameters[name] for name in LIMITS])
        return every[start : start + len(self.seasons)]

    def some_draws(self, most: int) -> list[FloatArray]:
        """Evenly spaced draws of each of `YEARLY`, shaped draw, season, and then of σ."""
        p = self.posterior
        arrays = [p.escapement, p.entry_date, p.spread, p.hyper["error_sd"]]
        step = -(-arrays[-1].size // most)
        return [a.reshape(-1, *a.shape[2:])[::step] for a in arrays]

    def curves(self, seasons: Iterable[int]) -> Iterator[pd.DataFrame]:
        """For each of these seasons, by number, the fish alive on each day with their limits."""
        s, labels = self.surveys, self.seasons.to_numpy()
        escapement, entry, spread, _ = self.some_draws(BAND_DRAWS)
        means, sds = np.median([entry, spread], axis=1)
        for i in seasons:
            surveyed, (stream, year) = s.day[s.season == i], labels[i]
            first = np.clip(means[i] - 3 * sds[i], surveyed[0] - TAIL_DAYS, surveyed[0])
            last = np.clip(
                means[i] + 3 * sds[i] + s.life[i], surveyed[-1], surveyed[-1] + TAIL_DAYS
            )
            day = np.arange(int(np.floor(first)), int(np.ceil(last)) + 1)
            share = alive(day[:, None], entry[:, i], spread[:, i], s.life[i], s.decline)
            band = np.quantile(escapement[:, i] * share, quantiles(self.level), axis=1)
            days = {"stream": stream, "year": year, "date": dates(year, day), "day": day}
            yield pd.DataFrame(days | named(band))


def named(rows: FloatArray) -> dict[str, Any]:
    """Three rows as the columns estimate, lower and upper."""
    return dict(zip(LIMITS, rows, strict=True))


def limits(draws: FloatArray, level: float) -> FloatArray:
    """The median and limits of draws shaped chain, draw, quantity, shaped 3, quantity."""
    below, above, part = straddle(draws.reshape(-1, draws.shape[2]), quantiles(level))
    return (below + (above - below) * part).T


def median(draws: FloatArray) -> FloatArray:
    """The median of each season, from draws shaped …, season."""
    below, above, _ = straddle(draws.reshape(-1, draws.shape[-1]), 0.5)
    return (below + above) / 2


def raised(escapement: FloatArray, seen: FloatArray) -> FloatArray:
    """Draws shaped …, season, scaled up in the seasons whose median is under the fish seen.

    A smooth curve can pass well under a sharp peak. Cutting its draws off at the count would
    leave an interval of almost no width where the curve fits worst, so they keep their CV.
    """
    return escapement * np.maximum(seen / median(escapement), 1)


def at_least(escapement: FloatArray, seen: FloatArray) -> FloatArray:
    """The `raised` draws, with none under the fish seen."""
    return np.maximum(raised(escapement, seen), seen)


def stacked(posterior: Posterior) -> FloatArray:
    """Every quantity, shaped chain, draw, quantity, in the order of `Hierarchy.parameters`."""
    shared = [draws[..., None] for draws in posterior.hyper.values()]
    return np.concatenate([*(getattr(posterior, p) for p in YEARLY), *shared], axis=2)


def fit_hierarchy(job: Job) -> Hierarchy | None:
    """Sample a job and summarise it. None if the chains ran away, as vague priors can let them."""
    try:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            posterior = job.sample()
    except (ArithmeticError, np.linalg.LinAlgError):
        return None
    draws = stacked(posterior)
    if not (max(draws.max(), -draws.min()) < 1e100 and posterior.spread.min() > 1e-100):
        return None
    found = limits(draws, job.level)
    n, shared = len(job.seasons), list(posterior.hyper)
    if abs(found[0, n : 3 * n]).max() > LONGEST_DAYS:
        return None
    found[:, :n] = limits(at_least(posterior.escapement, job.seen), job.level)
    parameters = {
        "parameter": [*np.repeat(YEARLY, n).tolist(), *shared],
        "stream": job.seasons["stream"].tolist() * 3 + [job.labels["stream"]] * len(shared),
        "year": pd.array(job.seasons["year"].tolist() * 3 + [None] * len(shared), "Int64"),
        "group": job.labels["group"],
        **named(found),
        **{name: column.to_numpy() for name, column in convergence(draws).items()},
    }
    return Hierarchy(**vars(job), posterior=posterior, parameters=pd.DataFrame(parameters))


# Takes jobs, and the keywords of `parallel_map`.
fit_hierarchies = partial(parallel_map, fit_hierarchy, most_cores=MOST_CORES)
