"""The annual step, against plain loops written from the textbook equations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import fsolve

from yearclass.model.conditions import combine
from yearclass.model.model import Model
from yearclass.model.step import annual_step, equilibrium, equilibrium_state
from yearclass.model.stock_recruit import equilibrium_recruits, expected_recruits

AGES = np.arange(1, 10)
M = np.array([[0.25], [0.30]])
SELECTIVITY = [1 / (1 + 19 ** (-(AGES - a50) / width)) for a50, width in [(3, 1.5), (5, 1)]]
MATURITY = 1 / (1 + 19.0 ** -(AGES - 3))
PULSES = {"fishing.method": "pulse", "fleets.trawl.timing": 0.2, "fleets.line.timing": 0.7}
RECRUITED = {"recruited": {"form": "logistic", "midpoint": 3, "width": 2}}
VARIANTS = {
    "continuous": {},
    "pulses": PULSES,
    "one pulse, gradual recruitment": {"fishing.method": "pulse", **RECRUITED},
    "same-year recruits": {"ages": [0, 9], "spawning.first_age": 1},
    "same-year recruits, late spawning": {
        "ages": [0, 9],
        "spawning.first_age": 1,
        "spawning.timing": 0.4,
        "fleets.trawl.age_selectivity.first": 1,
        "fleets.line.age_selectivity.first": 1,
    },
    "two-year lag, Ricker": {"ages": [2, 9], "recruitment.form": "ricker"},
}


def weight(time):
    return 1e-5 * (np.array([[60], [50]]) * (1 - np.exp(-0.3 * (AGES + time + 0.2)))) ** 3


def simulate(remove):
    """Spawning biomass of the toy stock. `remove(numbers, catches)` gives the survivors."""
    numbers = 2500 * np.exp(-M * (AGES - 1))
    numbers[:, -1] /= 1 - np.exp(-M[:, 0])
    spawning = []
    for year in range(13):
        spawning.append(np.sum(numbers[0] * MATURITY * weight(0)[0]))
        left = remove(numbers, [40.0 * year, 150.0])
        numbers = np.roll(left, 1, axis=1)
        numbers[:, -1] += left[:, -1]
        numbers[:, 0] = 2500 * 2.8 * spawning[-1] / (0.3 * spawning[0] + 2.5 * spawning[-1])
    return spawning


def baranov(numbers, catches):
    def mortality(f):
        return M + f[0] * SELECTIVITY[0] + f[1] * SELECTIVITY[1]

    def shortfall(f):
        dying = numbers * weight(0.5) * (1 - np.exp(-mortality(f))) / mortality(f)
        return [np.sum(f[i] * SELECTIVITY[i] * dying) - catches[i] for i in range(2)]

    return numbers * np.exp(-mortality(fsolve(shortfall, [0.1, 0.1], xtol=1e-11)))


def two_pulses(numbers, catches):
    for fleet, (wait, size) in enumerate([(0.2, 0), (0.5, 0.5)]):
        numbers = numbers * np.exp(-M * wait)
        rate = catches[fleet] / np.sum(numbers * SELECTIVITY[fleet] * weight(size))
        numbers = numbers * (1 - rate * SELECTIVITY[fleet])
    return numbers * np.exp(-M * 0.3)


@pytest.mark.parametrize(("settings", "remove"), [({}, baranov), (PULSES, two_pulses)])
def test_history_matches_a_separate_simulator(toy, settings, remove):
    spawning = Model(toy(settings)).run().quantities["spawning_biomass"]
    assert list(spawning.years) == list(range(2001, 2014))
    np.testing.assert_allclose(spawning.values, simulate(remove), rtol=1e-6)


@pytest.mark.parametrize("settings", VARIANTS.values(), ids=VARIANTS)
def test_an_unfished_stock_stays_unfished(toy, settings):
    run = Model(toy(settings).edit(scale_catch=0)).run()
    np.testing.assert_allclose(run.quantities["depletion"].values, 1, rtol=1e-12)


@pytest.mark.parametrize("settings", VARIANTS.values(), ids=VARIANTS)
@pytest.mark.parametrize("seed", range(2))
def test_stepping_for_long_enough_lands_on_the_equilibrium(toy, settings, seed):
    run = Model(toy(settings)).run()
    conditions, state = run.schedule.conditions(2012), run.history.states[2013]
    rates = np.random.default_rng(seed).uniform(0, 0.2, 2)
    for _ in range(400):
        year, state = annual_step(state, conditions, rates=rates)
    recruits = equilibrium_recruits(equilibrium(conditions, rates).spawning, conditions)
    steady = equilibrium(conditions, rates, recruits=recruits)
    np.testing.assert_allclose(year.numbers, steady.numbers, rtol=1e-8)
    np.testing.assert_allclose(year.catch(), steady.catch(), rtol=1e-6)


@pytest.mark.parametrize("settings", VARIANTS.values(), ids=VARIANTS)
def test_draws_stepped_together_equal_draws_stepped_apart(toy, settings):
    runs = [Model(toy(settings | {"natural_mortality": m})).run() for m in (0.2, 0.3, 0.25)]
    states = [run.history.states[2013] for run in runs]
    conditions = [run.schedule.conditions(2013) for run in runs]
    catch, multiplier = np.array([[100.0, 0], [50, 70], [0, 0]]), np.array([0.5, 1, 2])
    together, after = annual_step(
        combine(np.stack, states), combine(np.stack, conditions), catch=catch, multiplier=multiplier
    )
    for at in range(3):
        year, state = annual_step(
            states[at], conditions[at], catch=catch[at], multiplier=multiplier[at]
        )
        np.testing.assert_allclose(after.numbers[at], state.numbers, rtol=1e-12)
        np.testing.assert_allclose(together.catch()[at], year.catch(), rtol=1e-12)
    np.testing.assert_allclose(together.catch(), catch, rtol=1e-4)


def test_every_fish_is_caught_dies_or_survives(toy):
    retention = {"form": "logistic", "of": "age", "midpoint": 4, "width": 2}
    half = {"form": "constant", "of": "age", "value": 0.5}
    stock = toy({"fleets.trawl.retention": retention, "fleets.trawl.discard_mortality": half})
    year = Model(stock).run().history.records[2010]
    natural = np.sum(M * year.numbers * year.exposure[0])
    killed = year.catch("retained", "numbers") + 0.5 * year.catch("discarded", "numbers")
    assert year.numbers_at(1).sum() + natural + killed.sum() == pytest.approx(year.numbers.sum())


@pytest.mark.parametrize("settings", [{}, PULSES])
def test_a_catch_beyond_the_stock_is_penalised_and_leaves_no_negative_fish(toy, settings):
    run = Model(toy(settings).edit(scale_catch=50)).run()
    assert run.history.numbers.min() >= 0
    assert 100 < run.objective < np.inf
    assert np.all(run.history.retained[-1] < run.history.catches[-1])


@pytest.mark.parametrize("form", ["beverton_holt", "ricker"])
def test_steepness_is_recruitment_at_a_fifth_of_unfished_spawning(toy, form):
    conditions = Model(toy({"recruitment.form": form})).run().schedule.conditions(2001)
    recruits = expected_recruits(np.array([0.2, 1]) * conditions.unfished_spawning, conditions)
    np.testing.assert_allclose(recruits, [3500, 5000])


def test_plus_group_is_the_sum_of_its_geometric_series(toy):
    conditions = Model(toy()).run().schedule.conditions(2001)
    conditions = replace(conditions, natural_mortality=np.full((2, 9), 0.1))
    expected = 0.5 * sum(np.exp(-0.1 * age) for age in range(8, 2000))
    assert equilibrium_state(conditions).numbers[0, -1] == pytest.approx(expected)
