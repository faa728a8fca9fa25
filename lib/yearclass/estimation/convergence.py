"""Whether chains have converged. Every function takes draws as (chain, draw, quantity).

A quantity that never varies gets NaN.
"""

import numpy as np
from scipy import fft, special

from yearclass.estimation.hessian import Array


def r_hat(draws: Array) -> Array:
    """Rank-normalised split R-hat: the worse of location and spread (Vehtari et al. 2021)."""
    halves = _split(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    return np.fmax(_plain_r_hat(_normal_scores(halves)), _plain_r_hat(_normal_scores(folded)))


def bulk_effective_size(draws: Array) -> Array:
    """The number of independent draws that would place the centre as well (Vehtari et al. 2021)."""
    return _effective_size(_normal_scores(_split(draws)))


def tail_effective_size(draws: Array) -> Array:
    """The same for the 5% and 95% points, whichever is worse."""
    low, high = np.quantile(draws, [0.05, 0.95], axis=(0, 1))
    return np.fmin(*(_effective_size(_split(1.0 * (draws <= point))) for point in (low, high)))


def geweke(draws: Array) -> Array:
    """Each chain's z-score, (chain, quantity), of its first tenth against its last half.

    Geweke (1992). About one in twenty lies beyond 1.96 in a chain that has converged.
    """
    n = draws.shape[1]
    early, late = draws[:, : max(n // 10, 2)], draws[:, n // 2 :]
    variance = sum(_spectrum_at_zero(part) / part.shape[1] for part in (early, late))
    return _ratio(early.mean(axis=1) - late.mean(axis=1), np.sqrt(variance))


def heidelberger_welch(draws: Array) -> tuple[Array, Array]:
    """Each chain's stationarity test, (chain, quantity), of Heidelberger and Welch (1983).

    Tenths are dropped from the start until a Cramér-von Mises test passes at 5%, up to half.
    Returns the last p-value, and the fraction dropped (NaN where the chain never passed).
    """
    n = draws.shape[1]
    spectrum = _spectrum_at_zero(draws[:, n // 2 :])
    p_value, dropped = np.full((2, *spectrum.shape), np.nan)
    for tenths in range(5):
        kept = draws[:, tenths * n // 10 :]
        bridge = np.cumsum(kept - kept.mean(axis=1, keepdims=True), axis=1)
        statistic = _ratio(np.sum(bridge**2, axis=1), kept.shape[1] ** 2 * spectrum)
        p_value = np.where(np.isnan(dropped), cramer_von_mises_tail(statistic), p_value)
        dropped = np.where(np.isnan(dropped) & (p_value > 0.05), tenths / 10, dropped)
    return p_value, dropped


def cramer_von_mises_tail(statistic: Array) -> Array:
    """The limiting upper-tail probability, by the series of Anderson and Darling (1952, 4.35)."""
    q = np.clip(statistic, 1e-3, 4)[..., None]  # beyond these the answer is 1 or 0 to 1e-9
    k = np.arange(8)
    u = (4 * k + 1) ** 2 / (16 * q)
    weight = special.gamma(k + 0.5) / special.gamma(k + 1) * np.sqrt(4 * k + 1) / np.pi**1.5
    return np.clip(1 - np.sum(weight * np.exp(-u) * special.kv(0.25, u) / np.sqrt(q), -1), 0, 1)


def autocorrelation(draws: Array) -> Array:
    """By chain and lag, (chain, lag, quantity)."""
    covariance = _autocovariance(draws)
    return _ratio(covariance, covariance[:, :1])


def _ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom > 0, bottom, np.nan)


def _split(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Array) -> Array:
    pooled = draws.reshape(-1, draws.shape[-1]).T.copy()
    n = pooled.shape[1]
    scores = special.ndtri((np.arange(2, 2 * n + 1) / 2 - 3 / 8) / (n + 1 / 4))  # by half-ranks
    for values in pooled:
        _, groups, counts = np.unique(values, return_inverse=True, return_counts=True)
        values[:] = scores[(2 * np.cumsum(counts) - counts - 1)[groups]]
    return pooled.T.reshape(draws.shape)


def _plain_r_hat(draws: Array) -> Array:
    n = draws.shape[1]
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    between = draws.mean(axis=1).var(axis=0, ddof=1)
    stuck_apart = (within < 1e-20) & (between > 1e-20)
    return np.where(stuck_apart, np.inf, np.sqrt((n - 1) / n + _ratio(between, within)))


def _autocovariance(draws: Array) -> Array:
    n = draws.shape[1]
    shifted = draws - draws[:, :1]  # so that a constant gives exactly zero
    length = fft.next_fast_len(2 * n, real=True)
    transform = fft.rfft(shifted - shifted.mean(axis=1, keepdims=True), length, axis=1)
    return fft.irfft(transform.real**2 + transform.imag**2, length, axis=1)[:, :n] / n


def _effective_size(draws: Array) -> Array:
    """Autocorrelations are summed in pairs while those are positive and falling (Geyer 1992)."""
    chains, n = draws.shape[:2]
    covariance = _autocovariance(draws).mean(axis=0)
    pooled = covariance[0] + (draws - draws[0, 0]).mean(axis=1).var(axis=0, ddof=1)
    correlation = 1 - _ratio(covariance[0] * n / (n - 1) - covariance, pooled)
    correlation[0] = 1
    pairs = correlation[: n - n % 2].reshape(n // 2, 2, -1).sum(axis=1)
    counted = np.logical_and.accumulate(pairs > 0)
    counted[max((n - 3) // 2, 0) :] = False  # the last lags rest on too few draws
    time = 2 * np.sum(np.minimum.accumulate(pairs), axis=0, where=counted) - 1
    following = np.minimum(2 * counted.sum(axis=0), n - 1)
    time += np.maximum(np.take_along_axis(correlation, following[None], 0)[0], 0)
    return np.where(pooled > 0, chains * n / np.maximum(time, 1 / np.log10(chains * n)), np.nan)


def _spectrum_at_zero(draws: Array) -> Array:
    """From the autoregression with the least AIC, fitted by Levinson's recursion."""
    n = draws.shape[1]
    covariance = np.moveaxis(_autocovariance(draws), 1, 0)
    variance = np.where(covariance[0] > 0, covariance[0], np.nan)
    best, spectrum = n * np.log(variance), variance * n / (n - 1)
    terms = covariance[:0]
    for order in range(1, min(int(10 * np.log10(n)), n - 2) + 1):
        explained = np.sum(terms * covariance[order - 1 : 0 : -1], axis=0)
        last = (covariance[order] - explained) / variance
        terms = np.concatenate([terms - last * terms[::-1], last[None]])
        variance = variance * (1 - last**2)
        criterion = n * np.log(variance) + 2 * order
        density = variance * n / (n - order - 1) / (1 - terms.sum(axis=0)) ** 2
        spectrum, best = np.where(criterion < best, density, spectrum), np.fmin(criterion, best)
    return spectrum
