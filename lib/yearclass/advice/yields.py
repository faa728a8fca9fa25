"""Long-term yields under variable recruitment: MCY, CAY and MAY (after Francis 1992)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from yearclass import parallel
from yearclass.advice.equilibria import Equilibria
from yearclass.advice.outlook import Outlook
from yearclass.advice.recruitment import (
    RecruitmentPlan,
    plan_recruitment,
    random_normals,
)
from yearclass.advice.rules import Array
from yearclass.advice.sources import (
    Changes,
    Source,
    advice_settings,
    best_estimate,
    for_intervals,
    summarise,
)
from yearclass.errors import InputError, Problem
from yearclass.model.conditions import per_cell
from yearclass.model.step import annual_step, equilibrium_state, scaled
from yearclass.stock.settings.advice import Yields


@dataclass(frozen=True)
class LongRun:
    """Replicates of a stock that starts unfished. Every harvest level meets the same luck."""

    equilibria: Equilibria
    plan: RecruitmentPlan
    settings: Yields
    limit: float
    seed: int

    @property
    def productivity(self) -> bytes:
        """Equal for stocks whose yields are the same fractions of their biomass."""
        equilibria, conditions = self.equilibria, self.equilibria.conditions
        per_recruit = conditions.unfished_spawning / conditions.r0
        parts = [conditions.natural_mortality, conditions.fecundity, *conditions.gear.values()]
        parts += [conditions.measures.get(equilibria.measure, 0.0), conditions.steepness]
        parts += [per_recruit, equilibria.relative, self.plan.values[0]]
        numbers = np.concatenate([np.ravel(part) for part in parts]).astype(np.float32)
        return numbers.tobytes() + repr((self.settings, self.limit, conditions.rules)).encode()

    def outcome(self, strategy: str, level: float) -> dict[str, float]:
        """Risk, and mean catch and biomass over unfished, at a constant `catch` or `rate`."""
        settings, equilibria = self.settings, self.equilibria
        rules = replace(equilibria.conditions.rules, max_rate=settings.max_rate)
        rules = replace(rules, in_numbers=(False,) * len(rules.fleets))
        conditions, unfished = (
            replace(equilibria.conditions, rules=rules),
            equilibria.level("unfished"),
        )
        state = scaled(equilibrium_state(conditions), per_cell(equilibria.unfished.recruits))
        state = replace(state, due=(equilibria.unfished.recruits,) * len(state.due))
        removals, catch, biomass = self._removals(strategy, level), [], []
        for year in self.plan.years:
            record, state = annual_step(state, conditions, **removals(year), **self.plan.of(year))
            if year >= settings.burn_in:
                catch.append(record.catch("dead", "weight").sum(axis=-1))
                biomass.append(record.measure(equilibria.measure))
        relative = np.stack(np.broadcast_arrays(*biomass)) / unfished
        return {
            "risk": float((relative < self.limit).mean()),
            "mean_catch": float(np.mean(catch) / unfished[0]),
            "mean_biomass": float(relative.mean()),
        }

    def _removals(self, strategy: str, level: float) -> Callable[[int], dict[str, Any]]:
        settings, equilibria = self.settings, self.equilibria
        count, cv = settings.replicates, settings.biomass_cv
        if strategy == "catch":
            # Evenly spread errors in unfished biomass leave far less Monte Carlo error.
            error = np.maximum(1 + cv * ndtri((np.arange(count) + 0.5) / count), 0)
            shares = equilibria.at(equilibria.rate_for("msy", None)).per_recruit.catch(
                "dead", "weight"
            )
            catch = level * equilibria.level("unfished") * error[:, None] * shares / shares.sum()
            return lambda year: {"catch": catch, "part": "dead"}
        errors = np.maximum(1 + cv * random_normals(self.seed, 3, (count, len(self.plan.years))), 0)
        rates = np.minimum(level * errors, settings.max_rate)
        return lambda year: {"rates": rates[:, year, None] * equilibria.relative}

    def best(self, strategy: str) -> dict[str, float]:
        """The level with the highest mean catch among those that are safe enough."""
        from scipy.optimize import brentq, minimize_scalar

        outcome = cache(partial(self.outcome, strategy))
        rate = self.equilibria.rate_for("msy", None)
        msy = self.equilibria.at(rate).catch() / self.equilibria.level("unfished")
        top = float(msy[0] if strategy == "catch" else min(rate[0], self.settings.max_rate))

        def spare(level: float) -> float:
            return float(np.sqrt(self.settings.risk) - np.sqrt(outcome(level)["risk"]))

        safe = next((top * each for each in (1, 0.6, 0.3, 0) if spare(top * each) >= 0), None)
        if safe is None:
            return {"level": 0.0} | outcome(0.0)
        if safe < top or spare(1.5 * top) < 0:
            risky = min(top * each for each in (1.5, 1, 0.6, 0.3) if top * each > safe)
            level = brentq(spare, safe, risky, xtol=2e-3 * top)
        else:
            level = 1.5 * top
        if level > 0.8 * top and outcome(0.95 * level)["mean_catch"] > outcome(level)["mean_catch"]:
            level = minimize_scalar(
                lambda each: -outcome(each)["mean_catch"],
                bounds=(0.5 * level, level),
                options={"xatol": 0.01 * top},
            ).x
        return {"level": level} | outcome(level)


def simulated_yields(source: Source, *, seed: int = 1, settings: Changes = None) -> pd.DataFrame:
    """The best harvests that leave biomass under the limit only `advice.yields.risk` of the time.

    `mcy` is the best constant catch, `cay` the present catch at the best constant `rate`, and
    `may` that rate's mean catch. `fraction` is of unfished biomass, or for CAY of the last
    year's. `value`, with its 95% interval, is the catch less the overrun. `mean_biomass` is
    relative to unfished.
    """
    return yields_by_scenario({"": source}, seed=seed, settings=settings)[""][0]


def yields_by_scenario(
    sources: Mapping[str, Source], *, seed: int = 1, settings: Changes = None
) -> dict[str, tuple[pd.DataFrame, Array]]:
    """Each source's `simulated_yields`, and their values by draw, (draw, yield).

    Sources that differ only in the size of the stock share one simulation.
    """
    simulated: dict[bytes, pd.DataFrame] = {}
    found = {}
    for name, source in sources.items():
        advice = advice_settings(source.stock, settings)
        run = _long_run(Outlook.of(best_estimate(source), advice), seed)
        if (key := run.productivity) not in simulated:
            simulated[key] = _fractions(run)
        table = simulated[key]
        outlook = Outlook.of(for_intervals(source, count=2000), advice)
        unfished, now = (
            outlook.equilibria.level("unfished"),
            outlook.snapshot.past["biomass"][:, -1],
        )
        catches = np.stack([unfished, now, unfished], axis=1) * table["fraction"].to_numpy()
        catches = catches / (1 + run.settings.overrun)
        table = table.join(summarise(catches, outlook.basis, table.index))
        found[name] = table.assign(converged=outlook.converged), catches
    return found


def _long_run(outlook: Outlook, seed: int) -> LongRun:
    settings = outlook.settings.yields or Yields()
    if outlook.snapshot.benchmark.rules.pulse_times and settings.max_rate >= 1:
        message = f"advice.yields.max_rate is {settings.max_rate:g}, but catch is taken in pulses"
        raise InputError(Problem(message, "Give an exploitation rate below 1."))
    years = range(settings.burn_in + settings.years)
    past = outlook.take(np.zeros(settings.replicates, dtype=int)).past_recruitment
    normals = random_normals(seed, 1, (settings.replicates, len(years)))
    plan = plan_recruitment(settings.recruitment, past, years, normals)
    return LongRun(outlook.equilibria, plan, settings, outlook.settings.limit, seed)


def _fractions(run: LongRun) -> pd.DataFrame:
    constant, rate = parallel.map_tasks(run.best, ["catch", "rate"], label="Long-term yields")
    table = pd.DataFrame([constant, rate, rate], pd.Index(["mcy", "cay", "may"], name="yield"))
    exploitation = rate["mean_catch"] / rate["mean_biomass"]
    return table.assign(
        fraction=[constant["level"], exploitation, rate["mean_catch"]],
        rate=[np.nan, rate["level"], rate["level"]],
    )[["fraction", "rate", "risk", "mean_biomass"]]
