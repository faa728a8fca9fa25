"""Number formatting. Expected text is written out by hand."""

import numpy as np
import pandas as pd
import pytest

from yearclass.tables import formatting as f


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f.number(119_803.4), "119,803"),
        (f.number(-0.004, 2), "0.00"),
        (f.number(-2.5449), "−2.54"),
        (f.number(9.996), "10.0"),
        (f.number(9.5e-6, digits=2), "9.5×10⁻⁶"),
        (f.number(np.inf), "–"),
        (f.rounded(119_803), "120,000"),
        (f.exact(10_000_000.0), "10,000,000"),
        (f.exact(0.15), "0.15"),
        (f.percent(0.025, 1, sign=True), "+2.5%"),
        (f.probability(0.0002), "<0.1%"),
        (f.probability(0.9999), ">99.9%"),
        (f.probability(0), "0.0%"),
        (f.interval(0.29, 1.03, f.percent), "29–103%"),
        (f.interval(-1.5, 2), "−1.50 to 2.00"),
        (f.year_ranges([2000, 1993, 1994, 1995, 1998]), "1993–1995, 1998 and 2000"),
        (f.counted(1, "index", "indices"), "one index"),
    ],
)
def test_text(text, expected):
    assert text == expected


def test_a_number_reads_back_to_three_figures():
    rng = np.random.default_rng(1)
    for value in rng.choice([-1, 1], 500) * 10 ** rng.uniform(-4, 11, 500):
        for text in (f.number(value), f.rounded(value)):
            assert float(text.replace(",", "").replace("−", "-")) == pytest.approx(value, rel=5e-3)


def test_a_table_lines_up_and_never_prints_nan():
    frame = pd.DataFrame({"Year": [1999, 2000], "Catch": [1234.5, np.nan], "F": [0.5, 0.031]})
    rows = f.format_table(frame, {"Catch": ",.0f"}).to_numpy().tolist()
    assert rows == [["1999", "1,234", "0.500"], ["2000", "–", "0.031"]]


def test_folding_keeps_every_row_in_reading_order():
    table = pd.DataFrame({"Year": list("abcde"), "Catch": list("12345")})
    rows = f.fold(table, longest=3).to_numpy().tolist()
    assert rows == [["a", "1", "d", "4"], ["b", "2", "e", "5"], ["c", "3", "", ""]]
