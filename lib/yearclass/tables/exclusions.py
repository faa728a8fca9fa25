"""What a stock's sample rules left out or capped."""

import pandas as pd

from yearclass.stock.stock import Stock
from yearclass.tables.formatting import exact, year_ranges
from yearclass.tables.labels import COMPONENTS, fleet_label

_RULES = {
    "min_fish": "Left out: under {} fish",
    "min_discard": "Left out: under {}",
    "min_discard_samples": "Left out: under {} samples",
    "max_sample_size": "Sample size capped at {}",
}


def exclusions_table(stock: Stock) -> pd.DataFrame:
    """One row for each kind of data, fleet and rule, with the years affected."""
    keys = ["table", "fleet", "partition", "rule", "limit"]
    rows = []
    for _, samples in stock.exclusions.groupby(keys, dropna=False, sort=False):
        table, fleet, partition, rule, limit = samples[keys].iloc[0]
        part = f" ({partition})" if partition in ("retained", "discarded") else ""
        rows.append(
            [
                COMPONENTS[table] + part,
                fleet_label(stock, fleet),
                _RULES[rule].format(exact(limit)),
                year_ranges(samples["year"].unique()),
            ]
        )
    return pd.DataFrame(rows, columns=["Data", "Fleet", "Rule", "Years"])
