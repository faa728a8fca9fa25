"""Projections under fixed catches, a control rule, or fixed catches and then a rule."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from yearclass.advice.harvest import Rule, Season, as_rule, full_rate, rule_rates
from yearclass.advice.outlook import Outlook, first_unknown_year
from yearclass.advice.recruitment import is_random, random_normals
from yearclass.advice.rules import SOFT_FLOOR, Array, softly_capped
from yearclass.advice.sources import (
    STEP,
    Basis,
    Changes,
    Draws,
    Source,
    advice_settings,
    best_estimate,
    for_intervals,
    for_simulation,
    summarise,
)
from yearclass.errors import InputError, Problem, suggest
from yearclass.model.step import Year
from yearclass.results import Stored
from yearclass.stock.document import Origin, validate
from yearclass.stock.settings.advice import AdviceSettings, Policy, ProjectionSet
from yearclass.stock.settings.advice_checks import catch_faults
from yearclass.stock.settings.policy import CatchBasis, CatchSeries, ControlRule, FutureRecruitment

DRAWS = 2000
# A catch is short when more than this share of it could not be taken.
SHORT = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Stored, kind="projection"):
    """A stock's future under one policy.

    `draws` holds, as (draw, year): `biomass` (the series that status is judged on), `depletion`,
    `spawning_biomass`, `recruitment`, the summed fishing `rate`, dead `catch`, `retained` and
    `discarded` catch, the `shortfall` of a catch that could not be taken and, under a rule, the
    `overfishing_limit`. `catch:FLEET` and `retained:FLEET` give each fleet's part.
    """

    years: tuple[int, ...]
    draws: dict[str, Array]
    basis: Basis
    """`mode`, `delta` (the mode with standard errors), `normal` or `posterior`."""
    converged: bool
    past: dict[str, Array] = field(default_factory=dict)
    """`biomass`, `depletion`, `spawning_biomass` and `recruitment` over the model's own years."""

    def series(self, name: str, *, past: bool = False) -> pd.DataFrame:
        """One quantity's `value`, `se` and 95% interval by year, optionally from the first."""
        known = self.past if past else self.draws
        if name not in known:
            message = f"The projection has no series called '{name}'"
            raise InputError(Problem(message, suggest(name, known)))
        values = np.hstack([self.past[name], self.draws[name]]) if past else self.draws[name]
        years = pd.RangeIndex(self.years[-1] + 1 - values.shape[1], self.years[-1] + 1, name="year")
        return summarise(values, self.basis, years)

    def summary(self) -> pd.DataFrame:
        """Each quantity by year, at the mode or as a median, with `shortfall_probability`."""
        names = [name for name in self.draws if ":" not in name]
        table = pd.DataFrame({name: self.series(name)["value"] for name in names})
        short = self.draws["shortfall"][: 1 if self.basis == "delta" else None] > 0
        return table.assign(shortfall_probability=short.mean(axis=0))

    def __repr__(self) -> str:
        warning = "" if self.converged else ", not converged"
        return f"Projection ({self.basis}{warning})\n{self.summary()}"


@dataclass(frozen=True)
class Orders:
    """What is to be caught: a constant or catches by year, and the rule for other years."""

    catch: float | CatchSeries | None = None
    basis: CatchBasis = "retained"
    rule: Rule | None = None

    @classmethod
    def of(cls, policy: Policy) -> "Orders":
        return cls(policy.catch, policy.basis, policy.rule)

    def for_year(
        self, year: int, settings: AdviceSettings
    ) -> tuple[float | dict[str, float] | None, CatchBasis, Rule | None]:
        """The year's fixed catch, if any, its basis, and the rule for fleets that it leaves out."""
        forecast = settings.forecast
        if isinstance(self.catch, dict) and year in self.catch:
            return self.catch[year], self.basis, self.rule
        if year in forecast.interim_catches:
            rule = self.rule or next(iter(settings.rules), None)
            return forecast.interim_catches[year], forecast.interim_basis, rule
        if self.rule is not None or not isinstance(self.catch, dict):
            return None if self.rule else self.catch, self.basis, self.rule  # type: ignore[return-value]
        if not (earlier := [each for each in self.catch if each < year]):
            message = f"No catch is given for {year}"
            raise InputError(Problem(message, "Add it, or give a rule for the years left out."))
        return self.catch[max(earlier)], self.basis, None


def take(outlook: Outlook, season: Season, orders: Orders, last: Array) -> tuple[Array, Any]:
    """The year's rates, and what was asked for: `(catch, part, units)`, or `None`."""
    fixed, basis, rule = orders.for_year(season.year, outlook.settings)
    fleets, shares = outlook.model.fisheries, outlook.catch_shares
    if fixed is None:
        assert rule is not None
        soft = outlook.settings.forecast.soft_cap
        rates = rule_rates(rule, season, outlook.equilibria, last, SOFT_FLOOR * soft)
        if soft:
            rates = softly_capped(rates, season.conditions.rules.max_rate)
        if shares is None:
            return rates, None
        dead = season.step(rates)[0].catch("dead", "weight").sum(axis=-1)
        return season.rates_for_total(dead, "dead", shares), (dead, "dead", "weight")
    if not isinstance(fixed, dict):
        total = np.full(len(outlook), fixed)
        if basis == "rate":
            return season.split(total), None
        return season.rates_for_total(total, basis, shares), (total, basis, "weight")
    catch = np.tile([fixed.get(name, np.nan) for name in fleets], (len(outlook), 1))
    others: Any = 0.0
    if rule is not None and len(fixed) < len(fleets):
        others = rule_rates(rule, season, outlook.equilibria, last)
    if basis == "rate":
        return np.where(np.isnan(catch), others, catch), None
    return season.rates_for(catch, basis, None, others), (catch, basis, None)


def shortfall(record: Year, asked: Any) -> Array:
    """The weight of catch that was asked for and not taken."""
    if asked is None:
        return np.zeros(len(record.numbers))
    wanted, part, units = asked
    weight, taken = record.catch(part, "weight"), record.catch(part, units)
    if wanted.ndim == 1:
        wanted, weight = wanted[:, None], weight.sum(axis=-1, keepdims=True)
        taken = weight
    missing = np.where(wanted - taken > SHORT * wanted, wanted - taken, 0.0)
    return (missing * (weight + 1e-300) / (taken + 1e-300)).sum(axis=-1)


class Projector:
    """Runs any number of policies from the same draws, with the same future recruitment."""

    def __init__(self, outlook: Outlook, recruitment: FutureRecruitment, *, seed: int = 1) -> None:
        self.outlook = outlook
        shape = len(outlook), len(outlook.assumed_years(recruitment))
        normals = np.zeros(shape)
        if is_random(recruitment):
            normals = random_normals(seed, 1, shape)
        elif outlook.basis == "delta":
            normals[shape[0] - shape[1] :] = STEP * np.eye(shape[1])
        self.beginning = outlook.begin(recruitment, normals)

    @classmethod
    def of(
        cls,
        source: "Source | Draws",
        settings: AdviceSettings,
        *,
        years: int | None = None,
        recruitment: FutureRecruitment | None = None,
        intervals: bool = True,
        draws: int = DRAWS,
        seed: int = 1,
    ) -> "Projector":
        if draws < 2 or (years is not None and years < 1):
            raise InputError("A projection needs at least one year and two draws.")
        recruitment = recruitment or settings.forecast.recruitment
        years = years or settings.forecast.years
        model = source.model.spec if isinstance(source, Draws) else source.stock.model
        first = first_unknown_year(model, recruitment)
        if isinstance(source, Draws):
            chosen = source
        elif is_random(recruitment):
            chosen = for_simulation(source, count=draws, seed=seed)
        elif intervals:
            assumed = max(model.years.last + years + 1 - first, 0)
            chosen = for_intervals(source, count=draws, further_errors=assumed)
        else:
            chosen = best_estimate(source)
        return cls(Outlook.of(chosen, settings, years=years, back_to=first), recruitment, seed=seed)

    def run(self, orders: Orders) -> Projection:
        outlook, beginning = self.outlook, self.beginning
        state, last, rows = beginning.state, outlook.last_catch, []
        for year in outlook.years:
            season = outlook.season(year, state, beginning.plan)
            rates, asked = take(outlook, season, orders, last)
            record, state = season.step(rates)
            row = self._row(record) | {"shortfall": shortfall(record, asked)}
            if isinstance(orders.rule, ControlRule):
                rate = full_rate(orders.rule, season, outlook.equilibria)
                row["overfishing_limit"] = season.catch_at(rate, "dead")
            rows.append(row)
            last = row["retained"]
        draws = {name: np.stack([row[name] for row in rows], axis=1) for name in rows[0]}
        past = beginning.past | {
            "depletion": beginning.past["biomass"] / outlook.reference[:, None]
        }
        return Projection(tuple(outlook.years), draws, outlook.basis, outlook.converged, past)

    def final_biomass(self, orders: Orders) -> Array:
        """The last year's biomass alone, for searches."""
        outlook, state = self.outlook, self.beginning.state
        for year in outlook.years:
            season = outlook.season(year, state, self.beginning.plan)
            record, state = season.step(take(outlook, season, orders, outlook.last_catch)[0])
        return record.measure(outlook.measure)

    def _row(self, record: Year) -> dict[str, Array]:
        outlook = self.outlook
        biomass = record.measure(outlook.measure)
        dead, retained = record.catch("dead", "weight"), record.catch("retained", "weight")
        row = {
            "biomass": biomass,
            "depletion": biomass / outlook.reference,
            "spawning_biomass": record.spawning,
            "recruitment": record.recruits,
            "rate": record.rates.sum(axis=-1),
            "catch": dead.sum(axis=-1),
            "retained": retained.sum(axis=-1),
            "discarded": np.maximum(dead - retained, 0).sum(axis=-1),
        }
        for at, fleet in enumerate(outlook.model.fisheries):
            row |= {f"catch:{fleet}": dead[:, at], f"retained:{fleet}": retained[:, at]}
        return row


def project(
    source: Source,
    *,
    catch: float | Mapping[int, Any] | pd.Series | None = None,
    basis: CatchBasis = "retained",
    rule: Any = None,
    years: int | None = None,
    recruitment: Any = None,
    draws: int = DRAWS,
    seed: int = 1,
    settings: Changes = None,
) -> Projection:
    """Project a fit or a posterior beyond the model's last year.

    `catch` is a constant, or totals or catches by fleet for chosen years. Other years follow
    `rule`, which is written as in params or is a function of a `Status` that returns the landed
    catch; with no rule, the latest catch holds. With neither, the stock's first rule applies.
    `recruitment` is written as in params, and `settings` changes the stock's `advice` section.
    """
    changes = dict(settings or {})
    if recruitment is not None:
        changes["forecast"] = {**changes.get("forecast", {}), "recruitment": recruitment}
    advice = advice_settings(source.stock, changes)
    if catch is None and rule is None:
        rule = first_rule(advice)
    given = catch.to_dict() if isinstance(catch, pd.Series) else catch
    stand_in = "FMSY" if callable(rule) else rule
    policy = validate(Policy, {"catch": given, "basis": basis, "rule": stand_in}, Origin())
    if isinstance(policy.catch, dict):
        faults = list(catch_faults(("catch",), policy.catch, source.stock.model))
        if faults:
            raise InputError(Origin().in_params(*fault) for fault in faults)
    orders = Orders(policy.catch, basis, None if rule is None else as_rule(rule))
    return Projector.of(source, advice, years=years, draws=draws, seed=seed).run(orders)


def first_rule(settings: AdviceSettings) -> ControlRule:
    if not settings.rules:
        raise InputError(Problem("The stock has no control rule", "Pass one, such as '20:35:48'."))
    return settings.rules[0]


def project_set(
    source: Source, chosen: ProjectionSet, *, recommended: pd.Series | None, seed: int = 1
) -> dict[str, Projection]:
    """One of the params' sets of projections, by catch or policy.

    `recommended` holds the landed RBCs, by year, that the set may take as fixed catches.
    """
    orders = {f"{catch:.10g}": Orders(catch) for catch in chosen.catches}
    orders |= {name: Orders.of(policy) for name, policy in chosen.policies.items()}
    if chosen.recommended:
        if recommended is None:
            raise InputError(Problem("There is no RBC to project", "Give advice.rules a rule."))
        orders["recommended"] = Orders(recommended.to_dict())
    advice, recruitment = advice_settings(source.stock), chosen.recruitment
    projector = Projector.of(source, advice, years=chosen.years, recruitment=recruitment, seed=seed)
    return {name: projector.run(each) for name, each in orders.items()}
