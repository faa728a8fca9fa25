"""The close-kin likelihood, from expected relative reproductive output (Bravington et al. 2016).

Animals with the same year, sex, age reading and fleet are interchangeable, so comparisons are
counted once by pair of such groups, and an evaluation costs the same for any number of samples.
Animals are born at the start of a year, to parents alive then, and sampling kills them.
"""

from collections.abc import Callable
from math import lgamma
from typing import Any

import numpy as np
import pandas as pd

from yearclass.stock.close_kin import ANIMALS_PER_UNIT, CloseKin, compared

PARENTS = ("mother_offspring", "father_offspring")
# Keeps logs and ratios finite where the search strays to a population with no such animals.
TINY = 1e-30


def comparison_counts(group: np.ndarray, trip: pd.Series) -> np.ndarray:
    """Ordered pairs of animals from different trips, (group, group). A blank trip is unique."""
    size = np.bincount(group).astype(float)
    named = (trip != "").to_numpy()
    codes, trips = pd.factorize(trip[named])
    together = np.zeros((len(trips), size.size))
    np.add.at(together, (codes, group[named]), 1)
    return np.outer(size, size) - together.T @ together - np.diag(size - together.sum(axis=0))


class CloseKinData:
    """A stock's samples and pairs, grouped for fitting.

    `comparisons[kinship]` and `observed[kinship]` are (group, group). Parents are in the rows;
    siblings, having no order, are in the upper triangle.
    """

    def __init__(self, stock: Any) -> None:
        self.settings: CloseKin = stock.model.close_kin
        self._unit = ANIMALS_PER_UNIT[stock.model.units.numbers]
        samples, pairs = compared(stock.data, self.settings)
        grouped = samples.groupby(["year", "sex", "age", "fleet"], observed=True)
        self.groups = grouped.size().reset_index(name="samples")
        group = grouped.ngroup()
        counts = comparison_counts(group.to_numpy(), samples["trip"])
        self._year = self.groups["year"].to_numpy(dtype=int)
        self._sex = (self.groups["sex"] == "male").to_numpy(dtype=int)
        self.pairs = pairs[pairs["kinship"].isin(self.settings.kinships)].assign(
            group_1=lambda rows: group.loc[rows["sample_1"]].to_numpy(),
            group_2=lambda rows: group.loc[rows["sample_2"]].to_numpy(),
        )
        self.comparisons, self.observed = {}, {}
        for kinship in self.settings.kinships:
            ends = self.pairs.loc[self.pairs["kinship"] == kinship, ["group_1", "group_2"]]
            cells = ends.to_numpy(dtype=int).T
            if kinship.endswith("sibling"):
                self.comparisons[kinship] = np.triu(counts) - np.diag(np.diag(counts)) / 2
                cells = np.sort(cells, axis=0)
            else:
                parent = self._sex == (kinship == "father_offspring")
                self.comparisons[kinship] = counts * parent[:, None]
            self.observed[kinship] = np.zeros_like(counts)
            np.add.at(self.observed[kinship], tuple(cells), 1)

    def evaluate(self, history: Any, value: Callable[[str], Any]) -> dict[str, Any]:
        """Negative log-likelihood by kinship: Poisson, the limit of rare Bernoulli trials."""
        terms = {}
        for kinship, (left, right) in self._factors(history, value).items():
            comparisons, observed = self.comparisons[kinship], self.observed[kinship]
            total = (left * (comparisons @ right)).sum()
            rows, columns = np.nonzero(observed)
            if rows.size:
                count = observed[rows, columns]
                chance = (left[rows] * right[columns]).sum(axis=1) + TINY
                total = total - (count * np.log(comparisons[rows, columns] * chance)).sum()
                total = total + sum(lgamma(n + 1) for n in count)
            terms[kinship] = total
        return terms

    def probabilities(self, history: Any, value: Callable[[str], Any]) -> dict[str, np.ndarray]:
        """The chance that one comparison finds each kinship, (group, group)."""
        return {kin: left @ right.T for kin, (left, right) in self._factors(history, value).items()}

    def _factors(self, history: Any, value: Callable[[str], Any]) -> dict[str, tuple[Any, Any]]:
        """Each kinship's probabilities as two (group, cohort) factors, left @ right.T."""
        if not self._year.size:
            return {}
        ages, years = np.asarray(history.ages), np.asarray(history.years)
        cohorts = np.arange(self._year.min() - ages[-1], self._year.max() - ages[0] + 1)
        # Cohorts from before the model starts meet the population of its first year.
        when = np.clip(cohorts - years[0], 0, None)
        numbers = history.numbers[when] * self._unit
        age_then = self._year[:, None] - cohorts
        born = self._true_age(history)[
            np.arange(self._year.size)[:, None], np.clip(age_then - ages[0], 0, ages.size - 1)
        ] * ((age_then >= ages[0]) & (age_then <= ages[-1]))

        def share(sex: int) -> Any:
            fecundity = history.fecundity[when, sex]
            return fecundity / ((numbers[:, sex] * fecundity).sum(axis=1)[:, None] + TINY)

        def parent(sex: int) -> Any:
            age = cohorts - cohorts[:, None]
            at = np.clip(age - ages[0], 0, ages.size - 1)
            output = share(sex)[np.arange(cohorts.size), at] * (age >= max(ages[0], 1))
            return (born @ output) * (age_then >= 0)

        def siblings(sex: int) -> tuple[Any, Any]:
            return _shared_parent(numbers[:, sex], history.survival[when, sex], share(sex))

        wanted, found = self.settings.kinships, 1 - self.settings.false_negative_rate
        left = {kin: parent(sex) for sex, kin in enumerate(PARENTS) if kin in wanted}
        if {"full_sibling", "maternal_half_sibling", "half_sibling"} & set(wanted):
            same, across = siblings(0)
            litter = born * (same * value("close_kin.litter_effect"))
            mixed = value("close_kin.multiple_paternity")
            left["full_sibling"] = litter * (1 - mixed)
            left["maternal_half_sibling"] = (born @ across + litter * mixed) * found
        if {"paternal_half_sibling", "half_sibling"} & set(wanted):
            same, across = siblings(1)
            scale = found * value("close_kin.paternal_effect")
            left["paternal_half_sibling"] = (born @ across + born * same) * scale
        if "half_sibling" in wanted:
            left["half_sibling"] = left["maternal_half_sibling"] + left["paternal_half_sibling"]
        return {kinship: (left[kinship], born) for kinship in wanted}

    def _true_age(self, history: Any) -> Any:
        """Chance of each true age, (group, age): the reading's, weighted by what is caught."""
        when = self._year - history.years[0]
        reading = self.groups["age"].to_numpy(dtype=float)
        chance = self.settings.ageing.probability(reading, np.asarray(history.ages))
        selected: Any = 0.0
        for fleet in self.groups["fleet"].unique():
            curve = history.selectivity[fleet][when, self._sex] if fleet else 1.0
            selected = (
                selected + curve * (self.groups["fleet"] == fleet).to_numpy(dtype=float)[:, None]
            )
        weight = chance * (history.numbers[when, self._sex] * selected + TINY)
        return weight / weight.sum(axis=1)[:, None]


def _shared_parent(numbers: Any, survival: Any, share: Any) -> tuple[Any, Any]:
    """Chances that two animals have the same parent of one sex, by their cohorts.

    Arguments are (cohort, age); `share` is one adult's share of that year's offspring. Returns the
    chance within a cohort, (cohort,), and between cohorts, (cohort, cohort) with a zero diagonal.
    """
    cohorts, ages = share.shape
    # The first animal's parent is followed from each age that it might then have been.
    alive = numbers * share
    by_gap = [(alive * share).sum(axis=1)]
    for gap in range(1, cohorts):
        before, now = (np.minimum(np.arange(ages) + years, ages - 1) for years in (gap - 1, gap))
        alive = alive[:-1] * survival[gap - 1 : -1][:, before]
        by_gap.append((alive * share[gap:][:, now]).sum(axis=1))
    start = np.cumsum([0, *range(cohorts, 1, -1)])
    first, second = np.indices((cohorts, cohorts))
    gaps = np.abs(first - second)
    return by_gap[0], np.concatenate(by_gap)[start[gaps] + np.minimum(first, second)] * (gaps > 0)
