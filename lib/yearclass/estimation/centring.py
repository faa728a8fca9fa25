"""Sample standardised recruitment deviations as log year-class strengths.

A mode needs the standardised form when `sigma` is estimated. But where the data fix the year
classes, every innovation must move with `sigma` and the stock's scale, and chains crawl. The
posterior is the same either way, as long as the deviations' bounds are too wide to matter.
"""

from typing import Any

import numpy as np

from yearclass.autodiff import trace
from yearclass.errors import InputError, Problem
from yearclass.estimation.hessian import Array
from yearclass.model.model import Model
from yearclass.model.parameters import Values


class Centring:
    """Between the model's parameters and the same with log strengths in place of innovations."""

    def __init__(self, model: Model) -> None:
        self.model, names = model, model.parameters.names
        settings = model.spec.recruitment.deviations
        own = [at for at, name in enumerate(names) if name.startswith("recruitment.deviations.")]
        if not (settings and settings.standardised and len(own) == len(settings.years)):
            message = "analyses.posterior.centred needs `standardised` deviations, all estimated"
            raise InputError(Problem(message, "Remove it, or change recruitment.deviations."))
        self.first, self.stop = own[0], own[-1] + 1

    def centred(self, x: Array) -> Array:
        run = self.model.run(x)
        return self._with(x, run.history.deviations.log + self._shift(run.values))

    def objective(self, centred: Any) -> Any:
        x, log_jacobian = self._standardised(centred)
        return self.model.run(x).objective - log_jacobian

    def parameters(self, draws: Array) -> Array:
        """The model's own parameters for each centred draw, (..., parameter)."""
        tape = trace(lambda centred: {"x": self._standardised(centred)[0]}, draws.shape[-1])
        return tape.program("x").values(draws)["x"]

    def _standardised(self, centred: Any) -> tuple[Any, Any]:
        values = Values(self.model.parameters, centred)
        sigma, rho = values("recruitment.sigma"), values.get("recruitment.autocorrelation", 0.0)
        scaled = (centred[self.first : self.stop] - self._shift(values)) / sigma
        spread = np.sqrt(1 - rho**2)
        innovations = np.concatenate([scaled[:1], (scaled[1:] - rho * scaled[:-1]) / spread])
        log_jacobian = -len(scaled) * np.log(sigma) - (len(scaled) - 1) * np.log(spread)
        return self._with(centred, innovations), log_jacobian

    def _shift(self, values: Values) -> Any:
        """The log of the stock's scale over its starting value, which deviations can offset."""
        table = self.model.parameters
        names = (f"recruitment.{key}" for key in ("b0", "r0", "log_r0"))
        name = next(each for each in names if each in table.parameters)
        now, start = values(name), Values(table, table.start)(name)
        return now - start if name.endswith("log_r0") else np.log(now / start)

    def _with(self, x: Any, deviations: Any) -> Any:
        return np.concatenate([x[: self.first], deviations, x[self.stop :]])
