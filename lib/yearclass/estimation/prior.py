"""Independent draws from the priors that a stock declares."""

from collections.abc import Callable
from typing import Any

import numpy as np

from yearclass.estimation.hessian import Array, Mask
from yearclass.model.model import Model
from yearclass.model.parameters import Entry, Values
from yearclass.stock.biology import RecruitmentDeviations
from yearclass.stock.parameter import Deviations, Series


def draw_prior(model: Model, mode: Array, n: int, rng: np.random.Generator) -> tuple[Array, Mask]:
    """Draws, (draw, parameter), and which parameters have a proper prior.

    The others (no prior, and not two bounds) stay at the `mode`.
    """
    table = model.parameters
    draws = np.tile(mode, (n, 1))
    proper = np.isfinite(table.lower) & np.isfinite(table.upper)
    place = {name: at for at, name in enumerate(table.names)}
    for at, entry in enumerate(entry for entry in table.entries if entry.estimated):
        node: Any = table.nodes.get(entry.name)
        if node is not None and node.prior:
            draws[:, at] = _by_inversion(_penalty(node), entry, mode[at], rng.random(n))
            proper[at] = True
        elif proper[at]:
            draws[:, at] = rng.uniform(entry.lower, entry.upper, n)
    values = Values(table, draws.T)
    for name, node in table.nodes.items():
        if isinstance(node, Deviations | RecruitmentDeviations):
            for year, deviation in zip(node.years, _deviations(node, values, n, rng), strict=True):
                if (column := place.get(f"{name}.{year}")) is not None:
                    draws[:, column], proper[column] = deviation, True
    return np.clip(draws, table.lower, table.upper), proper


def _penalty(node: Any) -> Callable[[Array], Array]:
    function, arguments = node.prior.definition.function, node.prior.arguments
    return lambda x: function(x, node.lower, node.upper, **arguments)


def _by_inversion(
    penalty: Callable[[Array], Array], entry: Entry, centre: float, levels: Array
) -> Array:
    """On a grid that is fine near the mode and near zero, whatever the prior's scale."""
    offsets = np.geomspace(1e-12, 1e12, 12_000)
    grid = np.concatenate([centre - offsets, centre + offsets, offsets])
    grid = np.unique(np.clip(grid, entry.lower, entry.upper))
    with np.errstate(all="ignore"):
        heights = np.nan_to_num(-penalty((grid[1:] + grid[:-1]) / 2), nan=-np.inf)
        mass = np.cumsum(np.exp(heights - heights.max()) * np.diff(grid))
    return np.interp(levels * mass[-1], np.concatenate([[0], mass]), grid)


def _deviations(series: Series, values: Values, n: int, rng: np.random.Generator) -> Array:
    """(year, draw): standard normal, or for recruitment with each draw's sd and correlation."""
    draws = rng.standard_normal((len(series.years), n))
    if not isinstance(series, RecruitmentDeviations):
        return draws
    correlation = values.get("recruitment.autocorrelation", 0.0)
    for at in range(1, len(draws)):
        draws[at] = correlation * draws[at - 1] + np.sqrt(1 - correlation**2) * draws[at]
    return draws * (series.prior_sd or values("recruitment.sigma"))
