"""Input that is valid but looks like a slip of units. These warn and do not stop a run."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from yearclass.stock.biology import Curve, GrowthForm
from yearclass.stock.specification import ModelSpec

Suspicion = tuple[str | None, Any, str, str]
"""The table (or `None` for params), the row's label (or the keys), the message and the remedy."""

JUMP = 200
"""Well short of the thousand between kilograms and tonnes, and well past real changes."""
USUAL_CONDITION = 1e-5
"""Kilograms per cubed centimetre, for a fish of ordinary shape."""


def suspicions(model: ModelSpec, tables: Mapping[str, pd.DataFrame]) -> Iterator[Suspicion]:
    # Rows that are not fitted often hold placeholders.
    tables = {name: rows[rows["use"]] if "use" in rows else rows for name, rows in tables.items()}
    for name, column in (("catch", "catch"), ("index", "value"), ("discards", "value")):
        for fleet, rows in tables[name].groupby("fleet") if name in tables else ():
            yield from _jumps(name, rows, column, f"of '{fleet}'")
    for name in ("index", "discards", "mean_size"):
        yield from _percentages(name, tables.get(name), model)
    if "weight_at_age" in tables:
        yield from _weights(tables["weight_at_age"], model)
    if longest := _longest(model):
        yield from _lengths(tables, longest, model)
        yield from _condition(longest, model)


def _jumps(name: str, rows: pd.DataFrame, column: str, owner: str) -> Iterator[Suspicion]:
    """Values that stand apart from, and far above, all the others of a series."""
    rows = rows[rows[column] > 0].sort_values(column)
    values = rows[column].to_numpy()
    # Two values must lie below the gap: one tiny value is usually a stand-in for zero.
    gaps = np.flatnonzero(values[2:] > JUMP * values[1:-1]) + 2
    if len(gaps):
        high = rows.iloc[gaps[-1] :].sort_values("year")
        message = (
            f"The {column} {high[column].iloc[0]:g} {owner} in {high['year'].iloc[0]} is over "
            f"{JUMP} times that of {gaps[-1]} other years"
        )
        yield name, high.index[0], message, "Check that all years are in the same unit."


def _percentages(name: str, rows: pd.DataFrame | None, model: ModelSpec) -> Iterator[Suspicion]:
    for fleet, own in () if rows is None else rows.groupby("fleet"):
        relative = getattr(model.fleets[str(fleet)], name).likelihood.arguments.get(
            "relative", True
        )
        if relative and own["cv"].median() >= 3:
            message = f"The CVs of '{fleet}' are around {own['cv'].median():g}"
            yield name, own.index[0], message, "If they are percentages, write 0.2 for 20%."


def _weights(rows: pd.DataFrame, model: ModelSpec) -> Iterator[Suspicion]:
    oldest = rows[rows["age"] == model.ages.last]
    if oldest["year"].notna().all():
        yield from _jumps("weight_at_age", oldest, "weight", "of the oldest fish")
    if model.units.weight == "kg" and oldest["weight"].median() > 500:
        message = f"The oldest fish weigh about {oldest['weight'].median():g} kg"
        remedy = "If these are grams, divide by 1,000 or change `model.units`."
        yield "weight_at_age", oldest.index[0], message, remedy


def _longest(model: ModelSpec) -> float | None:
    """The length that old fish reach, where the growth curve states it outright."""
    if model.growth is None or not isinstance(model.growth.curve, GrowthForm):
        return None
    arguments = model.growth.curve.arguments
    given = arguments.get("length_infinity") or arguments.get("length_old")
    return given.value if given and not given.link else None


def _lengths(
    tables: Mapping[str, pd.DataFrame], longest: float, model: ModelSpec
) -> Iterator[Suspicion]:
    for name, column in (
        ("length_compositions", "length"),
        ("age_at_length", "length_min"),
        ("aged_fish", "length"),
    ):
        for fleet, rows in tables[name].groupby("fleet") if name in tables else ():
            largest = rows[column].max()
            if largest > 4 * longest or largest < longest / 6:
                message = (
                    f"The longest {column.partition('_')[0]} of '{fleet}' is {largest:g}, but fish "
                    f"grow to about {longest:g} {model.units.length}"
                )
                at = rows.index[rows[column].to_numpy().argmax()]
                yield name, at, message, "Check for millimetres in place of centimetres."


def _condition(longest: float, model: ModelSpec) -> Iterator[Suspicion]:
    curve, units = model.weight, model.units
    if not isinstance(curve, Curve) or curve.form != "power" or curve.of == "age":
        return
    weight = curve.arguments["coefficient"].value * longest ** curve.arguments["exponent"].value
    usual = USUAL_CONDITION * longest**3
    if (units.weight, units.length) == ("kg", "cm") and not usual / 50 < weight < usual * 50:
        message = (
            f"a fish of {longest:g} cm would weigh {weight:.3g} kg, where {usual:.2g} is usual"
        )
        remedy = "Check the coefficient for grams or millimetres, or change `model.units`."
        yield None, ("model", "weight"), message, remedy
