"""Future recruitment: average, random, autocorrelated, cyclic or resampled."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yearclass.advice.rules import Array
from yearclass.errors import InputError
from yearclass.stock.settings.policy import FutureRecruitment


@dataclass(frozen=True)
class PastRecruitment:
    """What a fitted model knows of recruitment. Series are (draw, year), the rest (draw,).

    `deviations` may run on past `years`.
    """

    years: Array
    recruits: Array
    deviations: Array
    virgin: Array
    sd: Array
    autocorrelation: Array

    def columns(self, span: tuple[int, int], setting: str) -> Array:
        if span[1] not in self.years:
            raise InputError(
                f"Future recruitment has {setting}: {list(span)}, but the model runs from "
                f"{self.years[0]} to {self.years[-1]}. Choose years within that period."
            )
        return (self.years >= span[0]) & (self.years <= span[1])


@dataclass(frozen=True)
class RecruitmentPlan:
    """`values`, (draw, year), multiply the stock-recruit curve, or replace it if `absolute`."""

    years: range
    values: Array
    absolute: bool = False
    earlier: dict[int, Array] = field(default_factory=dict)
    """The model's own multipliers, for future years that come before `years`."""

    def of(self, year: int) -> dict[str, Any]:
        """One year's recruitment, as arguments of the annual step."""
        if year not in self.years:
            return {"multiplier": self.earlier.get(year, 1.0)}
        return {"recruits" if self.absolute else "multiplier": self.values[:, year - self.years[0]]}


def is_random(settings: FutureRecruitment) -> bool:
    return settings.kind not in ("average", "constant")


def random_normals(seed: int, stream: int, shape: tuple[int, int]) -> Array:
    """Standard normals, (draw, year), whose early years do not depend on how many follow."""
    draws, years = shape
    return np.random.default_rng([seed, stream]).standard_normal((years, draws)).T


def autocorrelated(innovations: Array, *, autocorrelation: Array, last: Array) -> Array:
    """An AR(1) series, (draw, year), with the innovations' variance, following on from `last`."""
    series = np.empty_like(innovations)
    scale = np.sqrt(1 - autocorrelation**2)
    for i in range(innovations.shape[1]):
        last = series[:, i] = autocorrelation * last + scale * innovations[:, i]
    return series


def plan_recruitment(
    settings: FutureRecruitment, past: PastRecruitment, years: range, normals: Array
) -> RecruitmentPlan:
    """Recruitment in `years` (Smith et al. 1996, chapter 3, A.3 and A.3a).

    Every kind is driven by the same standard `normals`, (draw, year), so that scenarios share
    their good and bad years.
    """
    if settings.kind == "resampled":
        return RecruitmentPlan(years, _resample(settings, past, normals), absolute=True)
    deviations = np.zeros(normals.shape) + mean_deviation(settings, past)
    if settings.kind == "average":
        return RecruitmentPlan(years, np.exp(deviations))
    if settings.kind == "constant":
        level = past.virgin
        if settings.years is not None:
            level = past.recruits[:, past.columns(settings.years, "years")].mean(axis=1)
        return RecruitmentPlan(years, level[:, None] * np.exp(deviations), absolute=True)

    sd = past.sd[:, None] if settings.sd is None else settings.sd
    noise = sd * normals
    if settings.kind != "random":
        given = settings.autocorrelation
        rho = past.autocorrelation if given is None else np.full(len(normals), given)
        known = past.deviations[:, : max(years.start - past.years[0], 0)]
        last = known[:, -1] if known.size else np.zeros(len(normals))
        noise = autocorrelated(noise, autocorrelation=rho, last=last)
    bias = sd**2 / 2 if settings.bias is None else settings.bias
    multiplier = np.exp(deviations + noise - bias)
    if settings.kind == "cyclic":
        phase = 2 * np.pi * (np.array(years) - settings.cycle_start) / settings.period
        multiplier = multiplier * (1 + settings.amplitude * np.sin(phase))
    return RecruitmentPlan(years, multiplier)


def mean_deviation(settings: FutureRecruitment, past: PastRecruitment) -> Array | float:
    if not isinstance(settings.mean_deviation, tuple):
        return settings.mean_deviation
    chosen = past.columns(settings.mean_deviation, "mean_deviation")
    return past.deviations[:, np.flatnonzero(chosen)].mean(axis=1, keepdims=True)


def _resample(settings: FutureRecruitment, past: PastRecruitment, normals: Array) -> Array:
    from scipy.special import ndtr

    span = settings.years or (past.years[0], past.years[-1])
    pool = np.sort(past.recruits[:, past.columns(span, "years")], axis=1)
    rank = np.minimum((ndtr(normals) * pool.shape[1]).astype(int), pool.shape[1] - 1)
    return np.take_along_axis(pool, rank, axis=1)
