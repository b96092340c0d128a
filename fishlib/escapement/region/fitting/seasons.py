"""One region and species: from the sampler's draws to each season's escapement and their sums."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishlib.core.arrays import BoolArray, FloatArray, generator
from fishlib.core.checks import Check
from fishlib.core.diagnostics import convergence
from fishlib.core.stats import LIMITS, cv_of, variance_of_log, variance_of_log_draws
from fishlib.escapement.counts.fitting.hierarchy import BAND_DRAWS, limits, named, raised
from fishlib.escapement.counts.fitting.weirs import Calibration
from fishlib.escapement.region import checks, inputs, model
from fishlib.escapement.region.fitting import likelihood, sampler, weirs
from fishlib.escapement.region.model import REGION, SEASON, STREAM, YEAR

_SAMPLED = ["from_counts", "variance", "departure", "usual", "r_hat"]
_FINISHED = ["cv", "shared_cv", "entry_date", "spread", "model", "model_lower", "model_upper"]
_FINISHED += LIMITS


@dataclass(eq=False)
class Fitted:
    """A job with its draws. `seasons` gains the columns of each step as it is taken."""

    job: inputs.Job

    def __post_init__(self) -> None:
        job, s = self.job, self.job.settings
        self.seasons = job.seasons.assign(**dict.fromkeys(_SAMPLED + _FINISHED, np.nan))
        self.rng, self.size = generator(s.seed, job.name), s.chains * s.draws
        self.draws: dict[int, FloatArray] = {}  # of the counted seasons, from the counts alone
        self.curves: dict[int, FloatArray] = {}  # day, mean share alive, and the limits of the fish
        self.sums: dict[int, FloatArray] = defaultdict(lambda: np.zeros(self.size))
        self.record, self.parameters = pd.DataFrame(), pd.DataFrame()
        self.checks: list[Check] = []
        self.seasons["figure"] = _chosen(self.seasons)
        if self.seasons["counted"].any():
            self._sample()
            self.seasons["blend"], self.record = weirs.blend(self.seasons)
            self.calibrations: dict[str, Calibration] = {}
            # What corrects bare counts would count the unseen fish twice in expanded ones.
            for _, alike in self.seasons.groupby("basis"):
                own, found = weirs.calibrations(alike, self.size, self.rng)
                self.calibrations |= own
                self.checks += found
            self._finish()

    def limits(self, draws: FloatArray) -> FloatArray:
        """The median and limits of draws shaped quantity, draw, shaped 3, quantity."""
        return limits(draws.T[None], self.job.settings.level)

    def by_chain(self, draws: FloatArray) -> FloatArray:
        """Draws shaped quantity, draw as chain, draw, quantity."""
        return draws.T.reshape(self.job.settings.chains, -1, len(draws))

    def _sample(self) -> None:
        seasons, s = self.seasons, self.job.settings
        self.fitted = seasons[seasons["counted"] | (seasons["modelled"] & seasons["total"].notna())]
        self.region = region = inputs.arrays(self.job.surveys, self.fitted)
        self.posterior = p = sampler.sample(region, self.rng, chains=s.chains, draws=s.draws)
        found = {}
        for k in np.flatnonzero(self.fitted["counted"]).tolist():
            row, traits = self.fitted.index[k], p.effects[:, region.effect[:, k]].sum(axis=1)
            days, alive, total = self._fish(traits, region.life[k], slice(*region.start[k : k + 2]))
            some = slice(None, None, -(-self.size // BAND_DRAWS))
            mean = alive @ (1 / total) / self.size
            self.curves[row] = np.vstack([days, mean, self.limits(alive[:, some])])
            self.draws[row] = total
            departure = p.effects[0, region.effect[SEASON, k]].mean()
            found[row] = [*_timing(traits), departure, math.exp(traits[0].mean() - departure)]
        rows, draws = list(found), np.array(list(self.draws.values()))
        seasons.loc[rows, ["entry_date", "spread", "departure", "usual"]] = list(found.values())
        seasons.loc[rows, "r_hat"] = convergence(self.by_chain(draws))["r_hat"].to_numpy()
        seasons.loc[rows, "variance"] = variance_of_log_draws(draws.T)
        floor = seasons.loc[rows, "peak_live_dead"]
        seasons.loc[rows, "from_counts"] = np.maximum(self.limits(draws)[0], floor)
        sums = pd.DataFrame(draws).groupby(seasons.loc[rows, "year"].to_numpy()).sum().to_numpy()
        self.parameters = self._parameters()
        self.checks += checks.of_chains(self.job, convergence(self.by_chain(sums)), self.parameters)

    def _parameters(self) -> pd.DataFrame:
        """What the streams share."""
        p, lines = self.posterior, self.region.effect[STREAM].min()
        names = [f"{trait}_{x}" for trait in model.TRAITS for x in ["mean"] * lines]
        if lines > 1:
            names = [f"{name}_{('even', 'odd')[i % 2]}" for i, name in enumerate(names)]
        names += [f"{trait}_{level}_sd" for trait in model.TRAITS for level in model.LEVELS[1:]]
        shared = np.vstack([*p.effects[:, :lines], *p.sd[:, 1:], p.common])
        table = convergence(self.by_chain(shared))
        return table.assign(parameter=[*names, *model.COMMON], **named(self.limits(shared)))

    def _fish(self, traits: FloatArray, life: float, counts: slice) -> tuple[FloatArray, ...]:
        """A season's days, and draws of its fish alive and its escapement, pulses and all."""
        days, common = likelihood.run_days(traits, life), self.posterior.common
        return days, *likelihood.fish_alive(
            self.region, counts, life, days, traits, common, self.rng
        )

    def _effect(self, level: int, among: pd.Series) -> FloatArray:
        """Draws of the effect that these fitted seasons have, or of a new one if there are none."""
        if among.any():
            return self.posterior.effects[:, self.region.effect[level, among.argmax()]]
        return self.posterior.sd[:, level] * self.rng.standard_normal((3, self.size))

    def _finish(self) -> None:
        """Stream by stream: fill the gaps, calibrate, take the user's choices, and add up."""
        seasons, s, usual = self.seasons, self.job.settings, self.posterior.effects[:, 0]
        years = {y: self._effect(YEAR, self.fitted["year"] == y) for y in seasons["year"].unique()}
        life = float(np.median(self.region.life))
        pulsed = self._fish(usual, life, slice(0))[2] / np.exp(usual[0])
        # The counts fix the fish-days, so escapement varies inversely with life and efficiency.
        doubt = float(variance_of_log([s.stream_life_cv, s.efficiency_cv]).sum())
        stated = self.rng.normal(0, math.sqrt(doubt), self.size)
        done = np.full((len(seasons), len(_FINISHED)), np.nan)
        corrected = np.zeros(len(seasons), dtype=bool)
        for (stream, _), rows in seasons[seasons["modelled"]].groupby(["stream", "line"]):
            draws, timing, seen = self._filled(rows, years, pulsed)
            floor = rows["peak_live_dead"].fillna(0).to_numpy()
            draws, shared = raised(draws.T, floor).T, stated
            if calibration := self.calibrations.get(str(stream)):
                shared, z = calibration.bias, self.rng.standard_normal(draws[seen].shape)
                draws[seen] *= np.exp(calibration.scatter * z)
            cv = cv_of(variance_of_log_draws(draws.T))
            draws[seen] *= np.exp(shared)
            shared_cv = cv_of(seen * (shared.var() if calibration else doubt))
            both = self._choose(rows, raised(draws.T, floor).T, floor)
            done[rows.index] = np.column_stack([cv, shared_cv, timing, both.T])
            corrected[rows.index] = ~seen | (calibration is not None)
        seasons[_FINISHED] = done
        seasons.loc[corrected & seasons["figure"].isna(), "basis"] = "total"
        seasons.loc[seasons["total"].notna(), ["cv", "shared_cv"]] = 0

    def _filled(
        self, rows: pd.DataFrame, years: dict[int, FloatArray], pulsed: FloatArray
    ) -> tuple[FloatArray, FloatArray, BoolArray]:
        """One stream's draws and timing in every season, and whether each is in fish surveyed.

        A season with no counts takes the stream's effect, its year's, and `pulsed`, draws of what
        pulses do to a total. It borrows from the weir, in true fish, if that has the more years.
        """
        fitted, sd = self.fitted, self.posterior.sd[:, SEASON]
        line = fitted["line"] == rows["line"].iloc[0]
        mine = line & (fitted["stream"] == rows["stream"].iloc[0])
        by_weir = (mine & ~fitted["counted"]).sum() > (mine & fitted["counted"]).sum()
        usual = self._effect(REGION, line)
        usual = usual + self._effect(STREAM, mine & (fitted["counted"] != by_weir))
        draws, timing = np.empty((len(rows), self.size)), np.array(rows[["entry_date", "spread"]])
        for i, (row, year, factor) in enumerate(rows[["year", "blend"]].itertuples()):
            if row in self.draws:
                draws[i] = factor * self.draws.pop(row)
                continue
            traits = usual + years[year]
            size = traits[0] + model.season_effects(sd[0], self.rng)
            draws[i] = np.exp(size) * (1 if by_weir else np.roll(pulsed, row))
            timing[i] = _timing(traits, np.median(sd[1]))
        return draws, timing, rows["counted"].to_numpy() | (not by_weir)

    def _choose(self, rows: pd.DataFrame, draws: FloatArray, floor: FloatArray) -> FloatArray:
        """The model's limits, then those reported. A chosen figure takes the model's CV."""
        figure, known = rows["figure"].to_numpy(), rows["total"].notna().to_numpy()
        modelled = np.maximum(self.limits(draws), floor)
        draws *= np.nan_to_num(figure / modelled[0], nan=1)[:, None]
        draws = np.maximum(draws, np.fmin(floor, figure)[:, None])
        draws[known] = figure[known, None]
        counts = known | ~rows["unsettled"].to_numpy()
        for year, one in zip(rows["year"][counts], draws[counts], strict=True):
            self.sums[year] += one
        estimate = np.where(np.isnan(figure), modelled[0], figure)
        return np.vstack([modelled, estimate, self.limits(draws)[1:]])


def _chosen(rows: pd.DataFrame) -> pd.Series:
    """Each season's known total, or the figure that the user chose. NaN leaves it to the model."""
    figures = {
        "trapezoid": rows["trapezoid"],
        "peak": (rows["peak"] * rows["expansion"]).fillna(rows["expanded"]),
        "peak_live_dead": (rows["peak_live_dead"] * rows["expansion"]).fillna(
            rows["expanded_live_dead"]
        ),
    }
    picked = np.select([rows["choice"] == name for name in figures], [*figures.values()], np.nan)
    return rows["total"].fillna(pd.Series(picked, rows.index).mask(rows["unsettled"]))


def _timing(traits: FloatArray, more: float = 0.0) -> list[float]:
    """The mean date of entry and the spread about it, which grows with the doubt in that date."""
    some = traits[:, ::5]
    return [some[1].mean(), math.hypot(math.exp(some[2].mean()), some[1].std(), more)]
