"""A fitted stock on the eve of its future: state, conditions, recruitment and benchmarks."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from yearclass.advice.equilibria import Equilibria
from yearclass.advice.harvest import Season
from yearclass.advice.recruitment import (
    PastRecruitment,
    RecruitmentPlan,
    is_random,
    plan_recruitment,
)
from yearclass.advice.rules import Array
from yearclass.advice.snapshot import Snapshot, about_mode, take_snapshot, years_in
from yearclass.advice.sources import Basis, Draws
from yearclass.errors import AnalysisError, InputError, Problem
from yearclass.model.conditions import Conditions
from yearclass.model.step import State, annual_step
from yearclass.stock.settings.advice import AdviceSettings
from yearclass.stock.settings.policy import FutureRecruitment
from yearclass.stock.specification import ModelSpec

YearsOrShares = tuple[int, int] | dict[str, float] | None


DOUBTFUL = (
    "Draws from the normal approximation disagree with the fit's own depletion, so the risks "
    "worked out from them are unreliable. Sample the posterior."
)


def disagree(draws: Array, value: float, se: float) -> bool:
    """Whether the median or lower tail of `draws` is far from what an estimate implies."""
    if len(draws) < 20 or not se > 0:
        return False
    tail, median = np.quantile(draws, [0.1, 0.5])
    lowest = max(value - 2.5 * se, value * np.exp(-4 * se / value))
    return bool(abs(median - value) > se or tail < lowest)


def first_unknown_year(model: ModelSpec, recruitment: FutureRecruitment) -> int:
    """The first year whose recruitment is assumed, which may lie within the model's period."""
    if recruitment.from_year is not None:
        return recruitment.from_year
    deviations, last = model.recruitment.deviations, model.years.last
    if deviations is None:
        return last + 1
    return min(max(deviations.last, model.years.first) + 1, last + 2)


@dataclass(frozen=True)
class Beginning:
    """The state after the model's last year, its past series, and the recruitment to come."""

    state: State
    past: dict[str, Array]
    plan: RecruitmentPlan


@dataclass(frozen=True)
class Outlook:
    """Everything about the future that does not depend on the catch, for many draws at once."""

    model: ModelSpec
    settings: AdviceSettings
    snapshot: Snapshot
    catches: Array
    """The observed catches, (year, fleet)."""
    basis: Basis
    converged: bool
    doubtful: bool = False
    """Whether normal draws disagree with the fit that they stand in for."""

    @classmethod
    def of(
        cls,
        draws: Draws,
        settings: AdviceSettings,
        *,
        years: int = 1,
        back_to: int | None = None,
        by_age: bool = False,
    ) -> "Outlook":
        """Ready for `years` of projection, with recruitment assumed from `back_to` or later."""
        model, after = draws.model, draws.model.spec.years.last + 1
        span = range(min(back_to or after, after), after + years)
        with np.errstate(all="ignore"):
            take = partial(take_snapshot, model)
            if draws.mode is not None:
                take = partial(about_mode, model, draws.mode)
            snapshot = take(draws.x, settings, years=span, by_age=by_age)
        if broken := (~np.isfinite(snapshot.past["biomass"]).all(axis=1)).sum():
            raise AnalysisError(
                f"The model cannot be evaluated at {broken} of {len(draws.x)} sets of parameters. "
                "Bound those that are poorly estimated, or sample the posterior."
            )
        status = snapshot.past["biomass"][:, -1] / snapshot.scalars["reference"]
        if doubtful := draws.depletion is not None and disagree(status, *draws.depletion):
            warnings.warn(DOUBTFUL, stacklevel=2)
        described = draws.basis, draws.converged, doubtful
        return cls(model.spec, settings, snapshot, model.catches, *described)

    def take(self, draws: slice | Array) -> "Outlook":
        return replace(self, snapshot=self.snapshot.take(draws))

    def __len__(self) -> int:
        return len(self.reference)

    @property
    def years(self) -> range:
        return range(self.model.years.last + 1, max(self.snapshot.conditions) + 1)

    @property
    def measure(self) -> str:
        return self.model.depletion.of

    @property
    def reference(self) -> Array:
        return self.snapshot.scalars["reference"]

    @property
    def last_catch(self) -> Array:
        return self.snapshot.past["retained"][:, -1].sum(axis=-1)

    def conditions(self, year: int) -> Conditions:
        return self.capped(self.snapshot.conditions[year])

    def capped(self, conditions: Conditions) -> Conditions:
        """`conditions` with the forecast's highest fishing rate."""
        if (rate := self.settings.forecast.max_rate) is None:
            return conditions
        if conditions.rules.pulse_times and rate >= 1:
            message = f"advice.forecast.max_rate is {rate:g}, but this model takes catch in pulses"
            raise InputError(Problem(message, "Give an exploitation rate below 1."))
        return replace(conditions, rules=replace(conditions.rules, max_rate=rate))

    def season(self, year: int, state: State, plan: RecruitmentPlan) -> Season:
        return Season(year, state, self.conditions(year), self.relative, plan.of(year))

    @cached_property
    def relative(self) -> Array:
        """Each fleet's share of the future fishing rate, (draw, fleet)."""
        return self._shares(self.settings.forecast.relative_f, "rates")

    @cached_property
    def catch_shares(self) -> Array | None:
        given = self.settings.forecast.catch_shares
        return None if given is None else self._shares(given, "retained")

    @cached_property
    def recent_rate(self) -> Array:
        """The fleets' summed rate, averaged over the years that set their relative rates."""
        given = self.settings.forecast.relative_f
        return self._recent(given if isinstance(given, tuple) else None, "rates").sum(axis=-1)

    @cached_property
    def equilibria(self) -> Equilibria:
        points, scalars = self.settings.reference_points, self.snapshot.scalars
        found = Equilibria(
            self.snapshot.benchmark,
            self._shares(points.relative_f, "rates") if points.relative_f else self.relative,
            self.measure,
            {name: scalars[name] for name in ("reference", "virgin")},
            points.target_of,
            self.recent_rate,
        )
        return found.rescaled() if points.stock_recruit == "rescaled" else found

    def _recent(self, span: tuple[int, int] | None, series: str) -> Array:
        """The mean by fleet over a span of years; by default, the latest year with any catch."""
        fished = np.flatnonzero(self.catches.any(axis=1))
        rows = fished[-1:] if len(fished) else np.array([-1])
        if span is not None:
            rows = np.array(years_in(span, self.model)) - self.model.years.first
            if not self.catches[rows].any():
                message = f"The advice takes fleet shares from {list(span)}, which had no catch"
                raise InputError(Problem(message, "Choose other years, or give shares by fleet."))
        return self.snapshot.past[series][:, rows].mean(axis=1)

    def _shares(self, given: YearsOrShares, series: str) -> Array:
        if isinstance(given, dict):
            amounts = np.tile([given.get(name, 0) for name in self.model.fisheries], (len(self), 1))
        else:
            amounts = self._recent(given, series)
            amounts = amounts + ~amounts.any(axis=1, keepdims=True)
        return amounts / amounts.sum(axis=1, keepdims=True)

    @property
    def past_recruitment(self) -> PastRecruitment:
        scalars, past = self.snapshot.scalars, self.snapshot.past
        return PastRecruitment(
            np.array(self.model.years.range),
            past["recruitment"],
            past["deviation"],
            scalars["virgin_recruitment"],
            scalars["sigma"],
            scalars["autocorrelation"],
        )

    def assumed_years(self, recruitment: FutureRecruitment) -> range:
        return range(first_unknown_year(self.model, recruitment), self.years.stop)

    def begin(self, recruitment: FutureRecruitment, normals: Array) -> Beginning:
        """Draw recruitment, and run again any of the model's years that it replaces.

        `normals` are (draw, year), over `assumed_years`. Where recruitment is not random they
        perturb it, for the delta method.
        """
        known, years = self.past_recruitment, self.assumed_years(recruitment)
        plan = plan_recruitment(recruitment, known, years, normals)
        if not is_random(recruitment):
            plan = replace(plan, values=plan.values * np.exp(known.sd[:, None] * normals))
        plan = replace(plan, earlier={self.years[0]: self.snapshot.scalars["next_multiplier"]})
        return self._replay(plan)

    def _replay(self, plan: RecruitmentPlan) -> Beginning:
        snapshot, first = self.snapshot, self.model.years.first
        names = ("biomass", "spawning_biomass", "recruitment")
        state, past = snapshot.state, {name: snapshot.past[name].copy() for name in names}
        estimated_rates = self.model.fleets[self.model.fisheries[0]].log_f is not None
        for year in range(min(snapshot.conditions), self.years[0]):
            at, recruitment = year - first, plan.of(year)
            if year < plan.years.start:
                recruitment = {"recruits": snapshot.past["recruitment"][:, at]}
            removals: dict[str, Any] = {"catch": np.tile(self.catches[at], (len(self), 1))}
            if estimated_rates:
                removals = {"rates": snapshot.past["rates"][:, at]}
            record, state = annual_step(state, snapshot.conditions[year], **removals, **recruitment)
            values = record.measure(self.measure), record.spawning, record.recruits
            for name, value in zip(names, values, strict=True):
                past[name][:, at] = value
        return Beginning(state, past, plan)
