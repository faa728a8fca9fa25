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
        self.normal: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        """The mean and SD of the age read, by true age."""
        if (rows := tables.get("ageing_sd")) is not None:
            keys, age, mean, sd = (rows[name].to_numpy() for name in ("key", "age", "mean", "sd"))
            mean = np.where(np.isnan(mean), age + 0.5, mean)
            for key in set(keys):
                own = np.flatnonzero((keys == key) & (age >= self.ages[0]) & (age <= self.ages[-1]))
                own = own[np.argsort(age[own])]
                self.normal[key] = mean[own], sd[own]
        self.tabled = {}
        if "ageing_error" in tables:
            self.tabled = dict(iter(tables["ageing_error"].groupby("key")))

    def matrix(
        self, key: str | None, bins: np.ndarray, agreement: float | None = None
    ) -> np.ndarray:
        """The chance of each bin given the true age, (age, bin). The end bins hold the tails."""
        if key is None and agreement is not None:
            return _normal(self.ages + 0.5, np.array(sd_from_agreement(agreement)), bins)
        key = key or "default"
        if (rows := self.tabled.get(key)) is None:
            normal = self.normal.get(key)
            return _normal(*normal, bins) if normal else _into_bins(self.ages, bins)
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
