"""Length at age through the years, and its distribution over length bins."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, ndtr

from yearclass.forms import Array
from yearclass.forms.growth import GrowthCurve
from yearclass.model.at_age import AtAgeTable
from yearclass.model.parameters import Values
from yearclass.stock.biology import Growth, GrowthForm
from yearclass.stock.specification import ModelSpec

SMALLEST = 1e-6
"""Stands for the length of fish that a curve makes negative."""


def midpoints(edges: tuple[float, ...]) -> np.ndarray:
    """The middle of each length bin. The last bin is as wide as the one before."""
    widths = np.diff(edges)
    return np.array(edges) + np.append(widths, widths[-1]) / 2


@dataclass(frozen=True)
class Size:
    """Length at age at one time. `mean` and `sd` are (sex, age); a `lognormal` sd is of logs."""

    mean: Array
    sd: Array | None
    lognormal: bool
    edges: tuple[float, ...] | None

    @cached_property
    def key(self) -> Array:
        """The share of each age in each length bin, (sex, age, length). End bins hold the tails."""
        inner, mean = np.array(self.edges)[1:], self.mean[..., None]
        distance = np.log(inner) - np.log(mean) if self.lognormal else inner - mean
        below = ndtr(distance * (1 / self.sd)[..., None])  # type: ignore[index]
        ends = np.zeros((*np.shape(self.mean), 1))
        return np.diff(np.concatenate([ends, below, ends + 1], axis=-1), axis=-1)


class Lengths:
    """Mean length at age. Once growth starts to vary, each year's follows from the year before,
    so `grow` must be called for every year in turn."""

    def __init__(
        self, model: ModelSpec, growth: Growth, values: Values, table: AtAgeTable | None
    ) -> None:
        self.model, self.growth, self.values, self.table = model, growth, values, table
        self.ages = np.array(model.ages.range) + growth.age_offset
        self.first = model.years.first
        self._sizes: dict[Hashable, Size] = {}
        self._spreads: dict[float, Array] = {}
        self._start: dict[int, Array] = {}
        self._steady_until = self.first - 1

    def timing_of(self, timing: float) -> float:
        """The latest time, not after `timing`, at which sizes are updated."""
        return max(each for each in self.growth.timings if each <= timing + 1e-9)

    def period(self, year: int) -> Hashable:
        """A key that is equal in years with the same lengths."""
        if self.table:
            return self.table.period(year)
        period = self.values.table.period
        while self._steady_until < year:
            if period("growth", self._steady_until + 1) != period("growth", self.first - 1):
                return year
            self._steady_until += 1
        return None

    def at(self, year: int, timing: float) -> Size:
        timing = self.timing_of(timing)
        key = (self.period(year), timing)
        if key not in self._sizes:
            mean, spread = self._mean(year, timing), self.growth.spread
            sd = None
            if spread:
                sd = (
                    self._spread(timing) * (mean if spread.measure == "cv" else 1) + spread.added_sd
                )
            lognormal = bool(spread and spread.measure == "log_sd")
            self._sizes[key] = Size(mean, sd, lognormal, self.model.lengths)
        return self._sizes[key]

    def grow(self, year: int, numbers: Array) -> None:
        """Carry lengths into the next year. The plus group's is weighted by `numbers`, (sex, age)."""
        if self.table or self.period(year) is None:
            return
        start = self._at_start(year)
        grown = start + self._increment(start, year, 1.0)
        plus_group = start[:, -1:]
        if year > self.first:
            weights = numbers[:, -2:] + 1e-9
            plus_group = (np.sum(weights * grown[:, -2:], axis=1) / np.sum(weights, axis=1))[
                :, None
            ]
        self._start[year + 1] = np.concatenate([start[:, :1], grown[:, :-2], plus_group], axis=1)

    def _curve(self, year: int) -> GrowthCurve:
        """Each of its numbers as a column, (sex, 1)."""
        form: Any = self.growth.curve
        by_sex = [
            form.definition.function(**self.values.arguments("growth.curve", form, year, sex))
            for sex in range(self.model.sexes)
        ]
        asymptote, k, age, length = (
            np.stack([each[part] for each in by_sex])[:, None] for part in range(4)
        )
        return GrowthCurve(asymptote, k, age, length, by_sex[0].linear)

    def _cohort(self, year: int) -> Array:
        if self.growth.cohort is None or self.period(year) is None:
            return 1.0
        born = range(year, year - len(self.ages), -1)
        return np.stack(
            [self.values("growth.cohort", each if each >= self.first else None) for each in born]
        )

    def _mean(self, year: int, timing: float) -> Array:
        if self.table:
            return self.table.at(year)
        curve, ages = self._curve(max(year, self.first)), self.ages + timing
        start = self._at_start(year)
        older = start + self._increment(start, year, timing) if timing else start
        # The youngest fish have no earlier length to grow from, so theirs come from the curve.
        young = curve.length + (curve.length_at(ages) - curve.length) * self._cohort(year)
        n_young = 1
        if curve.linear:
            knee, smallest = float(curve.age[0, 0]), (self.model.lengths or (0.0,))[0]
            line = smallest + (curve.length - smallest) * ages / max(knee, 1e-6)
            young = np.where(ages < knee, line, young)
            n_young += int(np.sum(self.ages + self.growth.timings[-1] <= knee))
        n_young = min(n_young, len(ages) - 1)
        lengths = np.concatenate([young[:, :n_young], older[:, n_young:]], axis=1)
        return lengths if curve.linear else np.maximum(lengths, SMALLEST)

    def _increment(self, start: Array, year: int, duration: float) -> Array:
        curve = self._curve(max(year, self.first))
        gap = curve.asymptote - start
        if self.period(year) is not None:
            # Fish longer than a lowered asymptote stop growing; they do not shrink.
            gap = gap * expit(200 * gap / (1 + np.abs(gap)))
        return gap * (1 - np.exp(-curve.k * duration)) * self._cohort(year)

    def _at_start(self, year: int) -> Array:
        if self.period(year - 1) is not None and year not in self._start:
            raise ValueError(f"lengths in {year} follow from the year before: call `grow` first")
        return self._start.get(year, self._initial)

    @cached_property
    def _initial(self) -> Array:
        curve = self._curve(self.first)
        lengths = curve.length_at(self.ages)
        gap, oldest = curve.asymptote - lengths[:, -1:], self.model.ages.last
        if self.growth.plus_group == "first_age":
            return lengths
        if self.growth.plus_group == "linear":
            further = np.arange(oldest + 1)
            closed = further / oldest
        else:
            further = np.arange(2 * oldest + 1)
            closed = 1 - np.exp(-curve.k * further)
        weights = np.exp(-self.growth.plus_group_decay * further)
        closed = np.sum(closed * (weights / weights.sum()), axis=-1, keepdims=True)
        return np.concatenate([lengths[:, :-1], lengths[:, -1:] + gap * closed], axis=1)

    def _spread(self, timing: float) -> Array:
        """The CV or SD at age. It keeps its first-year pattern when growth varies."""
        if timing not in self._spreads:
            spread: Any = self.growth.spread
            sexes = range(self.model.sexes)
            young, old = (
                np.stack([self.values(f"growth.spread.{end}", sex=sex) for sex in sexes])[:, None]
                for end in ("young", "old" if spread.old else "young")
            )
            position = self._position(timing) if spread.old else np.zeros(len(self.ages))
            self._spreads[timing] = young + (old - young) * position
        return self._spreads[timing]

    def _position(self, timing: float) -> Array:
        """How far each age lies from the spread's young end (0) to its old end (1)."""
        spread: Any = self.growth.spread
        own = self.growth.curve.arguments if isinstance(self.growth.curve, GrowthForm) else {}
        young = own["age_young"] if spread.age_young is None else spread.age_young
        old = own.get("age_old") if spread.age_old is None else spread.age_old
        ages, last = self.ages + timing, min(np.inf if old is None else old, self.model.ages.last)
        between = (ages - young) / (last - young)
        if spread.along == "length":
            lengths = self._mean(self.first, timing)
            if self.table:
                ends = [
                    np.array([[np.interp(age, ages, row)] for row in lengths])
                    for age in (young, last)
                ]
            else:
                curve = self._curve(self.first)
                ends = [
                    curve.length_at(young),
                    curve.asymptote if old is None else curve.length_at(old),
                ]
            between = (lengths - ends[0]) / (ends[1] - ends[0])
        return np.where(ages < young, 0.0, np.where(ages >= last, 1.0, between))
