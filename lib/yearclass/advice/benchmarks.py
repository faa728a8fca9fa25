"""Equilibrium reference points and yield curves."""

import numpy as np
import pandas as pd

from yearclass.advice.equilibria import Equilibria, Point
from yearclass.advice.outlook import Outlook
from yearclass.advice.roots import first_root
from yearclass.advice.rules import Array
from yearclass.advice.sources import (
    Changes,
    Source,
    advice_settings,
    best_estimate,
    for_intervals,
    summarise,
)
from yearclass.model.conditions import total
from yearclass.stock.settings.advice import ReportedRate

POSTERIOR_DRAWS = 500


def reference_points(source: Source, *, settings: Changes = None) -> pd.DataFrame:
    """Equilibria with no fishing, at the target depletion, at an SPR, at MSY and at each F0.n.

    Rows are `unfished`, `target`, `spr`, `msy`, `f0.1` and so on. Each quantity has its standard
    error beside it, as `<name>_se`; a posterior gives medians and standard deviations. `reached`
    is false where no fishing rate meets the definition, and the nearest is shown.
    """
    advice = advice_settings(source.stock, settings)
    outlook = Outlook.of(for_intervals(source, count=POSTERIOR_DRAWS), advice)
    equilibria, points = outlook.equilibria, advice.reference_points
    rates = {
        "unfished": np.zeros(len(outlook)),
        "target": equilibria.rate_for("depletion", advice.target),
        "spr": equilibria.rate_for("spr", points.spr),
    }
    proxy = points.msy_proxy
    rates["msy"] = rates[proxy] if proxy else equilibria.rate_for("msy", None)
    rates |= {f"f{slope:g}": equilibria.rate_for("yield_slope", slope) for slope in points.slopes}
    rows = {}
    for name, rate in rates.items():
        found = _describe(outlook, equilibria, rate)
        table = summarise(np.stack(list(found.values()), axis=1), outlook.basis, list(found))
        inside = (rate > equilibria.grid[0]) & (rate < equilibria.grid[-1])
        reached = inside[: 1 if outlook.basis == "delta" else None].mean() > 0.5
        rows[name] = {
            **table["value"],
            **table["se"].add_suffix("_se"),
            "reached": bool(reached or name == "unfished"),
            "converged": outlook.converged,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("point")


def yield_curve(source: Source, *, points: int = 101, settings: Changes = None) -> pd.DataFrame:
    """Equilibria from no fishing to collapse, with the quantities of `reference_points`.

    The curve is at the mode, or at a posterior's median parameters.
    """
    outlook = Outlook.of(best_estimate(source), advice_settings(source.stock, settings))
    equilibria = outlook.equilibria
    floor = 0.01 * equilibria.level("unfished")
    end = first_root(
        lambda rate: equilibria.at(rate).measure(outlook.measure) - floor, equilibria.grid
    )
    # Biomass falls fastest at low rates, so the points crowd there.
    found = _describe(outlook, equilibria, np.linspace(0, 1, points)[:, None] ** 3 * end)
    return pd.DataFrame({name: values[:, 0] for name, values in found.items()})


def _describe(outlook: Outlook, equilibria: Equilibria, rate: Array) -> dict[str, Array]:
    point = equilibria.at(rate)
    biomass = point.measure(outlook.measure)
    reported = outlook.settings.reference_points.reported_rate
    return {
        "rate": rate,
        "reported_rate": _reported_rate(point, reported, np.array(outlook.model.ages.range)),
        "spr": equilibria.spr(point),
        "depletion": biomass / outlook.reference,
        "biomass": biomass,
        "spawning_biomass": point.measure("spawning_biomass"),
        "total_biomass": point.measure("total_biomass"),
        "recruitment": point.recruits,
        "catch": point.catch("dead"),
        "retained": point.catch("retained"),
    }


def _reported_rate(point: Point, reported: ReportedRate, ages: Array) -> Array:
    year = point.per_recruit
    if reported.units == "apical":
        return year.rates.sum(axis=-1)
    chosen = (ages >= (reported.first_age or 0)) & (ages <= (reported.last_age or ages[-1]))
    if reported.units == "biomass":
        stock = total(year.numbers * year.conditions.measures["total_biomass"] * chosen)
        return year.catch("dead", "weight").sum(axis=-1) / stock
    if reported.units == "numbers":
        return year.catch("dead", "numbers").sum(axis=-1) / total(year.numbers * chosen)
    unfished = (year.numbers * np.exp(-year.conditions.natural_mortality))[..., chosen].sum(axis=-2)
    left = year.numbers_at(1.0)[..., chosen].sum(axis=-2)
    if reported.units == "pooled":
        return np.log(unfished.sum(axis=-1) / left.sum(axis=-1))
    return np.log(unfished / left).mean(axis=-1)
