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
        rows = rows[rows["age"].between(model.ages.first, model.ages.last)]
        fleet = rows["fleet"].fillna("") if "fleet" in rows else ""
        rows = rows.assign(fleet=fleet, year=rows["year"].fillna(-np.inf))
        rows = rows.sort_values(["fleet", "sex", "year", "age"])
        self.n_ages = len(model.ages.range)
        self.sexes = SEXES if model.sexes == 2 else ("combined",)
        self.series = {
            key: (
                own["year"].to_numpy()[:: self.n_ages].tolist(),
                own[column].to_numpy().reshape(-1, self.n_ages),
            )
            for key, own in rows.groupby(["fleet", "sex"])
        }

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
