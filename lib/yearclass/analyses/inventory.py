"""What data a stock holds, year by year."""

import numpy as np
import pandas as pd

from yearclass.stock.sampling import apply_sample_rules
from yearclass.stock.stock import Stock
from yearclass.stock.tables import COMPOSITIONS, OBSERVATIONS, sample_numbers

COLUMNS = ["table", "fleet", "partition", "year", "fitted", "count", "amount"]


def inventory(stock: Stock) -> pd.DataFrame:
    """A row for each table, fleet, partition and year, within the model's years.

    `count` is the observations or samples. `amount` is the catch, the sample size as given, or
    the precision of a single value. What the weights or sample rules leave out is not `fitted`.
    """
    model, weights = stock.model, stock.model.weights
    tables, _ = apply_sample_rules(stock.data.frames, stock.params.sample_rules)
    frames = []
    for name in ("catch", *OBSERVATIONS, "kin_samples"):
        if name not in tables or tables[name].empty:
            continue
        rows = _one_row_each(name, tables[name])
        kind = "close_kin" if name == "kin_samples" else name
        weight = rows["fleet"].map(lambda fleet, kind=kind: weights.get(f"{kind}:{fleet}", 1.0))
        counts = (weight * weights.get(kind, 1.0) > 0) | (name == "catch")
        frames.append(rows.assign(table=kind, fitted=rows["use"] & counts, count=1)[COLUMNS])
    if not frames:
        return pd.DataFrame(columns=COLUMNS)
    rows = pd.concat(frames)
    rows = rows[
        (rows["year"] >= model.years.first) & ((rows["amount"] > 0) | (rows["table"] != "catch"))
    ]
    rows = rows.groupby(COLUMNS[:5], as_index=False, sort=False)[["count", "amount"]].sum()
    rows = rows[rows["fitted"] | ~rows.groupby(COLUMNS[:4])["fitted"].transform("any")]
    order = {"table": rows["table"].unique().tolist(), "fleet": ["", *model.fleets]}
    return rows.sort_values(
        COLUMNS[:4],
        key=lambda c: c.map(order[c.name].index) if c.name in order else c,
        ignore_index=True,
    )


def _one_row_each(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    if name in COMPOSITIONS:
        rows = rows.iloc[np.unique(sample_numbers(rows), return_index=True)[1]]
    amounts = [rows[key] for key in ("catch", "sample_size") if key in rows]
    amount = (
        amounts[0] if amounts else 1 / rows["cv"].where(rows["cv"] > 0) if "cv" in rows else 1.0
    )
    defaults = {
        key: value for key, value in (("use", True), ("partition", "all")) if key not in rows
    }
    return rows.assign(amount=amount, fleet=rows["fleet"].fillna(""), **defaults)
