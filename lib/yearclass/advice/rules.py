"""The arithmetic of harvest control rules and of limits on a quota."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from yearclass.errors import InputError
from yearclass.stock.settings.policy import ControlRule, QuotaLimits

Array = NDArray[Any]
# Stock Synthesis never quite closes a fishery: this share of the rate remains at the limit.
SOFT_FLOOR = 1e-4
HALF_EACH_WAY = QuotaLimits(max_increase=0.5, max_decrease=0.5)


def ramp(rule: ControlRule, depletion: ArrayLike, floor: float = 0.0) -> Array:
    """The fraction of the rule's full fishing rate allowed at this depletion.

    A ramp on `rate` is a straight line from zero at the limit to one at the breakpoint. A ramp on
    `catch` makes rate times biomass that straight line, as the US west coast 40:10 rule does.
    `floor` is the fraction that remains at the limit, and shrinks with the stock below it.
    """
    depletion = np.asarray(depletion, dtype=float)
    if rule.breakpoint == rule.limit:
        fraction = np.where(depletion >= rule.limit, 1.0, 0.0)
    else:
        fraction = np.clip((depletion - rule.limit) / (rule.breakpoint - rule.limit), 0, 1)
        if rule.ramp == "catch":
            fraction = fraction * rule.breakpoint / np.clip(depletion, 1e-12, rule.breakpoint)
    fraction = floor * np.minimum(depletion / (rule.limit or 1e-12), 1) + (1 - floor) * fraction
    return np.where(depletion < rule.closure, 0.0, fraction)


def buffer_in(rule: ControlRule, year: int) -> float:
    """The rule's buffer. One given by year holds until the next year listed, and is 1 before."""
    if not isinstance(rule.buffer, dict):
        return rule.buffer
    begun = [start for start in rule.buffer if start <= year]
    return rule.buffer[max(begun)] if begun else 1.0


def softly_capped(rates: Array, cap: float) -> Array:
    """Rates as Stock Synthesis forecasts them. Each of its two passes draws a rate that is within
    about a tenth of the cap up towards it, so the catch exceeds what the rule asks for."""
    for _ in range(2):
        pull = np.exp(np.minimum(30 * (rates - 0.95 * cap), 50)) * (rates > 0)
        rates = (rates + pull * cap) / (1 + pull)
    return rates


def constrain(quota: ArrayLike, last: ArrayLike, limits: QuotaLimits) -> Array:
    """The quota after `limits`, given last year's (Smith et al. 1996, chapter 3, B.12-B.14).

    A quota that calls for the threshold or more may rise straight to the threshold. A rise from
    zero is not limited, or a closed fishery could never reopen.
    """
    quota, last = np.asarray(quota, dtype=float), np.asarray(last, dtype=float)
    if limits.max_increase is not None:
        ceiling = np.where(last > 0, last * (1 + limits.max_increase), np.inf)
        lifted = np.maximum(ceiling, limits.threshold)
        quota = np.minimum(quota, np.where(quota >= limits.threshold, lifted, ceiling))
    if limits.max_decrease is not None:
        quota = np.maximum(quota, last * (1 - limits.max_decrease))
    return np.clip(quota, limits.minimum, limits.maximum)


def limit_change(
    catches: Mapping[int, float] | pd.Series,
    *,
    current_tac: float,
    limits: QuotaLimits = HALF_EACH_WAY,
) -> pd.Series:
    """The TACs that follow a series of catches by year when each year's change is limited.

    `current_tac` is the TAC of the year before the first. Nothing is rounded on the way.
    """
    wanted = pd.Series(catches, dtype=float).sort_index()
    if not (wanted >= 0).all() or not current_tac >= 0:
        raise InputError("Catches and the current TAC must be zero or more, with none missing.")
    tacs = [float(current_tac)]
    for catch in wanted:
        tacs.append(float(constrain(catch, tacs[-1], limits)))
    return pd.Series(tacs[1:], index=wanted.index.rename("year"), name="tac")
