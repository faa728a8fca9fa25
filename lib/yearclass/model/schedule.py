"""The conditions of each year, built from the parameters and shared among years that are alike."""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, get_args

import numpy as np

from yearclass.forms import Array
from yearclass.model.at_age import AtAgeTable
from yearclass.model.conditions import Conditions, Part, Rules
from yearclass.model.growth import Lengths, Size
from yearclass.model.ogives import ONE, Curves, Ogive, average
from yearclass.model.parameters import Values
from yearclass.model.step import Year, equilibrium
from yearclass.stock.fleets import GEAR
from yearclass.stock.specification import ModelSpec

Selection = tuple[Ogive, ...]
"""What a fleet takes of each fish, as a sum of ogives."""


class Schedule:
    """Biology and gear in any year, past or future, at one set of parameter values."""

    def __init__(self, model: ModelSpec, values: Values, tables: dict[str, AtAgeTable]) -> None:
        self.model, self.values, self.rules = model, values, Rules.of(model)
        self.shape = (model.sexes, len(model.ages.range))
        self.lengths = None
        if model.growth:
            table = tables["length_at_age"] if model.growth.curve == "table" else None
            self.lengths = Lengths(model, model.growth, values, table)
        self.curves = Curves(model, values, self.lengths, tables)
        self.cohort_sizes: Callable[[int], Array] | None = None
        """Each cohort's recruits over the largest's, by year, once the history is known."""
        self._known: dict[Hashable, Any] = {}

    def _once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def grow(self, year: int, numbers: Array) -> None:
        """Report a year's starting numbers, (sex, age), which time-varying growth depends on."""
        if self.lengths:
            self.lengths.grow(year, numbers)

    def size(self, year: int, timing: float) -> Size | None:
        return self.lengths.at(year, timing) if self.lengths else None

    def catch_timing(self, fleet: str) -> float:
        """When a fishery's fish have the size at which it catches them."""
        times = self.rules.pulse_times
        return times[self.rules.fleets.index(fleet)] if times else 0.5

    def selection(
        self,
        fleet: str | None,
        year: int,
        timing: float,
        part: Part,
        gear_years: Sequence[int] = (),
    ) -> Selection:
        """The share of each fish that is `part` of the fleet's catch, at a unit rate."""
        if fleet is None:
            return (ONE,)
        fleet = self.model.source_fleet(fleet)
        by_year = [
            tuple(self.curves.gear(fleet, key, each, timing) for each in gear_years or [year])
            for key in GEAR
        ]
        density = self._density(fleet, year)

        def make() -> Selection:
            by_age, by_length, retention, mortality = map(average, by_year)
            selected = by_age * by_length
            if part == "all" or (part != "discarded" and retention is ONE):
                return (selected,)
            if part == "dead" and mortality is ONE:
                return (selected,)
            discarded = selected * retention.complement() * density
            retained: Selection = (selected * retention,)
            if density is not ONE:
                retained += (selected * retention.complement() * density.complement(),)
            options = {"retained": retained, "discarded": (discarded,)}
            return options.get(part) or (*retained, discarded * mortality)

        kept_all = by_year[GEAR.index("retention")][0] is ONE and part != "discarded"
        return self._once(("all" if kept_all else part, *by_year, density), make)

    def _density(self, fleet: str, year: int) -> Ogive:
        """How much of the highest discard rate each age's cohort suffers."""
        sizes = self.cohort_sizes
        if sizes is None or self.model.fleets[fleet].discard_density is None:
            return ONE

        def make() -> Ogive:
            relative = np.stack([sizes(year - age) for age in range(self.shape[1])])
            return Ogive(relative ** self.values(f"fleets.{fleet}.discard_density"))

        return self._once(("density", fleet, year), make)

    def per_fish(self, selection: Selection, year: int, timing: float, *factors: Ogive) -> Array:
        """The mean at age of `selection` times `factors`, (sex, age)."""
        size = self.size(year, timing)

        def make() -> Array:
            product = ONE
            for factor in factors:
                product = product * factor
            first, *rest = ((each * product).at_age(size, self.shape) for each in selection)
            return sum(rest, first)

        return self._once((selection, factors, id(size)), make)

    def weight(self, year: int, timing: float, fleet: str | None = None) -> Ogive:
        """Weight, which a table may give by fleet. A copy of a fleet may have its own."""
        table = self.curves.tables.get("weight_at_age")
        if fleet and not (table and any(owner == fleet for owner, _ in table.series)):
            fleet = self.model.source_fleet(fleet)
        return self.curves.biology("weight", year, timing, fleet)

    def maturity(self, year: int, timing: float) -> tuple[Ogive, Ogive]:
        old_enough = self._from_age(self.model.spawning.first_age)
        return self.curves.biology("maturity", year, timing), old_enough

    def _from_age(self, first: int) -> Ogive:
        return self._once(("age", first), lambda: Ogive(1.0 * (self.curves.ages >= first)))

    def output(self, year: int) -> Array:
        """Maturity times fecundity for each sex, (sex, age). Only the females' is spawning."""
        timing = self.model.spawning.timing
        factors = () if self.model.fecundity == "table" else self.maturity(year, timing)
        fecundity = self.curves.biology("fecundity", year, timing)
        return self.per_fish((ONE,), year, timing, fecundity, *factors)

    def counted(
        self, quantity: str, fleet: str | None, year: int, timing: float, part: Part, mature: bool
    ) -> Array:
        """What each fish adds to a fleet's `biomass`, `numbers` or `length`, (sex, age)."""
        factors = [*self.maturity(year, timing)] if mature else []
        if quantity == "biomass":
            factors.append(self.weight(year, timing, fleet))
        elif quantity == "length":
            factors.append(self.curves.length(year, timing))
        selection = self.selection(fleet, year, timing, part)
        return self.per_fish(selection, year, timing, *factors)

    def conditions(self, year: int, *, gear_years: Sequence[int] = ()) -> Conditions:
        """The conditions of `year`, optionally with fleets' curves averaged over other years."""
        key = ("conditions", self._period(year), *gear_years)
        return self._once(key, lambda: self._conditions(year, gear_years))

    def _period(self, year: int) -> Hashable:
        """A key that is equal in years when nothing differs."""
        table = self.values.table
        return (
            *(table.period_of(each, year) for each in table.varying),
            *(bisect_right(each.years, year) for each in self.curves.tables.values()),
            self.lengths and self.lengths.period(year),
            self.cohort_sizes and year,
        )

    def _conditions(self, year: int, gear_years: Sequence[int]) -> Conditions:
        without_curve = self._without_curve(year, gear_years)
        values, period = self.values, self.values.table.period
        changed = tuple(period(f"recruitment.{key}", year) for key in ("log_r0", "r0", "steepness"))
        r0, spawning = self._once(("curve", changed), lambda: self._unfished_point(year))
        if self.model.recruitment.per_spawner:
            spawning = r0 / values("recruitment.per_spawner", year)
        return replace(
            without_curve,
            r0=r0,
            unfished_spawning=spawning,
            steepness=values.get("recruitment.steepness", 1.0, year),
            regime=np.exp(values.get("recruitment.regime", 0.0, year)),
        )

    def _unfished_point(self, year: int) -> tuple[Array, Array]:
        """R0 and its spawning output. When the curve changes, it takes that year's biology."""
        period, first = self.values.table.period, self.model.years.first
        keys = [f"recruitment.{key}" for key in ("log_r0", "r0", "steepness")]
        if all(period(key, year) == period(key, None) for key in keys):
            return self.r0, self.r0 * self.per_recruit.spawning
        r0 = self._r0(year)
        return r0, r0 * equilibrium(self._without_curve(max(year, first), ())).spawning

    @cached_property
    def per_recruit(self) -> Year:
        """The unfished equilibrium of one recruit a year, with the first year's biology."""
        return equilibrium(self._without_curve(self.model.years.first, ()))

    @cached_property
    def r0(self) -> Array:
        return self._r0(None)

    def _r0(self, year: int | None) -> Array:
        recruitment = self.model.recruitment
        if recruitment.b0:
            return self.values("recruitment.b0") / self.per_recruit.measure(self.model.depletion.of)
        if recruitment.r0:
            return self.values("recruitment.r0", year)
        return np.exp(self.values("recruitment.log_r0", year))

    def _without_curve(self, year: int, gear_years: Sequence[int]) -> Conditions:
        model = self.model
        female = self.values("recruitment.female_fraction", year)
        spawners = np.array([[model.spawning.fraction], [0.0]])[: model.sexes]
        output = self.output(year)
        fecundity = self._once(("fecundity", id(output)), lambda: output * spawners)
        return Conditions(
            rules=self.rules,
            natural_mortality=self._natural_mortality(year),
            fecundity=fecundity,
            sex_ratio=np.stack([female, 1 - female]) if model.sexes == 2 else np.ones(1),
            unrecruited=self._unrecruited if model.recruited else None,
            gear=self._gear(year, gear_years),
            measures=self._measures(year, fecundity),
        )

    def _natural_mortality(self, year: int) -> Array:
        rates = self.per_fish((self.curves.biology("natural_mortality", year, 0.5),), year, 0.5)
        if (lengths := self.lengths) is None or lengths.growth.lorenzen is None:
            return rates
        return self._once(("lorenzen", id(rates)), lambda: rates * lengths.lorenzen)

    @cached_property
    def _unrecruited(self) -> Array:
        first = self.model.years.first
        share = self.per_fish((self.curves.biology("recruited", first, 0.0),), first, 0.0)
        return (1 - share) * (self.curves.ages < self.model.ages.last)

    def _gear(self, year: int, gear_years: Sequence[int]) -> dict[Any, Array]:
        rows: dict[Any, list[Array]] = {}
        for fleet in self.rules.fleets:
            timing = self.catch_timing(fleet)
            weight = self.weight(year, timing, fleet)
            selections = self._once(
                (fleet, *(self.selection(fleet, year, timing, "discarded", gear_years))),
                lambda: [self.selection(fleet, year, timing, part, gear_years) for part in PARTS],  # noqa: B023
            )
            for part, selection in zip(PARTS, selections, strict=True):
                for units, factors in (("numbers", ()), ("weight", (weight,))):
                    taken = self.per_fish(selection, year, timing, *factors)
                    rows.setdefault((part, units), []).append(taken)
        return {
            key: self._once(tuple(map(id, each)), lambda: np.stack(each))  # noqa: B023
            for key, each in rows.items()
        }

    def _measures(self, year: int, fecundity: Array) -> dict[str, Array]:
        summary = (self.weight(year, 0.0), self._from_age(self.model.summary_age))
        measures = {"total_biomass": self.per_fish((ONE,), year, 0.0, *summary)}
        for name, each in self.model.measures.items():
            counted = fecundity
            if each.quantity != "spawning":
                counted = self.counted(
                    each.quantity, each.fleet, year, each.timing, "all", each.mature
                )
            measures[name] = (
                counted * self._from_age(each.first_age).age if each.first_age else counted
            )
        return measures


PARTS: tuple[Part, ...] = get_args(Part)
