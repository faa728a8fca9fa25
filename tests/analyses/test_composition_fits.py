"""Views of composition fits, against sums worked by hand."""

from types import SimpleNamespace

import pandas as pd
import pytest

from yearclass.analyses.composition_fits import (
    composition_rows,
    implied_ages,
    mean_age_at_length,
    pooled,
)


def sample(number, size, bins, observed, expected, **keys):
    defaults = {"year": 2000, "fleet": "trawl", "sex": "combined", "partition": "all", "use": True}
    cells = {"bin": bins, "observed": observed, "expected": expected, "joint": False}
    sizes = {"number": number, "sample_size": size, "effective_size": size}
    return pd.DataFrame(cells | sizes | defaults | keys)


def rows_of(table, *samples):
    frame = pd.concat(samples, ignore_index=True)
    return composition_rows(SimpleNamespace(observations=lambda _: frame), table)


def test_pearson_residuals_and_pooling_by_sample_size():
    rows = rows_of(
        "age_compositions",
        sample(0, 100, [1, 2], [0.6, 0.4], [0.5, 0.5]),
        sample(1, 300, [1, 2], [0.2, 0.8], [0.25, 0.75], year=2001),
    )
    assert rows["residual"].tolist() == pytest.approx([2, -2, -2, 2])
    summed = pooled(rows, ["series"])
    assert summed["observed"].tolist() == pytest.approx([0.3, 0.7])
    assert summed["size"].tolist() == [400, 400]


@pytest.fixture
def keys():
    return rows_of(
        "age_at_length",
        sample(0, 4, [1, 3], [1.0, 0.0], [0.5, 0.5], length_min=10, length_max=10),
        sample(1, 12, [1, 3], [0.5, 0.5], [0.0, 1.0], length_min=20, length_max=30),
        # The same fish over all lengths, as Stock Synthesis files often add, unfitted.
        sample(2, 16, [1, 3], [0.625, 0.375], [0.5, 0.5], length_min=10, length_max=30, use=False),
    )


def test_mean_age_at_length(keys):
    means = mean_age_at_length(keys)
    assert means[["observed", "expected", "se"]].to_numpy().ravel() == pytest.approx(
        [1, 2, 0.5, 2, 3, 0]
    )


def test_implied_ages_are_raised_by_the_lengths_that_were_aged(keys):
    lengths = rows_of(
        "length_compositions",
        sample(0, 50, [10, 20, 30, 40], [0.4, 0.2, 0.2, 0.2], [0.2, 0.3, 0.3, 0.2]),
    )
    ages = implied_ages(keys, lengths)
    assert ages["observed"].tolist() == pytest.approx([0.75, 0.25])
    assert ages["expected"].tolist() == pytest.approx([0.125, 0.875])
    assert set(ages["size"]) == {16}


def test_without_lengths_they_are_raised_by_the_numbers_aged(keys):
    assert implied_ages(keys, pd.DataFrame())["observed"].tolist() == pytest.approx([0.625, 0.375])
