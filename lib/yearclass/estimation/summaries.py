"""Plain-text and notebook views of a fit or a posterior."""

import math
from collections.abc import Sequence
from html import escape

import pandas as pd

from yearclass.stock.stock import Stock

Tables = dict[str, pd.DataFrame]


def title(stock: Stock) -> str:
    caveats = {"simulated": " (simulated data)", "partial": " (partial data: not stock status)"}
    return stock.title + caveats.get(stock.about.kind or "", "")


def as_text(lines: Sequence[str], tables: Tables) -> str:
    parts = ["\n".join(lines)]
    for name, table in tables.items():
        cells = [[name, *map(str, table.columns)]]
        cells += [[f"  {label}", *map(_cell, row)] for label, *row in table.itertuples()]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        rows = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in cells
        ]
        parts.append("\n".join(rows))
    return "\n\n".join(parts)


def as_html(lines: Sequence[str], tables: Tables) -> str:
    head, *rest = map(escape, lines)
    parts = [f"<p><b>{head}</b><br>{'<br>'.join(rest)}</p>"]
    for name, table in tables.items():
        parts.append(table.map(_cell).rename_axis(index=None, columns=name).to_html())
    return "\n".join(parts)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
