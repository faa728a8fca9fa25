"""Length at age through the years, and its distribution over length bins."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from yearclass.forms import Array
from yearclass.forms.growth import GrowthCurve
from yearclass.model.at_age import AtAgeTable
from yearclass.model.parameters import Values
from yearclass.special import expit, ndtr, polynomial_ndtr
from yearclass.stock.biology import Growth, GrowthForm
from yearclass.stock.specification import ModelSpec

SMALLEST = 1e-6
"""Stands for the length of fish that a curve makes negative."""


def midpoints(edges: tuple[float, ...]) -> np.ndarray:
    """The middle of each length bin. The last bin is as wide as the one before."""
    widths = np.diff(edges)
    return np.array(edges) + np.append(widths, widths[-1]) / 2


def _is_positive(change: Array) -> Array:
    return expit(200 * change / (1 + np.abs(change)))


@dataclass(frozen=True)
class Size:
    """Length at age at one time. `mean` and `sd` are (sex, age); a `lognormal` sd is of logs."""

    mean: Array
    sd: Array | None
    lognormal: bool
    edges: tuple[float, ...] | None
    polynomial: bool = False

    @cached_property
    def key(self) -> Array:
        """The share of each age in each length bin, (sex, age, length). End bins hold the tails."""
        inner, mean = np.array(self.edges)[1:], self.mean[..., None]
        distance = np.log(inner) - np.log(mean) if self.lognormal else inner - mean
        sd: Array = self.sd
        scores = distance * (1 / sd)[..., None]
        # Each edge's nearer tail is differenced, so that bins far above the mean keep their digits.
        # Age-at-length divides by them, and would otherwise be too noisy to converge.
        above = np.where(scores >= 0, 1.0, 0.0)
        side = 1 - 2 * above
        tails = side * (polynomial_ndtr if self.polynomial else ndtr)(side * scores)
        ends = np.zeros((*np.shape(self.mean), 1))
        steps = np.diff(np.concatenate([ends, above, ends + 1], axis=-1), axis=-1)
        return steps + np.diff(np.concatenate([ends, tails, ends], axis=-1), axis=-1)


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
        period, first = self.values.table.period, self.first
        while self._steady_until < year:
            next_year = self._steady_until + 1
            # Growth is steady in the first year unless it is part of a run of changes.
            changes = period("growth", max(next_year, first + 1)) != period("growth", first)
            if changes and period("growth", next_year) != period("growth", next_year - 1):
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
            polynomial = bool(spread and spread.normal == "polynomial")
            self._sizes[key] = Size(mean, sd, lognormal, self.model.lengths, polynomial)
        return self._sizes[key]

    def grow(self, year: int, numbers: Array) -> None:
        """Carry lengths into the next year. `numbers`, (sex, age), weight the plus group's."""
        if self.table or self.period(year) is None:
            return
        start, grown = self._at_start(year), self._mean(year, 1.0)
        plus_group = start[:, -1:]
        if year > self.first and self.growth.plus_group_varies:
            weights = numbers[:, -2:] + 1e-9
            weights = weights / np.sum(weights, axis=1, keepdims=True)
            # As in Stock Synthesis, it does not grow in a year when it trails the age below.
            leads = _is_positive(grown[:, -1:] - start[:, -2:-1])
            oldest = plus_group + (grown[:, -1:] - plus_group) * leads
            plus_group = weights[:, :1] * grown[:, -2:-1] + weights[:, 1:] * oldest
        self._start[year + 1] = np.concatenate([start[:, :1], grown[:, :-2], plus_group], axis=1)

    @cached_property
    def lorenzen(self) -> Array:
        """Natural mortality at age over its mean at the reference ages, (sex, age).

        It is the year's mean of a rate inverse to length, from mid-year length on.
        """
        curve, lengths = self._curve(self.first), self._mean(self.first, 0.5)
        rates = np.log1p(curve.asymptote * np.expm1(curve.k) / lengths)
        reference: Any = self.growth.lorenzen
        chosen = np.array(reference.range) - self.model.ages.first
        return rates / np.mean(rates[:, chosen], axis=1, keepdims=True)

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
            return np.ones(len(self.ages))
        born = range(year, year - len(self.ages), -1)
        return np.stack(
            [self.values("growth.cohort", each if each >= self.first else None) for each in born]
        )

    def _mean(self, year: int, timing: float) -> Array:
        if self.table:
            return self.table.at(year)
        curve, start = self._curve(max(year, self.first)), self._at_start(year)
        older = start + self._increment(curve, start, year, timing) if timing else start
        young = self._young(curve, year, timing)
        lengths = np.concatenate([young, older[:, np.shape(young)[1] :]], axis=1)
        return lengths if curve.linear else np.maximum(lengths, SMALLEST)

    def _young(self, curve: GrowthCurve, year: int, timing: float) -> Array:
        """The youngest fish have no earlier length to grow from, so theirs come from the curve."""
        knee = float(curve.age[0, 0]) if curve.linear else -np.inf
        count = 1 + int(np.sum(self.ages[:-2] + self.growth.timings[-1] <= knee))
        ages = self.ages[:count] + timing
        if curve.linear and self.period(year) is not None:
            # A cohort keeps the reference length of the year in which it was born.
            born = [self._curve(max(year - age, self.first)).length for age in range(count)]
            curve = curve._replace(length=np.concatenate(born, axis=1))
        grown = (curve.length_at(ages) - curve.length) * self._cohort(year)[:count]
        if not curve.linear:
            return curve.length + grown
        smallest = (self.model.lengths or (0.0,))[0]
        line = smallest + (curve.length - smallest) * ages / max(knee, 1e-6)
        return np.where(ages < knee, line, curve.length + grown)

    def _increment(self, curve: GrowthCurve, start: Array, year: int, duration: float) -> Array:
        gap, share = curve.asymptote - start, (1 - np.exp(-curve.k * duration)) * self._cohort(year)
        if self.period(year) is None:
            return gap * share
        # Fish longer than a lowered asymptote stop growing; they do not shrink.
        return gap * share * _is_positive(gap if duration == 1 else gap * share)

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
