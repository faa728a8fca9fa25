"""What advice needs from a model, worked out at many sets of parameters at once."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from yearclass.advice.rules import Array
from yearclass.advice.sources import STEP
from yearclass.autodiff import Traced, trace
from yearclass.model.conditions import Conditions, combine
from yearclass.model.model import Model, Run
from yearclass.model.quantities import derived_quantities
from yearclass.model.step import State, annual_step
from yearclass.stock.settings.advice import AdviceSettings
from yearclass.stock.specification import ModelSpec

Bundle = TypeVar("Bundle")
# Fewer draws than this are quicker to run one by one than to trace.
TRACE_FROM = 4


@dataclass(frozen=True)
class Snapshot:
    """Every array leads with a draw axis."""

    state: State
    """At the start of the first year of `conditions`."""
    conditions: dict[int, Conditions]
    """For any years to be run again, then for future years."""
    benchmark: Conditions
    """What equilibrium reference points assume."""
    past: dict[str, Array]
    """Series over the years with catch, (draw, year, ...)."""
    scalars: dict[str, Array]

    def take(self, draws: slice | Array) -> "Snapshot":
        return _each_once(lambda arrays: arrays[0][draws], [self])


def years_in(span: tuple[int, int], model: ModelSpec) -> range:
    return range(max(span[0], model.years.first), span[1] + 1)


def take_snapshot(
    model: Model, x: Array, settings: AdviceSettings, *, years: range, by_age: bool = False
) -> Snapshot:
    """The model at each row of `x`, ready to be run over `years`.

    With `by_age`, the past includes numbers and catches at age.
    """
    if len(x) < TRACE_FROM:
        return _each_once(np.stack, [_gather(model.run(row), settings, years, by_age) for row in x])
    traced: list[Snapshot] = []

    def outputs(parameters: Array) -> dict[str, Any]:
        traced.append(_gather(model.run(parameters), settings, years, by_age))
        found: dict[str, Any] = {}
        _each_once(lambda arrays: found.setdefault(str(id(arrays[0])), arrays[0]), traced)
        return {name: each for name, each in found.items() if isinstance(each, Traced)}

    tape = trace(outputs, x.shape[1])
    values = tape.program(list(tape.shapes)).values(x) if tape.shapes else {}

    def filled(arrays: list[Any]) -> Array:
        if isinstance(arrays[0], Traced):
            return values[str(id(arrays[0]))]
        return np.broadcast_to(arrays[0], (len(x), *np.shape(arrays[0])))

    return _each_once(filled, traced)


def about_mode(
    model: Model, mode: Array, x: Array, settings: AdviceSettings, **span: Any
) -> Snapshot:
    """`take_snapshot` for normal draws, with the population log-linear in the parameters.

    Run through the whole history, such draws leave the objective's curved ridges: year classes
    that trade off against each other then add up to a stock that the data rule out. This way the
    population is lognormal about the mode's, as in the fit's own intervals.
    """
    rows = np.concatenate([mode[None], mode + STEP * (x - mode), x])
    taken = take_snapshot(model, rows, settings, **span)
    drawn = taken.take(slice(1 + len(x), None))

    def stretched(arrays: list[Array]) -> Array:
        centre, near = arrays[0][:1], arrays[0][1 : 1 + len(x)]
        return centre * np.where((centre > 0) & (near > 0), near / centre, 1.0) ** (1 / STEP)

    past = combine(stretched, [taken.past]) | {"deviation": drawn.past["deviation"]}
    scalars = drawn.scalars | {"reference": stretched([taken.scalars["reference"]])}
    return replace(drawn, state=combine(stretched, [taken.state]), past=past, scalars=scalars)


def _each_once(function: Any, bundles: list[Bundle]) -> Bundle:
    """`combine`, keeping shared the arrays that years have in common."""
    known: dict[tuple[int, ...], Any] = {}

    def once(arrays: list[Any]) -> Any:
        if (key := tuple(map(id, arrays))) not in known:
            known[key] = function(arrays)
        return known[key]

    return combine(once, bundles)


def _gather(run: Run, settings: AdviceSettings, years: range, by_age: bool) -> Snapshot:
    history, model = run.history, run.model.spec
    last = model.years.last
    records = [history.records[year] for year in model.years.range]
    # By then every living cohort was born after the data end, so conditions have settled.
    settled = last + len(model.ages.range) + 1
    future = _future(run, settings, max(settled, years[-1]))
    points = settings.reference_points
    gear_years = points.selectivity_years or settings.forecast.selectivity_years
    biology = points.biology_years or settings.forecast.biology_years
    past = {
        "biomass": [record.measure(model.depletion.of) for record in records],
        "spawning_biomass": [record.spawning for record in records],
        "recruitment": [record.recruits for record in records],
        "rates": [record.rates for record in records],
        "retained": [record.catch("retained", "weight") for record in records],
        "deviation": [history.deviations.at(year) for year in history.years.tolist()],
    }
    if by_age:
        past["numbers"] = [record.numbers for record in records]
        past["catch_at_age"] = [record.catch_at_age("dead") for record in records]
    quantities = derived_quantities(history)
    scalars = {
        "reference": quantities["reference_biomass"].values,
        "virgin": quantities[f"unfished_{model.depletion.of}"].values,
        "virgin_spawning": quantities["unfished_spawning_biomass"].values,
        "virgin_recruitment": run.schedule.r0,
        "sigma": history.deviations.sigma,
        "autocorrelation": run.values.get("recruitment.autocorrelation", 0.0),
        "next_multiplier": history.deviations.multiplier(last + 1),
    }
    again = {year: history.records[year].conditions for year in range(years[0], last + 1)}
    return Snapshot(
        state=history.states[min(years[0], last + 1)],
        conditions=again | {year: future[year] for year in range(last + 1, years[-1] + 1)},
        benchmark=_mean(run, years_in(biology, model) if biology else [settled], gear_years),
        past={name: np.stack(series) for name, series in past.items()},
        scalars=scalars,
    )


def _mean(run: Run, years: range | list[int], gear: tuple[int, int] | None) -> Conditions:
    model = run.model.spec
    gear_years = years_in(gear, model) if gear else [model.years.last]
    each = [run.schedule.conditions(year, gear_years=gear_years) for year in years]
    if len(each) == 1:
        return each[0]
    return combine(lambda arrays: np.mean(np.stack(arrays), axis=0), each)


def _future(run: Run, settings: AdviceSettings, until: int) -> dict[int, Conditions]:
    """Each future year's conditions.

    Where growth has varied, the plus group's length depends on the numbers that join it. Those
    come from fishing on as in the last year.
    """
    model, forecast, schedule = run.model.spec, settings.forecast, run.schedule
    last = model.years.last
    state, rates = run.history.states[last + 1], run.history.records[last].rates
    biology, fixed = forecast.biology_years, None
    if biology:
        fixed = _mean(run, years_in(biology, model), forecast.selectivity_years)
    found = {}
    for year in range(last + 1, until + 1):
        own = _mean(run, [year], forecast.selectivity_years)
        found[year] = own if fixed is None else replace(fixed, regime=own.regime)
        if schedule.lengths and not schedule.lengths.table and schedule.lengths.period(year):
            record, state = annual_step(state, own, rates=rates)
            schedule.grow(year, record.numbers)
    return found
