"""The population from its initial state to the start of the year after the last."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from yearclass.forms import Array
from yearclass.model.conditions import Conditions
from yearclass.model.recruitment import Deviations
from yearclass.model.schedule import Schedule
from yearclass.model.step import State, Year, annual_step, equilibrium, equilibrium_state, scaled
from yearclass.model.stock_recruit import equilibrium_recruits

SHORTFALL_WEIGHT = 1000.0
"""On the squared log of a catch that a pulse could not take, so that 5% short costs about 2.5."""


class History:
    """Every year of one run of the model.

    `records` and `states` hold the catch years and the year after, which is stepped unfished.
    """

    def __init__(self, schedule: Schedule, catches: np.ndarray, *, posterior: bool) -> None:
        model = schedule.model
        self.model, self.schedule, self.values = model, schedule, schedule.values
        self.catches = catches
        """Observed, (catch year, fishery)."""
        self.deviations = Deviations(model.recruitment, self.values, posterior=posterior)
        self.years = np.arange(model.years.first, model.years.last + 2)
        self.ages = np.array(model.ages.range)
        self.states: dict[int, State] = {}
        self.records: dict[int, Year] = {}
        self._seen: dict[tuple[int, float | int, bool], Array] = {}

        state = self._initial_state()
        for year in self.years.tolist():
            self.states[year] = state
            self.records[year], state = annual_step(
                state,
                schedule.conditions(year),
                multiplier=self.deviations.multiplier(year),
                **self._removals(year),
            )
            schedule.grow(year, self.records[year].numbers)
        if any(fleet.discard_density for fleet in model.fleets.values()):
            self._discard_by_cohort_size()

    def _removals(self, year: int) -> dict[str, Array]:
        model = self.model
        if year > model.years.last or not (catch := self.catches[year - model.years.first]).any():
            return {}
        if model.fleets[model.fisheries[0]].log_f is None:
            return {"catch": catch}
        logs = [self.values.own[f"fleets.{fleet}.log_f.{year}"] for fleet in model.fisheries]
        return {"rates": np.exp(np.stack(logs)) * (catch > 0)}

    @cached_property
    def initial_conditions(self) -> Conditions:
        """The first year's biology, with the stock-recruit curve of the year before."""
        before = self.schedule.conditions(self.model.years.first - 1)
        curve = {
            key: getattr(before, key) for key in ("r0", "unfished_spawning", "steepness", "regime")
        }
        return replace(self.schedule.conditions(self.model.years.first), **curve)

    @cached_property
    def initial_rates(self) -> Array | None:
        names = [f"fleets.{fleet}.initial_f" for fleet in self.model.fisheries]
        if not any(name in self.values.table.parameters for name in names):
            return None
        return np.stack([self.values.get(name, 0.0) for name in names])

    @cached_property
    def initial_departure(self) -> Array:
        """Initial recruitment over what the curve gives."""
        return self.values.get("initial.ratio", 1.0) * self.initial_conditions.regime

    @cached_property
    def initial_recruits(self) -> Array:
        conditions = self.initial_conditions
        recruits = conditions.r0
        if self.model.initial.use_steepness:
            per_recruit = equilibrium(conditions, self.initial_rates).spawning
            recruits = np.maximum(equilibrium_recruits(per_recruit, conditions), 1e-9 * recruits)
        return recruits * self.initial_departure

    @cached_property
    def initial_equilibrium(self) -> Year:
        return equilibrium(
            self.initial_conditions, self.initial_rates, recruits=self.initial_recruits
        )

    def _initial_state(self) -> State:
        escapement = 1 - self.values.get("initial.exploitation", 0.0)
        state = equilibrium_state(
            self.initial_conditions, self.initial_rates, escapement=escapement
        )
        strengths = [self.deviations.multiplier(self.years[0] - at) for at in range(len(self.ages))]
        strengths[-1] = strengths[-1] * self.values.get("initial.plus_group", 1.0)
        state = scaled(state, np.stack(strengths) * self.initial_recruits)
        due = self.initial_recruits / self.initial_conditions.regime
        return replace(state, due=(due,) * len(state.due))

    def _discard_by_cohort_size(self) -> None:
        """Discards die and F is estimated, so this changes only what the catches were made of."""
        first, records = self.model.years.first, self.records
        cohorts = np.stack([records[year].recruits for year in self.model.years.range])
        # A 50-norm stands for the largest, since a mode would otherwise sit where two cohorts tie.
        top = np.max(cohorts)
        largest = top * np.sum((cohorts / top) ** 50) ** (1 / 50)

        def relative_size(year: int) -> Array:
            if year < first:
                recruits = self.initial_recruits * self.deviations.multiplier(year)
            else:
                recruits = records[min(year, self.model.years.last + 1)].recruits
            return np.minimum(recruits / largest, 1.0)

        self.schedule.cohort_sizes = relative_size
        for year, record in records.items():
            records[year] = replace(record, conditions=self.schedule.conditions(year))

    def penalties(self) -> Iterator[tuple[str, Array]]:
        yield from self.deviations.penalties(self.model.years.last)
        if self.model.initial.penalise:
            # The initial level averages over about as many cohorts as the mean age.
            mortality = self.initial_conditions.natural_mortality
            mean_age = 1 / mortality[0, self.model.ages.last // 2 - self.model.ages.first] - 0.5
            departure = np.log(self.initial_departure) * mean_age / self.deviations.sigma
            yield "initial_recruitment", 0.5 * departure**2
        if self.schedule.rules.pulse_times:
            excess = sum(record.mortality.excess for record in self.records.values())
            yield "catch_shortfall", SHORTFALL_WEIGHT * excess

    def sampling_times(self, fleet: str, timing: float | None) -> tuple[float | None, float]:
        """When a sample sees numbers (`None`: as the catch does), and when it sees sizes."""
        source = self.model.source_fleet(fleet)
        fishery = source in self.schedule.rules.fleets
        owners = [fleet] if fleet != source else []
        owners += [] if fishery and self.schedule.rules.pulse_times else [source]
        options = [timing, *(self.model.fleets[owner].timing for owner in owners)]
        chosen = next((each for each in options if each is not None and each == each), None)
        if chosen is None and fishery:
            return None, self.schedule.catch_timing(source)
        return (0.5, 0.5) if chosen is None else (chosen, chosen)

    def seen(self, fleet: str, year: int, timing: float | None) -> Array:
        """The numbers that a fleet samples from, before its selectivity, (sex, age)."""
        source, fisheries = self.model.source_fleet(fleet), self.schedule.rules.fleets
        key = (
            year,
            -1 - fisheries.index(source) if timing is None else timing,
            source in fisheries,
        )
        if key not in self._seen:
            record = self.records[year]
            if timing is not None:
                self._seen[key] = record.numbers_at(timing, recruited_only=source in fisheries)
            elif self.schedule.rules.pulse_times and not self._removals(year):
                time = self.schedule.catch_timing(source)
                self._seen[key] = record.numbers_at(time, recruited_only=True)
            else:
                self._seen[key] = record.recruited * record.exposure[fisheries.index(source)]
        return self._seen[key]

    @cached_property
    def numbers(self) -> Array:
        """At the start of each year, (year, sex, age)."""
        return np.stack([record.numbers for record in self.records.values()])

    @cached_property
    def retained(self) -> Array:
        """Each fishery's retained catch in its own units, (catch year, fleet)."""
        return np.stack([self.records[year].catch() for year in self.model.years.range])

    @cached_property
    def survival(self) -> Array:
        """Through each year, (year, sex, age)."""
        return np.stack([record.mortality.survival(1.0) for record in self.records.values()])

    @cached_property
    def fecundity(self) -> Array:
        """Maturity times fecundity for both sexes, (year, sex, age)."""
        return np.stack([self.schedule.output(year) for year in self.records])

    @cached_property
    def selectivity(self) -> dict[str, Array]:
        """Each fleet's selectivity at age, length selection included, (year, sex, age)."""

        def of(fleet: str, year: int) -> Array:
            timing = self.sampling_times(fleet, None)[1]
            return self.schedule.counted("numbers", fleet, year, timing, "all", mature=False)

        return {
            fleet: np.stack([of(fleet, year) for year in self.records])
            for fleet in self.model.fleets
        }
