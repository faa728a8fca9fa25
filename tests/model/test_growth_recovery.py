"""Appendix B of Smith et al. (2002), whose real data are not printed: growth and selectivity are
recovered from fish simulated one by one here, with no code from the model."""

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from yearclass.forms.growth import two_lengths

AGES = np.arange(1, 81)
GROWTH = {"female": (38.0, 0.077), "male": (36.6, 0.072)}
SPREAD, SURVEY_MIDPOINT = 0.05, 31.0


def length_at(age, sex):
    asymptote, k = GROWTH[sex]
    return asymptote * (1 - np.exp(-k * age))


def simulated_tables(seed):
    """Samples of an unfished stock, taken by a survey that selects by age."""
    rng = np.random.default_rng(seed)
    numbers = np.exp(-0.045 * AGES)
    numbers[-1] /= 1 - np.exp(-0.045)
    seen = numbers / (1 + 19 ** (-(AGES - SURVEY_MIDPOINT) / 5))
    tables = {"length_compositions": [], "age_compositions": [], "aged_fish": []}
    for year in range(1984, 1990):
        for sex in GROWTH:
            ages = rng.choice(AGES, 1000, p=seen / seen.sum())
            lengths = length_at(ages, sex) * np.exp(rng.normal(0, SPREAD, 1000))
            sample = {"year": year, "fleet": "trawl-survey", "sex": sex}
            for name, values, bins in [
                ("length", lengths, np.arange(25, 45)),
                ("age", ages, np.arange(20, 81, 3)),
            ]:
                counts = np.bincount(np.digitize(values, bins[1:]), minlength=len(bins))
                rows = sample | {name: bins, "proportion": counts, "sample_size": 1000}
                tables[f"{name}_compositions"].append(pd.DataFrame(rows))
            aged = sample | {"age": ages[:100], "length": lengths[:100]}
            tables["aged_fish"].append(pd.DataFrame(aged))
    return {name: pd.concat(frames) for name, frames in tables.items()}


def free(value, lower, upper, by_sex=True):
    parameter = {"value": value, "estimate": True, "lower": lower, "upper": upper}
    return parameter | {"male": parameter} if by_sex else parameter


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_growth_and_selectivity_are_recovered(seed):
    robust = {"form": "robust_normal", "constants": True, "max_sample_size": 1000}
    curve = {"form": "two_lengths", "age_young": 30, "age_old": 60}
    older = {"link": "difference", "relative_to": "growth.curve.length_young"}
    older["male"] = free(5, 0.1, 20, by_sex=False) | older
    survey = "fleets.trawl-survey"
    stock = yc.load_stock("orange-roughy").edit(
        data=simulated_tables(seed),
        set={
            "lengths": {"first": 1, "last": 50, "width": 1},
            "growth.curve": curve
            | {
                "length_young": free(31, 25, 40),
                "length_old": free(5, 0.1, 20, by_sex=False) | older,
            },
            "growth.spread": {"measure": "log_sd", "young": free(0.1, 0.01, 1)},
            f"{survey}.age_selectivity.midpoint": free(35, 20, 60, by_sex=False),
            f"{survey}.age_selectivity.width": 5,
            f"{survey}.length_compositions.likelihood": robust,
            f"{survey}.age_compositions.likelihood": robust,
            "recruitment.deviations": None,
            "recruitment.b0": 300_000,
        },
        drop="index",
        scale_catch=0,
    )
    fit = yc.fit(stock)
    assert fit.converged, fit.summary()
    truth = {f"{survey}.age_selectivity.midpoint": SURVEY_MIDPOINT}
    for sex, suffix in [("female", ""), ("male", ".male")]:
        truth[f"growth.curve.length_young{suffix}"] = length_at(30, sex)
        truth[f"growth.curve.length_old{suffix}"] = length_at(60, sex)
        truth[f"growth.spread.young{suffix}"] = SPREAD
    for name, true in truth.items():
        value, se = fit.estimate(name)
        assert se < 0.03 * true
        assert abs(value - true) < 3.5 * se, name


@pytest.mark.parametrize("seed", range(5))
def test_two_lengths_give_back_the_curve_they_came_from(seed):
    asymptote, k, t0, young, gap = np.random.default_rng(seed).uniform(
        [30, 0.03, -1, 2, 2], [150, 0.3, 0, 10, 30]
    )
    first, second = asymptote * (1 - np.exp(-k * (np.array([young, young + gap]) - t0)))
    curve = two_lengths(
        age_young=young, length_young=first, age_old=young + gap, length_old=second, t0=t0
    )
    assert (curve.asymptote, curve.k) == pytest.approx((asymptote, k))
