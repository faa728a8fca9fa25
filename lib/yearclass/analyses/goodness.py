"""Goodness of fit: tests of a fit's residuals."""

import numpy as np
import pandas as pd
from scipy.special import chdtri

from yearclass.analyses.samples import fitted_samples, mean_sizes
from yearclass.analyses.statistics import residuals
from yearclass.estimation.fit import Fit

RUNS_LEVEL = 0.05
SD_SLACK = 0.1
"""With thousands of residuals, sampling error alone would fail an SD of 1.03."""

_SERIES = ["source", "year", "observed", "expected", "residual", "standardised"]


def index_series(fit: Fit) -> pd.DataFrame:
    """Every index observation, fitted or not, named by its `source`."""
    rows = fit.observations("index")
    return rows.assign(source="index:" + rows["fleet"].astype(str), use=rows["use"].astype(bool))


def residual_series(fit: Fit) -> pd.DataFrame:
    """The log `residual` of each fitted index value, mean length and mean age, in time order."""
    index, means = index_series(fit), mean_sizes(fit)
    frames = [
        index[index["use"]].rename(columns={"residual": "standardised"}),
        means.assign(standardised=(means["observed"] - means["expected"]) / means["se"]),
    ]
    if not (frames := [frame for frame in frames if len(frame)]):
        return pd.DataFrame(columns=_SERIES)
    rows = pd.concat(frames, ignore_index=True)
    # An index of recruitment deviations is already a logarithm, and can be negative.
    positive = (
        (rows[["observed", "expected"]].min(axis=1) > 0).groupby(rows["source"]).transform("all")
    )
    ratio = (rows["observed"] / rows["expected"]).where(positive, 1.0)
    return rows.assign(residual=np.log(ratio).where(positive, rows["observed"] - rows["expected"]))[
        _SERIES
    ]


def residual_tests(series: pd.DataFrame) -> pd.DataFrame:
    """By source: the runs test, the RMSE of log residuals, and that of standardised ones beside
    the `most` that the assumed errors allow at the 5% level."""
    rows = {}
    for source, own in series.groupby("source", sort=False):
        runs, p_value = residuals.runs_test(own["residual"])
        limit = residuals.outlier_limit(own["residual"])
        rows[source] = {
            "points": len(own),
            "runs": runs,
            "p_value": p_value if np.ptp(own["year"]) > 3 else np.nan,
            "limit": limit,
            "outliers": int((own["residual"].abs() > limit).sum()),
            "rmse": residuals.rmse(own["residual"]),
            "standardised_rmse": residuals.rmse(own["standardised"].dropna()),
            "most": np.sqrt(chdtri(len(own), 0.05) / len(own)),
        }
    columns = [
        "points",
        "runs",
        "p_value",
        "limit",
        "outliers",
        "rmse",
        "standardised_rmse",
        "most",
    ]
    return pd.DataFrame(
        list(rows.values()), pd.Index(list(rows), name="source", dtype=str), columns
    )


def composition_residuals(fit: Fit, *, seed: int | None = None) -> pd.DataFrame:
    """One-step-ahead residuals by `source`, `year`, `sample` and `bin`.

    Bins are taken from smallest to largest, females first. A sample's last has no residual.
    """
    rng, frames = np.random.default_rng(fit.stock.fitting.seed if seed is None else seed), []
    for samples in fitted_samples(fit):
        for width in np.unique(samples.about["cells"]):
            alike = samples.where(samples.about["cells"] == width)
            about, spread = alike.about, alike.about["concentration"]
            found = residuals.one_step_ahead_residuals(
                alike.observed[:, :width],
                alike.expected[:, :width],
                n=about["weighted_size"] if spread.notna().all() else alike.n,
                concentration=spread if spread.notna().all() else None,
                rng=rng,
            )
            columns = {
                "source": samples.source,
                "year": np.repeat(about["year"].to_numpy(), width - 1),
                "sample": np.repeat(about["number"].to_numpy(), width - 1),
                "bin": alike.bins[:, : width - 1].ravel(),
                "residual": found.ravel(),
            }
            frames.append(pd.DataFrame(columns).dropna())
    empty = pd.DataFrame(columns=["source", "year", "sample", "bin", "residual"])
    return pd.concat(frames, ignore_index=True) if frames else empty


def composition_tests(found: pd.DataFrame) -> pd.DataFrame:
    """By source: the count, mean and SD of one-step-ahead residuals, and the SDs that pass."""
    grouped = found.astype({"residual": float}).groupby("source", sort=False)["residual"]
    table = grouped.agg(count="size", mean="mean", sd="std").query("count > 1")
    degrees = table["count"] - 1
    return table.assign(
        lower=np.minimum(np.sqrt(chdtri(degrees, 0.975) / degrees), 1 - SD_SLACK),
        upper=np.maximum(np.sqrt(chdtri(degrees, 0.025) / degrees), 1 + SD_SLACK),
    )
