"""The annual step, and its fixed point. Fitting, equilibrium and projection all run on these."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from yearclass.forms import Array
from yearclass.model.conditions import Conditions, Part, Units, per_cell, total
from yearclass.model.fishing import Mortality, fish
from yearclass.model.stock_recruit import expected_recruits


@dataclass(frozen=True)
class State:
    """The population at the start of a year, before that year's recruits join it."""

    numbers: Array
    """(sex, age), with nothing at the first age."""
    due: tuple[Array, ...] = ()
    """Expected recruits already spawned, for this year and later ones."""
    never_fished: Array | None = None
    """The numbers had there been no fishing, where some fish are not yet recruited."""


@dataclass(frozen=True)
class Year:
    """What happened in one year. Arrays keep the leading axes of the state."""

    conditions: Conditions
    numbers: Array
    """At the start of the year, recruits included, (sex, age)."""
    unrecruited: Array | None
    """Those of `numbers` that fisheries cannot catch."""
    fished: Array
    """Those that the catches came from."""
    mortality: Mortality
    spawning: Array
    expected_recruits: Array
    """From the curve and the regime, before the deviation and its bias adjustment."""
    recruits: Array

    @property
    def rates(self) -> Array:
        """F, or the exploitation rate of a pulse, on fully selected fish, (fleet,)."""
        return self.mortality.rates

    @property
    def recruited(self) -> Array:
        return self.numbers if self.unrecruited is None else self.numbers - self.unrecruited

    @cached_property
    def exposure(self) -> Array:
        """The share of start-of-year fish that each fleet's rate acts on, (fleet, sex, age)."""
        share = self.mortality.exposure()
        shape = share.shape
        return np.broadcast_to(share, (*shape[:-3], len(self.conditions.rules.fleets), *shape[-2:]))

    def numbers_at(self, timing: float, *, recruited_only: bool = False) -> Array:
        """Numbers alive at a fraction of the year, (sex, age)."""
        hidden = None if recruited_only else self.unrecruited
        return _alive(self.recruited, hidden, self.mortality, self.conditions, timing)

    def catch_at_age(self, part: Part = "retained", units: Units | None = "numbers") -> Array:
        """(fleet, sex, age). With `units=None`, each fleet is in its own catch units."""
        gear = self.conditions.gear[part, units] if units else self.conditions.in_catch_units(part)
        return per_cell(self.rates) * (self.fished[..., None, :, :] * self.exposure * gear)

    def catch(self, part: Part = "retained", units: Units | None = None) -> Array:
        """(fleet,). By default each fleet is in its own catch units."""
        return total(self.catch_at_age(part, units)) if self.conditions.gear else self.rates

    def measure(self, name: str) -> Array:
        """`spawning_biomass`, `total_biomass`, or one of the stock's `measures`."""
        if name == "spawning_biomass":
            return self.spawning
        views = {view[0]: view[1:] for view in self.conditions.rules.measure_views}
        timing, recruited_only = views[name]
        alive = self.numbers_at(timing, recruited_only=recruited_only)
        return total(alive * self.conditions.measures[name])


def annual_step(
    state: State,
    conditions: Conditions,
    *,
    catch: Array | None = None,
    rates: Array | None = None,
    part: Part = "retained",
    multiplier: Array = 1.0,
    recruits: Array | None = None,
) -> tuple[Year, State]:
    """Recruit, fish, spawn and age the population by one year.

    Give each fleet's `catch` of `part`, or its `rates`, both (fleet,); with neither there is no
    fishing. `multiplier` is the year's recruitment deviation, exponentiated and bias-adjusted.
    `recruits` replaces the stock-recruit curve's expectation.
    """
    rules = conditions.rules
    expected = recruits
    if expected is None and rules.recruitment_lag:
        expected = state.due[0] * conditions.regime
    elif expected is None and rules.spawning_timing == 0:
        spawning = total(state.numbers * conditions.fecundity)
        expected = expected_recruits(spawning, conditions) * conditions.regime

    # Fish spawned later in this very year join once the catch has been set.
    joined = state if expected is None else _with_recruits(state, expected * multiplier, conditions)
    fished, hidden = _split(joined, conditions)
    mortality = fish(fished, conditions, catch=catch, rates=rates, part=part)
    spawners = _alive(fished, hidden, mortality, conditions, rules.spawning_timing)
    spawning = total(spawners * conditions.fecundity)
    if expected is None:
        expected = expected_recruits(spawning, conditions) * conditions.regime
        joined = _with_recruits(state, expected * multiplier, conditions)
        hidden = _split(joined, conditions)[1]

    year = Year(
        conditions,
        joined.numbers,
        hidden,
        fished,
        mortality,
        spawning,
        expected,
        expected * multiplier,
    )
    due = (*state.due[1:], expected_recruits(spawning, conditions)) if rules.recruitment_lag else ()
    never_fished = joined.never_fished
    if never_fished is not None:
        never_fished = grow_older(never_fished * np.exp(-conditions.natural_mortality))
    return year, State(grow_older(year.numbers_at(1.0)), due, never_fished)


def equilibrium_state(
    conditions: Conditions, rates: Array | None = None, *, escapement: Array = 1.0
) -> State:
    """The state that one recruit a year and constant `rates` leave unchanged.

    `escapement` is a further yearly survival at every age.
    """
    natural = np.exp(-conditions.natural_mortality) * per_cell(escapement)
    mortality = fish(natural, conditions, catch=None, rates=rates, part="dead")
    survival = mortality.survival(1.0) * per_cell(escapement)
    share = conditions.sex_ratio[..., :, None]
    if conditions.unrecruited is None:
        return State(share * _accumulate(survival), _due(conditions))
    never_fished = share * _accumulate(natural)
    # Unrecruited fish are spared the fishing mortality that `survival` holds.
    spared = (never_fished + share * _first_age(natural)) * conditions.unrecruited
    gains = spared * (natural - survival) / share
    return State(share * _accumulate(survival, gains), _due(conditions), never_fished)


def equilibrium(
    conditions: Conditions, rates: Array | None = None, *, recruits: Array = 1.0
) -> Year:
    """A year in the life of a stock that has always had these `rates` and `recruits`."""
    state = scaled(equilibrium_state(conditions, rates), per_cell(recruits))
    return annual_step(state, conditions, rates=rates, recruits=recruits)[0]


def scaled(state: State, factor: Array) -> State:
    """The state with its numbers multiplied by `factor`, which broadcasts against (sex, age)."""
    never_fished = None if state.never_fished is None else state.never_fished * factor
    return State(state.numbers * factor, state.due, never_fished)


def _due(conditions: Conditions) -> tuple[Array, ...]:
    return (np.float64(1.0),) * conditions.rules.recruitment_lag


def _first_age(like: Array) -> np.ndarray:
    return (np.arange(np.shape(like)[-1]) == 0).astype(float)


def _with_recruits(state: State, recruits: Array, conditions: Conditions) -> State:
    arrivals = per_cell(recruits) * conditions.sex_ratio[..., :, None]

    def joined(numbers: Array) -> Array:
        if arrivals.shape[:-1] == numbers.shape[:-1]:  # as in a fit, where this saves much time
            return np.concatenate([arrivals, numbers[..., 1:]], axis=-1)
        shape = np.broadcast_shapes(arrivals.shape[:-1], numbers.shape[:-1])
        older = np.broadcast_to(numbers[..., 1:], (*shape, np.shape(numbers)[-1] - 1))
        return np.concatenate([np.broadcast_to(arrivals, (*shape, 1)), older], axis=-1)

    never_fished = None if state.never_fished is None else joined(state.never_fished)
    return State(joined(state.numbers), state.due, never_fished)


def _split(state: State, conditions: Conditions) -> tuple[Array, Array | None]:
    """The fish that can be caught, and those that cannot yet."""
    if state.never_fished is None:
        return state.numbers, None
    hidden = state.never_fished * conditions.unrecruited
    return state.numbers - hidden, hidden


def _alive(
    recruited: Array,
    hidden: Array | None,
    mortality: Mortality,
    conditions: Conditions,
    timing: float,
) -> Array:
    if timing == 0:
        return recruited if hidden is None else recruited + hidden
    alive = recruited * mortality.survival(timing)
    return (
        alive if hidden is None else alive + hidden * np.exp(-timing * conditions.natural_mortality)
    )


def grow_older(survivors: Array) -> Array:
    plus_group = survivors[..., -2:-1] + survivors[..., -1:]
    empty = np.zeros(plus_group.shape)
    return np.concatenate([empty, survivors[..., :-2], plus_group], axis=-1)


def _accumulate(survival: Array, gains: Array | None = None) -> Array:
    """The fixed point of `grow_older(numbers * survival + gains)` with one recruit a year."""
    older = np.cumprod(survival[..., :-1], axis=-1)
    if gains is not None:
        older = older * (1 + np.cumsum(gains[..., :-1] / older, axis=-1))
    plus_group = older[..., -1:] / (1 - survival[..., -1:])
    return np.concatenate([np.zeros(np.shape(plus_group)), older[..., :-1], plus_group], axis=-1)
