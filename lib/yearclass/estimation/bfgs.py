"""BFGS within bounds (Nocedal and Wright 2006, chapters 3, 6 and 16).

SciPy's bounded method keeps only a few past steps and cannot start from a known Hessian; with it,
assessments need several times the evaluations and seldom reach a small gradient.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from yearclass.estimation.hessian import Array, Mask


@dataclass(frozen=True)
class Point:
    x: Array
    value: float
    gradient: Array

    @property
    def finite(self) -> bool:
        return math.isfinite(self.value + self.gradient.sum())


@dataclass(frozen=True)
class Box:
    """Bounds, and the longest step that each parameter may take at once."""

    lower: Array
    upper: Array
    reach: Array

    def holding(self, point: Point) -> Mask:
        """Parameters that a bound keeps from going downhill."""
        x, gradient = point.x, point.gradient
        return ((x <= self.lower) & (gradient >= 0)) | ((x >= self.upper) & (gradient <= 0))


def descend(
    evaluate: Callable[[Array], Point],
    point: Point,
    inverse: Array,
    box: Box,
    *,
    finished: Callable[[Point, float], bool],
    max_steps: int,
) -> tuple[Point, bool]:
    """Go downhill, updating the `inverse` Hessian in place. Says whether `finished` was met.

    `finished` is given the point and the further fall in the objective that is expected.
    """
    idle = 0
    for _ in range(max_steps):
        step, fall = _bounded_step(point, inverse, box)
        if finished(point, fall):
            return point, True
        reached = _search(evaluate, point, step, box)
        if reached is None:
            break
        _update(inverse, reached.x - point.x, reached.gradient - point.gradient)
        idle = idle + 1 if point.value - reached.value <= _noise(point) else 0
        point = reached
        if idle > 30:
            break
    return point, False


def _noise(point: Point) -> float:
    return 1e-12 * (1 + abs(point.value))


def _bounded_step(point: Point, inverse: Array, box: Box) -> tuple[Array, float]:
    """Head for the minimum of the quadratic model, holding each parameter that meets a bound."""
    held = box.holding(point)
    newton = -inverse @ point.gradient
    low, high = box.lower - point.x, box.upper - point.x
    step = np.zeros_like(newton)
    while True:
        target = newton
        if held.any():
            columns = inverse[:, held]
            target = newton + columns @ np.linalg.solve(columns[held], (step - newton)[held])
            target[held] = step[held]
        move = target - step
        room = np.where(move > 0, high - step, low - step) / move
        room[move == 0] = np.inf
        first = room.argmin()
        within_reach = 1 / np.max(np.abs(move) / box.reach)
        if not room[first] < min(1, within_reach):
            return step + min(1, within_reach) * move, -0.5 * float(point.gradient @ target)
        step += max(room[first], 0) * move
        step[first] = high[first] if move[first] > 0 else low[first]
        held[first] = True


def _search(
    evaluate: Callable[[Array], Point], start: Point, step: Array, box: Box
) -> Point | None:
    """A point along the step that meets the weak Wolfe conditions, or at least is lower."""
    slope = float(start.gradient @ step)
    if not slope < 0:
        return None
    room = np.where(step > 0, box.upper - start.x, box.lower - start.x) / step
    longest = max(
        1, np.min(np.minimum(room, box.reach / np.abs(step)), where=step != 0, initial=1e6)
    )
    best, length = None, 1.0
    for _ in range(30):
        x = start.x + length * step
        x = np.where((room <= length) & (step != 0), np.where(step > 0, box.upper, box.lower), x)
        trial = evaluate(np.clip(x, box.lower, box.upper))
        rise, end_slope = trial.value - start.value, float(trial.gradient @ step)
        # Where rounding hides the fall, slopes decide (Hager and Zhang 2005).
        lower = rise <= 1e-4 * length * slope or (
            rise <= _noise(start) and end_slope < -0.8 * slope
        )
        if trial.finite and lower and (best is None or trial.value <= best.value + _noise(start)):
            if end_slope >= 0.9 * slope or length < 1 or length >= longest:
                return trial
            best, length = trial, min(4 * length, longest)
        elif best is not None:
            return best
        elif trial.finite:
            length *= _cubic_minimum(rise, length * slope, length * end_slope)
        else:
            length *= 0.2
    return best


def _cubic_minimum(rise: float, slope: float, end_slope: float) -> float:
    """Where on (0, 1) the cubic through both ends is least, kept away from the ends."""
    bend = slope + end_slope - 3 * rise
    root = np.sqrt(bend * bend - slope * end_slope)
    place = 1 - (end_slope + root - bend) / (end_slope - slope + 2 * root)
    return min(max(place, 0.05), 0.7) if math.isfinite(place) else 0.3


def _update(inverse: Array, step: Array, change: Array) -> None:
    curvature = step @ change
    mapped = inverse @ change
    predicted = change @ mapped
    if not (curvature > 1e-10 * predicted and math.isfinite(predicted)):
        return
    # BFGS is slow to lengthen steps that are too short, so help it (Al-Baali 1998).
    if curvature > predicted:
        growth = min(curvature / predicted, 1.5)
        inverse *= growth
        mapped, predicted = growth * mapped, growth * predicted
    other = (0.5 * (1 + predicted / curvature) * step - mapped) / curvature
    inverse += np.array([step, other]).T @ np.array([other, step])
