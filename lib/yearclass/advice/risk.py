"""The risk that constant catches run, the catch that meets a risk criterion, and simple CAY."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from yearclass.advice.outlook import Outlook
from yearclass.advice.projection import Orders, Projection, Projector
from yearclass.advice.rules import Array
from yearclass.advice.sources import (
    Changes,
    Source,
    advice_settings,
    best_estimate,
    for_simulation,
    posterior_draws,
)
from yearclass.errors import InputError, Problem
from yearclass.estimation.fit import Fit
from yearclass.model.quantities import years_of
from yearclass.stock.settings.advice import Criterion, Risk, Threshold
from yearclass.stock.settings.policy import FutureRecruitment


class RiskAnalysis:
    """Constant catches projected from random draws, all with the same future recruitment."""

    def __init__(self, source: Source, settings: Changes = None, *, seed: int = 1) -> None:
        self.advice = advice_settings(source.stock, settings)
        self.risk, model = self.advice.risk or Risk(), source.stock.model
        # A biomass taken at the start of the year feels the last catch only in the year after.
        years = self.risk.years + years_of(model, model.depletion.of)[-1] - model.years.last
        self.projector = Projector.of(
            for_simulation(source, count=self.risk.simulations, seed=seed),
            self.advice,
            years=years,
            recruitment=self.risk.recruitment,
            seed=seed,
        )

    @property
    def catches(self) -> tuple[float, ...]:
        """The params' catches, or else from none to twice the latest, to two figures."""
        if self.risk.catches is not None:
            return self.risk.catches
        return tuple(sorted({float(f"{each * self._usual:.2g}") for each in (0, 0.5, 1, 1.5, 2)}))

    @property
    def _usual(self) -> float:
        landed = np.median(self.projector.outlook.snapshot.past["retained"].sum(axis=-1), axis=0)
        fished = self.projector.outlook.catches.any(axis=1)
        return float(landed[fished][-1]) if fished.any() else 0.0

    def run(self, catch: float) -> Projection:
        return self.projector.run(Orders(float(catch)))

    def level(self, threshold: Threshold) -> Array:
        """The threshold's biomass in each draw."""
        outlook = self.projector.outlook
        if threshold.year is None:
            return (threshold.fraction or self.advice.limit) * outlook.reference
        then = self.projector.beginning.past["biomass"][
            :, threshold.year - outlook.model.years.first
        ]
        return (threshold.fraction or 1.0) * then

    def table(self, projections: dict[float, Projection]) -> pd.DataFrame:
        level, parts = self.level(self.risk.threshold)[:, None], []
        for catch, projection in projections.items():
            risk = (projection.draws["biomass"] < level).mean(axis=0)
            medians = projection.summary()[["biomass", "depletion", "shortfall_probability"]]
            error = np.sqrt(risk * (1 - risk) / len(level))
            parts.append(medians.assign(catch=catch, risk=risk, error=error).reset_index())
        table = pd.concat(parts).set_index(["catch", "year"])
        columns = ["risk", "error", "biomass", "depletion", "shortfall_probability"]
        return table[columns].assign(converged=self.projector.outlook.converged)

    def criteria(self) -> pd.DataFrame:
        """The largest catch that meets each criterion."""
        final = cache(lambda catch: self.projector.final_biomass(Orders(float(catch))))
        criteria = self.risk.criteria or {"limit": Criterion(probability=0.9)}
        rows = {name: self._largest(each, final) for name, each in criteria.items()}
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("criterion")
        return table.assign(converged=self.projector.outlook.converged)

    def _largest(self, criterion: Criterion, final: Any) -> dict[str, Any]:
        from scipy.optimize import brentq

        level, reference = self.level(criterion), self.projector.outlook.reference

        def margin(catch: float) -> float:
            return float(np.quantile((final(catch) - level) / reference, 1 - criterion.probability))

        row = {"probability": criterion.probability, "year": self.projector.outlook.years[-1]}
        if margin(0.0) < 0:
            return row | {"catch": np.nan}
        low, high = 0.0, self._usual or float(np.median(reference)) / 20
        for _ in range(12):
            if margin(high) < 0:
                return row | {"catch": brentq(margin, low, high, rtol=1e-3)}
            low, high = high, 4 * high
        return row | {"catch": np.inf}


def risk_table(source: Source, *, seed: int = 1, settings: Changes = None) -> pd.DataFrame:
    """By constant landed catch and year, the `risk` that biomass is below the threshold.

    `error` is the risk's Monte Carlo error for independent draws; `biomass` and `depletion` are
    medians. A fit stands in for a posterior by the normal approximation.
    """
    analysis = RiskAnalysis(source, settings, seed=seed)
    return analysis.table({catch: analysis.run(catch) for catch in analysis.catches})


def catch_for_risk(source: Source, *, seed: int = 1, settings: Changes = None) -> pd.DataFrame:
    """The largest constant landed `catch` that meets each of `advice.risk.criteria`.

    It is NaN where even no catch fails the criterion, and infinite where no catch can. With no
    criteria, the final biomass must exceed the limit with a probability of 0.9.
    """
    return RiskAnalysis(source, settings, seed=seed).criteria()


def current_annual_yield(source: Source, *, settings: Changes = None) -> Array:
    """CAY as a fixed fraction of the spawning biomass that survives the coming year's M.

    The fraction and M are the entry of `advice.cay_fractions` nearest the model's M (Branch et
    al. 2002, section 3.5). A fit gives one value, and a posterior one for each draw.
    """
    advice = advice_settings(source.stock, settings)
    if not advice.cay_fractions:
        raise InputError(Problem("The stock has no CAY fractions", "Set advice.cay_fractions."))
    draws = best_estimate(source) if isinstance(source, Fit) else posterior_draws(source, None)
    outlook = Outlook.of(draws, advice)
    year, fecund = outlook.years[0], outlook.snapshot.benchmark.fecundity
    plan = Projector(outlook, FutureRecruitment()).beginning.plan
    spawning = outlook.season(year, outlook.snapshot.state, plan).step(None)[0].spawning
    mortality = outlook.snapshot.benchmark.natural_mortality
    own = (mortality * fecund).sum(axis=(1, 2)) / fecund.sum(axis=(1, 2))
    listed, fractions = np.array(list(advice.cay_fractions.items())).T
    nearest = np.abs(own[:, None] - listed).argmin(axis=1)
    return fractions[nearest] * spawning * np.exp(-listed[nearest])
