"""Decision tables: states of nature crossed with series of catches."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from yearclass.advice.projection import Orders, Projector
from yearclass.advice.recommended import RecommendedCatch, recommend
from yearclass.advice.recruitment import is_random
from yearclass.advice.sources import Changes, advice_settings, best_estimate, posterior_draws
from yearclass.errors import InputError, Problem
from yearclass.estimation.fit import Fit
from yearclass.results import Stored
from yearclass.stock.settings.advice import AdviceSettings, DecisionTable, Percentiles

if TYPE_CHECKING:
    from yearclass.estimation.posterior import Posterior

MODE = "mode"
QUANTITIES = ("depletion", "biomass", "catch", "retained", "shortfall")


@dataclass(frozen=True, eq=False)
class Decisions(Stored, kind="decisions"):
    """What each series of catches does in each state of nature."""

    outcomes: pd.DataFrame
    """By `series`, `scenario`, `state` (`mode`, or a percentile such as `R125`) and `year`:
    `depletion`, `biomass`, `catch`, `retained`, `shortfall` and `converged`."""
    series: pd.DataFrame
    """By `series`: the `rule` and `scenario` whose RBCs it is, or else its `title`."""
    recommended: dict[str, RecommendedCatch]
    """The RBCs behind each series that has them."""


def decision_table(
    fits: Mapping[str, Fit],
    *,
    posteriors: Mapping[str, "Posterior"] | None = None,
    settings: Changes = None,
) -> Decisions:
    """Apply each scenario's landed RBCs, and the table's own policies, to every scenario.

    The first fit's params say how. RBCs pass through the limits on TAC change where the current
    TAC is known. A scenario with a posterior adds the draws at the table's percentiles as states.
    """
    if not fits:
        raise InputError(Problem("A decision table needs a fit", 'Pass {"base": fit}.'))
    advice = advice_settings(next(iter(fits.values())).stock, settings)
    table = advice.decision_table or DecisionTable()
    if is_random(advice.forecast.recruitment):
        message = "A decision table follows single states, but the forecast's recruitment is random"
        raise InputError(Problem(message, "Set advice.forecast.recruitment to average."))
    if len({fit.stock.model.years.last for fit in fits.values()}) > 1:
        message = "The scenarios of the decision table end in different years"
        raise InputError(Problem(message, "Choose scenarios with the same last year."))
    for name, fit in fits.items():
        if advice_settings(fit.stock, settings).forecast != advice.forecast:
            message = f"The scenario '{name}' changes advice.forecast, which all states must share"
            raise InputError(Problem(message, "Compare forecasts under advice.projections."))
    modes = {
        name: Projector.of(best_estimate(fit), advice, years=table.years)
        for name, fit in fits.items()
    }
    rows: list[tuple[str | None, ...]]
    rows = [(name, None, None, each.title or name) for name, each in table.policies.items()]
    orders, recommended = {name: Orders.of(each) for name, each in table.policies.items()}, {}
    for rule, name in product(advice.rules, modes):
        series = f"{name}/{rule.label}"
        found = recommended[series] = recommend(modes[name], rule)
        orders[series] = Orders((found.landed if found.tac is None else found.tac).to_dict())
        rows.append((series, rule.label, name, None))
    if not rows:
        raise InputError(Problem("The decision table has no catches", "Give rules or policies."))
    parts: list[pd.DataFrame] = []
    for name, mode in modes.items():
        states = [([MODE], mode)]
        if table.percentiles and (posterior := (posteriors or {}).get(name)):
            states.append(_at_percentiles(posterior, table.percentiles, advice, table.years))
        for labels, projector in states:
            parts += _outcomes(projector, orders, name, labels)
    outcomes = pd.concat(parts).set_index(["series", "scenario", "state", "year"])
    described = pd.DataFrame(rows, columns=["series", "rule", "scenario", "title"])
    return Decisions(outcomes, described.set_index("series"), recommended)


def _at_percentiles(
    posterior: "Posterior", chosen: Percentiles, advice: AdviceSettings, years: int | None
) -> tuple[list[str], Projector]:
    draws, order = posterior_draws(posterior, None), np.argsort(posterior[chosen.quantity].ravel())
    ranks = np.ceil(np.array(chosen.levels) / 100 * len(order)).astype(int) - 1
    labels = [f"{chosen.prefix}{10 * level:03g}" for level in chosen.levels]
    return labels, Projector.of(replace(draws, x=draws.x[order[ranks]]), advice, years=years)


def _outcomes(
    projector: Projector, orders: dict[str, Orders], scenario: str, states: list[str]
) -> Iterator[pd.DataFrame]:
    for series, each in orders.items():
        projection = projector.run(each)
        for at, state in enumerate(states):
            keys = {"series": series, "scenario": scenario, "state": state}
            values = {name: projection.draws[name][at] for name in QUANTITIES}
            frame = pd.DataFrame(keys | {"year": projection.years} | values)
            yield frame.assign(converged=projection.converged)
