"""Stock-recruit curves, each relative to the unfished point."""

import numpy as np

from yearclass.forms import Array
from yearclass.model.conditions import Conditions


def expected_recruits(spawning: Array, conditions: Conditions) -> Array:
    """Recruits from the curve alone, before the regime and deviations."""
    form, h = conditions.rules.recruitment_form, conditions.steepness
    depletion = (spawning + conditions.rules.spawning_offset) / conditions.unfished_spawning
    if form == "beverton_holt":
        return conditions.r0 * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
    if form == "ricker":
        return conditions.r0 * depletion * np.exp(_ricker_rate(h) * (1 - depletion))
    return conditions.r0 * (depletion if form == "proportional" else np.ones(np.shape(depletion)))


def equilibrium_recruits(spawning_per_recruit: Array, conditions: Conditions) -> Array:
    """The recruitment that replaces itself, which is zero past the point of collapse.

    It ignores the regime. A proportional curve has no such point but at replacement, so it gives
    R0 until then.
    """
    form, h = conditions.rules.recruitment_form, conditions.steepness
    spr = spawning_per_recruit * conditions.r0 / conditions.unfished_spawning
    if form == "beverton_holt":
        relative = (4 * h * spr - (1 - h)) / ((5 * h - 1) * spr)
    elif form == "ricker":
        relative = (1 + np.log(spr) / _ricker_rate(h)) / spr
    elif form == "proportional":
        relative = np.where(spr >= 1 - 1e-9, 1.0, 0.0)
    else:
        relative = np.ones(np.shape(spr))
    return conditions.r0 * np.maximum(relative, 0.0)


def _ricker_rate(steepness: Array) -> Array:
    """Gives the Ricker curve `steepness` of R0 at a fifth of unfished spawning."""
    return np.log(5 * steepness) / 0.8
