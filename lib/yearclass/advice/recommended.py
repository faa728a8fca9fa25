"""The recommended biological catch (RBC) that a control rule gives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from yearclass import parallel
from yearclass.advice.harvest import Rule, Season, as_rule, full_rate, rule_name, rule_rates
from yearclass.advice.outlook import Outlook
from yearclass.advice.projection import Orders, Projection, Projector, first_rule
from yearclass.advice.recruitment import mean_deviation
from yearclass.advice.roots import first_root
from yearclass.advice.rules import Array, buffer_in, limit_change, ramp
from yearclass.advice.sources import Changes, Source, advice_settings, summarise
from yearclass.errors import AnalysisError, InputError, Problem
from yearclass.estimation.fit import Fit
from yearclass.model.conditions import per_cell
from yearclass.model.step import equilibrium_state, scaled
from yearclass.results import Stored
from yearclass.stock.settings.policy import ControlRule


@dataclass(frozen=True, eq=False, repr=False)
class RecommendedCatch(Stored, kind="recommended-catch"):
    """A rule's catches. The RBC is all the fish killed: retained and discarded."""

    rule: str
    first_year: int
    """The first year that has no interim catch."""
    projection: Projection
    long_term: pd.DataFrame
    """The `rbc`, `retained` catch and `depletion` that the rule settles on, with intervals."""
    tac: pd.Series | None
    """The retained RBCs after the limits on change, where the current TAC is known."""
    shape: pd.Series | None
    """The rule's fishing rate by depletion in the first year. A function has none."""
    capped: bool
    """Whether the highest fishing rate allowed is below the one that the rule aims for."""

    @property
    def converged(self) -> bool:
        return self.projection.converged

    @property
    def by_year(self) -> pd.DataFrame:
        """Status and catches, interim years included, with the RBC's 95% interval."""
        table = self.projection.summary().rename(columns={"catch": "rbc"})
        interval = self.projection.series("catch")[["lower", "upper"]].add_prefix("rbc_")
        table = table.join(interval).assign(interim=table.index < self.first_year)
        return table if self.tac is None else table.assign(tac=self.tac)

    @property
    def by_fleet(self) -> pd.DataFrame:
        """Each fleet's part of the RBC, by year."""
        names = [name for name in self.projection.draws if name.startswith("catch:")]
        parts = {name.partition(":")[2]: self.projection.series(name)["value"] for name in names}
        return pd.DataFrame(parts).loc[self.first_year :]

    @property
    def landed(self) -> pd.Series:
        """The retained part of each year's RBC."""
        return self.projection.series("retained")["value"].loc[self.first_year :]

    def mean(self, years: int) -> pd.DataFrame:
        """The mean `rbc` and `retained` catch of the rule's first `years`, with intervals."""
        start = self.projection.years.index(self.first_year)
        if not 0 < years <= len(self.projection.years) - start:
            message = f"The rule was not projected for {years} years"
            raise InputError(Problem(message, "Raise advice.forecast.years."))
        draws = [self.projection.draws[name] for name in ("catch", "retained")]
        means = np.stack([each[:, start : start + years].mean(axis=1) for each in draws], axis=1)
        return summarise(means, self.projection.basis, ["rbc", "retained"])

    def __repr__(self) -> str:
        shown = self.by_year[["depletion", "rbc", "retained", "discarded"]]
        warning = "" if self.converged else " (not converged)"
        return f"RBC under {self.rule}{warning}\n{shown}\nLong term\n{self.long_term}"


def recommended_catch(
    source: Source,
    *,
    rule: Any = None,
    years: int | None = None,
    intervals: bool = True,
    settings: Changes = None,
) -> RecommendedCatch:
    """The RBC by year under `rule`, by default the stock's first, assuming that each is caught.

    `rule` is written as in params, or is a function of a `Status` that returns the landed catch.
    """
    advice = advice_settings(source.stock, settings)
    projector = Projector.of(source, advice, years=years, intervals=intervals)
    return recommend(projector, first_rule(advice) if rule is None else as_rule(rule))


def recommend(projector: Projector, rule: Rule) -> RecommendedCatch:
    outlook, advice = projector.outlook, projector.outlook.settings
    open_years = [year for year in outlook.years if year not in advice.forecast.interim_catches]
    if not open_years:
        message = "Every projected year has an interim catch, which leaves none for the rule"
        raise InputError(Problem(message, "Raise advice.forecast.years."))
    if late := [year for year in advice.forecast.interim_catches if year > open_years[0]]:
        message = f"There is an interim catch for {min(late)} but none for {open_years[0]}"
        raise InputError(Problem(message, "Give one for each year up to the last."))
    projection, tac = projector.run(Orders(rule=rule)), None
    if advice.current_tac is not None:
        landed = projection.series("retained")["value"].loc[open_years[0] :]
        tac = limit_change(landed, current_tac=advice.current_tac, limits=advice.tac_limits)
    shape, capped = None, False
    if isinstance(rule, ControlRule):
        shape, capped = _shape(projector, rule, open_years[0])
    long_term = _settled(outlook, rule)
    return RecommendedCatch(
        rule_name(rule), open_years[0], projection, long_term, tac, shape, capped
    )


def _shape(projector: Projector, rule: ControlRule, year: int) -> tuple[pd.Series, bool]:
    outlook, beginning = projector.outlook, projector.beginning
    equilibria, season = outlook.equilibria, outlook.season(year, beginning.state, beginning.plan)
    rates = full_rate(rule, season, equilibria), equilibria.rate_of(rule)
    anchor = equilibria.level(rule.anchor) / outlook.reference
    full, wanted, scale = summarise(np.stack([*rates, anchor], axis=1), outlook.basis)["value"]
    buffer = buffer_in(rule, year) if rule.buffer_on == "rate" else 1.0
    depletion = pd.Index(np.linspace(0, 1, 201), name="depletion")
    return pd.Series(full * buffer * ramp(rule, depletion / scale), depletion), bool(full < wanted)


def _settled(outlook: Outlook, rule: Rule) -> pd.DataFrame:
    """The equilibrium at which the rule asks for the very rate that holds the stock there."""
    year = outlook.years[-1]
    conditions = outlook.conditions(year)
    mean = mean_deviation(outlook.settings.forecast.recruitment, outlook.past_recruitment)
    curve = replace(conditions, r0=conditions.r0 * conditions.regime * np.exp(np.ravel(mean)))
    future = replace(outlook.equilibria, conditions=curve, relative=outlook.relative)

    def asked_for(rate: Array) -> Array:
        point = future.at(rate)
        state = equilibrium_state(curve, rate[:, None] * outlook.relative)
        state = scaled(state, per_cell(point.recruits))
        season = Season(year, state, conditions, outlook.relative, {"recruits": point.recruits})
        rates = rule_rates(rule, season, outlook.equilibria, point.catch("retained"))
        return np.where(point.recruits > 0, rates.sum(axis=-1), 0.0)

    def excess(rates: Array) -> Array:
        rows = np.broadcast_to(rates, (*rates.shape[:-1], len(outlook))).reshape(-1, len(outlook))
        return np.stack([asked_for(row) - row for row in rows]).reshape(*rates.shape[:-1], -1)

    point = future.at(first_root(excess, np.concatenate([0 * future.grid[:1], future.grid[1:]])))
    depletion = point.measure(outlook.measure) / outlook.reference
    values = np.stack([point.catch("dead"), point.catch("retained"), depletion], axis=1)
    return summarise(values, outlook.basis, ["rbc", "retained", "depletion"])


def recommended_by_scenario(fits: Mapping[str, Fit]) -> dict[str, RecommendedCatch]:
    """Each fit's first rule at its mode. A scenario that can have no RBC is left out."""
    found = parallel.map_tasks(_at_mode, fits.values(), label="RBC by scenario")
    return {name: each for name, each in zip(fits, found, strict=True) if each is not None}


def _at_mode(fit: Fit) -> RecommendedCatch | None:
    try:
        return recommended_catch(fit, intervals=False)
    except (InputError, AnalysisError):
        return None
