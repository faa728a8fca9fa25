"""From true ages to the age bins of the data."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from yearclass.special import ndtr
from yearclass.stock.specification import ModelSpec


class Ageing:
    """The stock's ageing-error definitions, by key."""

    def __init__(self, model: ModelSpec, tables: Mapping[str, pd.DataFrame]) -> None:
        self.ages = np.array(model.ages.range)
        self.definitions = {
            key: rows
            for name in ("ageing_sd", "ageing_error")
            if name in tables
            for key, rows in tables[name].groupby("key")
        }

    def matrix(
        self, key: str | None, bins: np.ndarray, agreement: float | None = None
    ) -> np.ndarray:
        """The chance of each bin given the true age, (age, bin). The end bins hold the tails."""
        if key is None and agreement is not None:
            return _normal(self.ages + 0.5, np.array(sd_from_agreement(agreement)), bins)
        rows = self.definitions.get(key or "default")
        if rows is None:
            return _into_bins(self.ages, bins)
        if "sd" in rows:
            rows = rows.set_index("age").loc[self.ages]
            mean = np.where(rows["mean"].isna(), self.ages + 0.5, rows["mean"])
            return _normal(mean, rows["sd"].to_numpy(), bins)
        chance = rows.pivot(index="true_age", columns="read_age", values="probability").fillna(0)
        return chance.loc[self.ages].to_numpy() @ _into_bins(chance.columns.to_numpy(), bins)


def _into_bins(ages: np.ndarray, bins: np.ndarray) -> np.ndarray:
    return np.eye(len(bins))[np.maximum(np.searchsorted(bins, ages, "right") - 1, 0)]


def _normal(mean: np.ndarray, sd: np.ndarray, bins: np.ndarray) -> np.ndarray:
    below = ndtr((bins[1:] - mean[:, None]) / sd[..., None])
    return np.diff(below, prepend=0, append=1, axis=1)


def sd_from_agreement(agreement: float) -> float:
    """The SD of normal reading error at which two independent readers agree this often."""
    edges = np.arange(-200, 201) + 0.5
    low, high = 0.0, 50.0
    for _ in range(60):
        sd = (low + high) / 2
        too_precise = np.sum(np.diff(ndtr(edges / sd)) ** 2) > agreement
        low, high = (sd, high) if too_precise else (low, sd)
    return sd
