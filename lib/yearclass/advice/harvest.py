"""One future year: the fishing rates that take a catch, or that a control rule allows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from yearclass.advice.equilibria import Equilibria, highest_rate
from yearclass.advice.roots import first_root
from yearclass.advice.rules import Array, buffer_in, ramp
from yearclass.errors import InputError, Problem
from yearclass.model.conditions import Conditions, Part, Units
from yearclass.model.step import State, Year, annual_step
from yearclass.stock.document import Origin, validate
from yearclass.stock.settings.policy import ControlRule


@dataclass(frozen=True)
class Season:
    """A year that has yet to be fished. A single rate is split among fleets as `relative`."""

    year: int
    state: State
    conditions: Conditions
    relative: Array
    recruitment: dict[str, Any] = field(default_factory=dict)

    def step(self, rates: Array | None) -> tuple[Year, State]:
        return annual_step(self.state, self.conditions, rates=rates, **self.recruitment)

    def split(self, rate: Array) -> Array:
        return np.asarray(rate)[..., None] * self.relative

    def catch_at(self, rate: Array, part: Part) -> Array:
        """The weight that all fleets take at `rate`."""
        return self.step(self.split(rate))[0].catch(part, "weight").sum(axis=-1)

    def rates_for_total(self, catch: Array, part: Part, shares: Array | None) -> Array:
        """Rates, (draw, fleet), that take a total weight, or as much of it as they can.

        With `shares`, the catch is split among fleets in those proportions.
        """
        if shares is not None or self.relative.shape[-1] == 1:
            by_fleet = catch[:, None] * (self.relative if shares is None else shares)
            return self.rates_for(by_fleet, part, "weight")
        grid = np.array([[0.0], [0.1], [1.0]]) * highest_rate(self.conditions, self.relative)
        return self.split(first_root(lambda rate: catch - self.catch_at(rate, part), grid))

    def rates_for(
        self, catch: Array, part: Part, units: Units | None, others: Array | float = 0.0
    ) -> Array:
        """Rates that take each fleet's `catch`. Fleets whose catch is NaN fish at `others`."""
        rules, given = self.conditions.rules, ~np.isnan(catch)
        if rules.pulse_times and given.all() and (units is None or not any(rules.in_numbers)):
            taken = annual_step(
                self.state, self.conditions, catch=catch, part=part, **self.recruitment
            )
            return taken[0].rates
        wanted = given & (np.nan_to_num(catch) > 0)
        rates = np.where(given, 1e-3 * wanted, others)
        for _ in range(200):
            moved = self._closer(rates, np.where(wanted, catch, 1.0), wanted, part, units)
            settled = np.allclose(moved, rates, rtol=1e-11, atol=0)
            rates = moved
            if settled:
                break
        return rates

    def _closer(
        self, rates: Array, catch: Array, wanted: Array, part: Part, units: Units | None
    ) -> Array:
        """A step in logs: Newton's for the fleets together, and a plain one for their shares."""
        cap = self.conditions.rules.max_rate
        nudged = np.where(wanted & (rates < cap), rates * (1 - 1e-4), rates)
        taken, less = self.step(np.stack([rates, nudged]))[0].catch(part, units) + 1e-300
        error = np.log(catch) - np.log(taken)
        weight = taken * (nudged < rates) + 1e-300
        weight = weight / weight.sum(axis=-1, keepdims=True)
        common = (weight * error * wanted).sum(axis=-1, keepdims=True)
        elasticity = (weight * np.log(taken / less)).sum(axis=-1, keepdims=True) / 1e-4
        step = error + (rates < cap) * common * (1 / np.clip(elasticity, 0.02, 1) - 1)
        return np.where(wanted, np.minimum(rates * np.exp(np.clip(step, -50, 50)), cap), rates)


class Status:
    """The stock as a control rule sees it when one year's catch is set.

    Every number is an array with one value for each draw or simulation. Catches are landed
    weight. `biomass` and `depletion` are as they would be with no fishing this year.
    """

    def __init__(self, season: Season, equilibria: Equilibria, last_catch: Array) -> None:
        self._season, self._equilibria = season, equilibria
        self.year: int = season.year
        self.last_catch: Array = last_catch

    @cached_property
    def biomass(self) -> Array:
        return self._season.step(None)[0].measure(self._equilibria.measure)

    @property
    def depletion(self) -> Array:
        return self.biomass / self._equilibria.level("reference")

    def rate(self, rule: str) -> Array:
        """The full rate of a rule: `"20:35:48"` (F48), `"FMSY"`, `"F0.1"` or `"F40%"`."""
        return full_rate(as_rule(rule), self._season, self._equilibria)

    def catch_at(self, rate: ArrayLike) -> Array:
        """What this year's fishery would land at a rate, summed over fleets."""
        return self._season.catch_at(np.asarray(rate, dtype=float), "retained")


Rule = ControlRule | Callable[[Status], ArrayLike]


def as_rule(given: Any) -> Any:
    """A rule as params write one, or an analyst's function as it stands."""
    return given if callable(given) else validate(ControlRule, given, Origin())


def rule_name(rule: Rule) -> str:
    if isinstance(rule, ControlRule):
        return rule.label
    return getattr(rule, "__name__", "own rule").strip("<>").replace("_", " ")


def full_rate(rule: ControlRule, season: Season, equilibria: Equilibria) -> Array:
    """The rate that a rule applies above its breakpoint, within the highest that is allowed."""
    rules = season.conditions.rules
    cap = highest_rate(season.conditions, season.relative) if rules.pulse_times else rules.max_rate
    return np.minimum(equilibria.rate_of(rule), cap)


def rule_rates(
    rule: Rule, season: Season, equilibria: Equilibria, last_catch: Array, floor: float = 0.0
) -> Array:
    """Each fleet's rate under a rule, (draw, fleet)."""
    if not isinstance(rule, ControlRule):
        catch = own_catch(rule, Status(season, equilibria, last_catch))
        return season.rates_for_total(catch, "retained", None)
    buffer = buffer_in(rule, season.year)
    full = full_rate(rule, season, equilibria) * (buffer if rule.buffer_on == "rate" else 1)
    rates = season.split(_ramped(rule, season, equilibria, full, floor))
    if rule.buffer_on == "rate" or buffer == 1:
        return rates
    return season.rates_for(buffer * season.step(rates)[0].catch("dead"), "dead", None)


def _ramped(
    rule: ControlRule, season: Season, equilibria: Equilibria, full: Array, floor: float
) -> Array:
    if not (rule.breakpoint or rule.closure):
        return full
    anchor, rules = equilibria.level(rule.anchor), season.conditions.rules

    def allowed(rate: Array) -> Array:
        biomass = season.step(season.split(rate))[0].measure(equilibria.measure)
        return full * ramp(rule, biomass / anchor, floor)

    timings = {name: timing for name, timing, _ in rules.measure_views}
    if timings.get(equilibria.measure, rules.spawning_timing) == 0:
        return allowed(full)
    # Status taken later in the year depends on the very catch that it sets.
    return first_root(lambda rate: allowed(rate) - rate, np.stack([0 * full, full]))


def own_catch(function: Callable[[Status], ArrayLike], status: Status) -> Array:
    """What an analyst's rule returns, checked."""
    name = rule_name(function)
    try:
        returned = function(status)
    except ValueError as error:
        if "truth value of an array" not in str(error):
            raise
        message = f"The rule '{name}' uses `if` on a value that holds every draw at once"
        raise InputError(Problem(message, "Use numpy.where or numpy.clip.")) from error
    try:
        catch = np.broadcast_to(np.asarray(returned, dtype=float), status.last_catch.shape)
    except (TypeError, ValueError):
        catch = np.array(np.nan)
    if not (np.isfinite(catch) & (catch >= 0)).all():
        message = f"The rule '{name}' gave no usable catch for {status.year}"
        raise InputError(Problem(message, "Return zero or more, once or for each draw."))
    return catch
