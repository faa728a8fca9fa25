"""Tables of weight, length or fecundity by year and age."""

from bisect import bisect_right

import numpy as np
import pandas as pd

from yearclass.stock.specification import ModelSpec
from yearclass.stock.tables import SEXES


class AtAgeTable:
    """A year's values hold until the next year given, and the first also holds before it.

    A fleet or sex without rows of its own takes the population's, or the combined ones.
    """

    def __init__(self, rows: pd.DataFrame, column: str, model: ModelSpec) -> None:
        age, values = rows["age"].to_numpy(), rows[column].to_numpy()
        year, sex = np.nan_to_num(rows["year"].to_numpy(), nan=-np.inf), rows["sex"].to_numpy()
        fleet = rows["fleet"].to_numpy(na_value="") if "fleet" in rows else np.full(len(rows), "")
        order = np.lexsort((age, year))
        order = order[(age[order] >= model.ages.first) & (age[order] <= model.ages.last)]
        members: dict[tuple[str, str], list[int]] = {}
        for at in order.tolist():
            members.setdefault((fleet[at], sex[at]), []).append(at)
        n_ages = len(model.ages.range)
        self.sexes = SEXES if model.sexes == 2 else ("combined",)
        self.series = {
            key: (year[own[::n_ages]].tolist(), values[own].reshape(-1, n_ages))
            for key, own in members.items()
        }
        self.years: list[float] = np.unique(year).tolist()
        """Those in which any values change."""

    def period(self, year: int, fleet: str | None = None) -> tuple[tuple[str, str, int], ...]:
        """Which rows apply to each sex. It is equal in years with the same values."""
        chosen = []
        for sex in self.sexes:
            options = [(owner, each) for owner in (fleet, "") for each in (sex, "combined")]
            key = next((option for option in options if option in self.series), ("", "female"))
            chosen.append(
                (key[0] or "", key[1], max(bisect_right(self.series[key][0], year) - 1, 0))
            )
        return tuple(chosen)

    def at(self, year: int, fleet: str | None = None) -> np.ndarray:
        """(sex, age)."""
        return np.stack([self.series[key[:2]][1][key[2]] for key in self.period(year, fleet)])
