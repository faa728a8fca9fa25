"""Find a minimum of a traced objective within bounds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from yearclass.autodiff import Program
from yearclass.errors import AnalysisError
from yearclass.estimation.bfgs import Box, Point, descend
from yearclass.estimation.hessian import (
    Array,
    Curvature,
    Mask,
    curvature,
    rough_hessian,
    positive_inverse,
    typical_sizes,
)
from yearclass.parallel import single_threaded

GRADIENT_TOLERANCE = 1e-4
_FALL_TOLERANCE = 1e-7  # the gradient alone says little about a parameter of order a million


@dataclass(frozen=True)
class Mode:
    """Where a search ended, on the parameters' own scale.

    `max_gradient` leaves out parameters that a bound holds. `inverse_hessian` is positive definite
    but approximate: it serves warm starts. `curvature` is there if the Hessian was asked for.
    """

    x: Array
    objective: float
    gradient: Array
    max_gradient: float
    on_bound: Mask
    converged: bool
    n_evaluations: int
    inverse_hessian: Array
    curvature: Curvature | None


class _Search:
    """The objective in working coordinates: logarithms where positive bounds span decades."""

    def __init__(self, program: Program, lower: Array, upper: Array, tolerance: float) -> None:
        self.program, self.lower, self.upper, self.tolerance = program, lower, upper, tolerance
        self.logged = (lower > 0) & (upper >= 1e3 * lower)
        self.low, self.high = self.working(lower), self.working(upper)
        self.n_evaluations = 0

    def working(self, x: Array) -> Array:
        return np.log(x, out=x.copy(), where=self.logged)

    def natural(self, u: Array) -> Array:
        if not self.logged.any():
            return u
        x = np.exp(u, out=u.copy(), where=self.logged)
        return np.where(u <= self.low, self.lower, np.where(u >= self.high, self.upper, x))

    def stretch(self, u: Array) -> Array:
        """The derivative of each parameter by its working coordinate."""
        return np.exp(u, out=np.ones_like(u), where=self.logged)

    def evaluate(self, u: Array) -> Point:
        self.n_evaluations += 1
        value, gradient = self.program.value_and_gradient(self.natural(u))
        return Point(u, value, gradient * self.stretch(u))

    def sizes(self, u: Array) -> Array:
        return np.where(self.logged, 1, typical_sizes(u, self.low, self.high))

    def box(self, u: Array, active: Mask | bool = True) -> Box:
        return Box(np.where(active, self.low, u), np.where(active, self.high, u), self.sizes(u))

    def max_gradient(self, point: Point) -> float:
        free = ~Box(self.low, self.high, self.low).holding(point)
        return float(np.abs(point.gradient / self.stretch(point.x)).max(where=free, initial=0))

    def finished(self, point: Point, fall: float) -> bool:
        return fall < _FALL_TOLERANCE and self.max_gradient(point) < self.tolerance

    def inverse_of(self, hessian: Array, u: Array, floor: float) -> Array:
        stretch = self.stretch(u)
        return positive_inverse(hessian * np.outer(stretch, stretch), self.sizes(u), floor)

    def measured_inverse(self, u: Array, floor: float) -> Array:
        self.n_evaluations += len(u) + 1
        hessian = rough_hessian(self.program, self.natural(u), self.lower, self.upper)
        return self.inverse_of(hessian, u, floor)

    def guessed_inverse(self, u: Array, known: Array | None = None) -> Array:
        inverse = np.diag((0.1 * self.sizes(u)) ** 2)
        if known is not None:
            given = np.diag(known) > 0
            block, stretch = np.ix_(given, given), self.stretch(u)
            inverse[block] = (known / np.outer(stretch, stretch))[block]
        return inverse


def minimise(
    program: Program,
    start: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    inverse_hessian: Array | None = None,
    phases: ArrayLike | None = None,
    hessian: bool = False,
    tolerance: float = GRADIENT_TOLERANCE,
    max_steps: int = 5000,
) -> Mode:
    """Minimise by BFGS, with Newton steps wherever that stalls.

    `inverse_hessian` is that of a similar problem, with NaN on the diagonal for new parameters.
    `phases` frees parameters in rising order. With `max_steps=0` the start is only described.
    """
    x, lower, upper = (np.array(a, float) for a in np.broadcast_arrays(start, lower, upper))
    with np.errstate(all="ignore"), single_threaded():
        search = _Search(program, lower, upper, tolerance)
        point = search.evaluate(search.working(np.clip(x, lower, upper)))
        if not point.finite:
            raise AnalysisError(
                "The objective or its gradient is not finite at the starting values."
            )
        inverse = search.guessed_inverse(point.x, inverse_hessian)
        if max_steps == 0 or not len(x):
            found = curvature(program, search.natural(point.x), lower, upper) if hessian else None
            return _describe(search, point, inverse, search.finished(point, 0), found)
        if phases is not None and inverse_hessian is None:
            point = _early_phases(search, point, inverse, np.asarray(phases))
        point, inverse, converged = _converge(search, point, inverse, max_steps)
        if not hessian:
            return _describe(search, point, inverse, converged, None)
        return _polish(search, point, max_steps)


def _early_phases(search: _Search, point: Point, inverse: Array, phases: Array) -> Point:
    """Rough fits of the first parameters, which keep the later ones from mending their errors."""
    for phase in np.unique(phases)[:-1]:
        active = phases <= phase
        point, _ = descend(
            search.evaluate,
            point,
            inverse,
            search.box(point.x, active),
            finished=lambda _point, fall: fall < 0.01,
            max_steps=10 + min(int(active.sum()), 20),
        )
    return point


def _converge(
    search: _Search, point: Point, inverse: Array, max_steps: int
) -> tuple[Point, Array, bool]:
    """Rounds of BFGS, each after the first starting from a measured Hessian."""
    round_length = min(100 + 3 * len(point.x), max_steps)
    converged = False
    for number in range(-(-max_steps // round_length)):
        if number:
            inverse = search.measured_inverse(point.x, floor=1e-2)
        before = point.value
        point, converged = descend(
            search.evaluate,
            point,
            inverse,
            search.box(point.x),
            finished=search.finished,
            max_steps=round_length,
        )
        if converged or (number and before - point.value < 1e-6):
            break
    return point, inverse, converged


def _polish(search: _Search, point: Point, max_steps: int) -> Mode:
    """Take the Hessian, and Newton steps with it. Take it again if they led anywhere."""
    for _ in range(3):
        found = curvature(search.program, search.natural(point.x), search.lower, search.upper)
        search.n_evaluations += len(point.x) + 1
        inverse = search.inverse_of(found.hessian, point.x, floor=1e-2)
        before = point
        point, inverse, converged = _converge(search, point, inverse, max_steps)
        same_bounds = np.array_equal(_on_bound(search, before), _on_bound(search, point))
        if before.value - point.value < 1e-6 and same_bounds:
            return _describe(search, point, inverse, converged, found)
    found = curvature(search.program, search.natural(point.x), search.lower, search.upper)
    return _describe(search, point, inverse, converged, found)


def _on_bound(search: _Search, point: Point) -> Mask:
    return (point.x <= search.low) | (point.x >= search.high)


def _describe(
    search: _Search, point: Point, inverse: Array, converged: bool, found: Curvature | None
) -> Mode:
    stretch = search.stretch(point.x)
    return Mode(
        x=search.natural(point.x),
        objective=point.value,
        gradient=point.gradient / stretch,
        max_gradient=search.max_gradient(point),
        on_bound=_on_bound(search, point),
        converged=converged,
        n_evaluations=search.n_evaluations,
        inverse_hessian=inverse * np.outer(stretch, stretch),
        curvature=found,
    )
