"""Fitting a stock: the mode, its convergence, and standard errors."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from yearclass import parallel
from yearclass.autodiff import Program, trace
from yearclass.errors import AnalysisError, InputError, Problem, suggest
from yearclass.estimation.optimise import Mode, minimise
from yearclass.model.model import Model, Run
from yearclass.results import Stored
from yearclass.stock.loading import load_stock
from yearclass.stock.stock import Stock


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Stored, kind="fit"):
    """A stock at its mode, or at its starting values if it was not `estimated`."""

    stock: Stock
    objective: float
    components: dict[str, float]
    """The weighted terms of the objective, by `type` or `type:fleet`."""
    unweighted: dict[str, float]
    max_gradient: float
    converged: bool
    """A small gradient and, where it was computed, a positive definite Hessian."""
    estimated: bool
    parameters: pd.DataFrame
    """By name: `value`, `se`, `estimated`, `lower`, `upper`, `on_bound`, and the `effective` value
    with its `effective_se`, which differ for linked parameters and deviations that sum to zero."""
    quantities: pd.DataFrame
    """`quantity`, `year` (missing for single numbers), `value` and `se`."""
    covariance: pd.DataFrame | None
    inverse_hessian: np.ndarray
    """Approximate, for warm starts."""
    minima: pd.DataFrame
    """The distinct minima found, lowest first."""

    @cached_property
    def model(self) -> Model:
        return Model(self.stock)

    @property
    def values(self) -> pd.Series:
        """The estimated parameters by name, in the model's order."""
        return self.parameters["value"][self.parameters["estimated"]]

    @cached_property
    def run(self) -> Run:
        return self.model.run(self.values.to_numpy())

    def series(self, name: str) -> pd.DataFrame:
        """A yearly quantity's `value` and `se`, by year."""
        rows = self.quantities[
            (self.quantities["quantity"] == name) & self.quantities["year"].notna()
        ]
        if rows.empty:
            known = self.quantities["quantity"][self.quantities["year"].notna()].unique()
            raise InputError(
                Problem(f"The fit has no series called '{name}'", suggest(name, known))
            )
        return rows.astype({"year": int}).set_index("year")[["value", "se"]]

    def estimate(self, name: str) -> tuple[float, float]:
        """The value and standard error of a parameter, a quantity, or `quantity[year]`.

        A series named without a year gives its last.
        """
        if name in self.parameters.index:
            row = self.parameters.loc[name]
            return float(row["effective"]), float(row["effective_se"])
        quantity, _, year = (
            name.removesuffix("]").rpartition("[") if name.endswith("]") else (name, "", "")
        )
        rows = self.quantities[self.quantities["quantity"] == quantity]
        rows = rows[rows["year"] == int(year)] if year.isdigit() else rows
        if rows.empty or (year and not year.isdigit()):
            known = [*self.quantities["quantity"].unique(), *self.parameters.index]
            raise InputError(Problem(f"The fit has nothing called '{name}'", suggest(name, known)))
        return float(rows["value"].iloc[-1]), float(rows["se"].iloc[-1])

    def __getitem__(self, name: str) -> float:
        return self.estimate(name)[0]

    def observations(self, table: str, *, unpooled: bool = False) -> pd.DataFrame:
        """Observed against expected for one of the stock's tables."""
        return self.run.observations(table, unpooled=unpooled)


def fit(
    stock: Stock | str | os.PathLike[str],
    *,
    hessian: bool = True,
    estimate: bool = True,
    start: Fit | Mapping[str, float] | None = None,
    starts: int | None = None,
    seed: int | None = None,
) -> Fit:
    """Find the mode. `start` is another fit or values by name; `starts` defaults to the stock's."""
    model = Model(load_stock(stock))
    table, settings = model.parameters, model.stock.fitting

    def outputs(x: np.ndarray) -> dict[str, np.ndarray]:
        run = model.run(x)
        if not hessian:
            return {"objective": run.objective}
        derived = {name: each.values for name, each in run.quantities.items()}
        return {"objective": run.objective} | derived | run.values.effective()

    tape = trace(outputs, len(table.names))
    program = tape.program("objective")
    x, inverse = _starting_point(model, start)
    bounds = (table.lower, table.upper)
    modes = [
        minimise(
            program,
            x,
            *bounds,
            inverse_hessian=inverse,
            phases=table.phase,
            max_steps=5000 * estimate,
        )
    ]
    if estimate:
        seeds = parallel.seeds(
            settings.seed if seed is None else seed, (starts or settings.starts) - 1
        )
        modes += [
            mode for each in seeds if (mode := _from_elsewhere(program, modes[0], bounds, each))
        ]
    modes.sort(key=lambda mode: (not mode.converged, mode.objective))
    mode = modes[0]
    if hessian:
        mode = minimise(
            program,
            mode.x,
            *bounds,
            inverse_hessian=mode.inverse_hessian,
            hessian=True,
            max_steps=5000 * estimate,
        )
    run = model.run(mode.x)
    effective, errors = run.values.effective(), {}
    if mode.curvature:
        covariance = mode.curvature.covariance
        for name, rows in tape.program([*run.quantities, *effective]).jacobian(mode.x).items():
            errors[name] = np.sqrt(np.maximum(((rows @ covariance) * rows).sum(-1), 0))
    parameters = run.values.frame().drop(columns="phase").assign(se=np.nan, on_bound=False)
    parameters.loc[table.names, "on_bound"] = mode.on_bound
    if mode.curvature:
        parameters.loc[table.names, "se"] = np.where(
            mode.on_bound, np.nan, np.sqrt(np.diag(covariance))
        )
    parameters["effective"] = [float(effective.get(*item)) for item in parameters["value"].items()]
    parameters["effective_se"] = [float(errors.get(*item)) for item in parameters["se"].items()]
    rows = [
        (name, year, value, se)
        for name, each in run.quantities.items()
        for year, value, se in np.broadcast(
            np.nan if each.years is None else each.years, each.values, errors.get(name, np.nan)
        )
    ]
    minima = pd.Series(
        [round(each.objective, 2) for each in modes if each.converged], name="objective"
    )
    return Fit(
        stock=model.stock,
        objective=float(run.objective),
        components={name: float(term) for name, term in run.components.items()},
        unweighted={name: float(term) for name, term in run.unweighted.items()},
        max_gradient=mode.max_gradient,
        converged=bool(mode.converged and (not mode.curvature or mode.curvature.positive_definite)),
        estimated=estimate,
        parameters=parameters,
        quantities=pd.DataFrame(rows, columns=["quantity", "year", "value", "se"]),
        covariance=pd.DataFrame(covariance, table.names, table.names) if mode.curvature else None,
        inverse_hessian=mode.inverse_hessian,
        minima=minima.value_counts().sort_index().rename("starts").reset_index(),
    )


def _starting_point(
    model: Model, start: Fit | Mapping[str, float] | None
) -> tuple[np.ndarray, np.ndarray | None]:
    table = model.parameters
    given = start.values if isinstance(start, Fit) else start or {}
    x = np.array(
        [given.get(name, value) for name, value in zip(table.names, table.start, strict=True)]
    )
    inverse = None
    if isinstance(start, Fit) and start.estimated:
        known = pd.DataFrame(start.inverse_hessian, start.values.index, start.values.index)
        inverse = known.reindex(index=table.names, columns=table.names).to_numpy()
    return np.clip(x, table.lower, table.upper), inverse


def _from_elsewhere(
    program: Program, mode: Mode, bounds: tuple[np.ndarray, np.ndarray], seed: int
) -> Mode | None:
    spread = 2 * np.sqrt(np.diag(mode.inverse_hessian))
    x = np.clip(mode.x + spread * np.random.default_rng(seed).standard_normal(len(mode.x)), *bounds)
    try:
        return minimise(program, x, *bounds)
    except AnalysisError:
        return None
