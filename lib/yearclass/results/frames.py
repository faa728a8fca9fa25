"""A DataFrame as CSV text and a description, from which it is rebuilt exactly."""

import csv
import io
import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from yearclass.text import spreadsheet_text

Convert = Callable[[Any], Any]


def frame_to_csv(frame: pd.DataFrame, encode: Convert) -> tuple[str, dict[str, Any]]:
    """`encode` turns labels, and the cells of mixed columns, into JSON values."""
    numbered = frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame)))
    levels = [] if numbered else range(frame.index.nlevels)
    columns = [pd.Series(frame.index.get_level_values(level)) for level in levels]
    index_names = [column.name for column in columns]
    columns += [frame.iloc[:, position] for position in range(frame.shape[1])]
    written = [_write_column(column, encode) for column in columns]

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(spreadsheet_text(str(name)) for name in [*index_names, *frame.columns])
    writer.writerows(zip(*(cells for cells, _ in written), strict=True))
    return text.getvalue(), {
        "rows": len(frame),
        "index": encode(index_names),
        "columns": encode(list(frame.columns)),
        "column_names": encode(list(frame.columns.names)),
        "types": [description for _, description in written],
        "attrs": encode(dict(frame.attrs)),
    }


def frame_from_csv(text: str, about: dict[str, Any], decode: Convert) -> pd.DataFrame:
    rows = list(csv.reader(io.StringIO(text, newline="")))[1:]
    cells = list(zip(*rows, strict=True)) or [()] * len(about["types"])
    columns = [_read_column(*pair, decode) for pair in zip(cells, about["types"], strict=True)]
    index_names, names = decode(about["index"]), decode(about["column_names"])
    depth = len(index_names)

    frame = pd.DataFrame(dict(enumerate(columns[depth:])), index=pd.RangeIndex(about["rows"]))
    if depth > 1:
        frame.index = pd.MultiIndex.from_arrays(columns[:depth], names=index_names)
    elif depth:
        frame.index = pd.Index(columns[0]).rename(index_names[0])
    labels = decode(about["columns"])
    if len(names) > 1:
        frame.columns = pd.MultiIndex.from_tuples(labels, names=names)
    else:
        frame.columns = pd.Index(labels, name=names[0], tupleize_cols=False)
    frame.attrs = decode(about["attrs"])
    return frame


def _write_column(column: pd.Series, encode: Convert) -> tuple[list[str], dict[str, Any]]:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        cells, about = _write_column(column.astype(object), encode)
        return cells, about | {
            "categories": encode(list(dtype.categories)),
            "ordered": dtype.ordered,
        }
    values, missing = column.tolist(), column.isna().tolist()
    write: Convert
    if dtype.kind in "biuf":
        form, write = "number", repr
    elif isinstance(dtype, pd.StringDtype) or all(isinstance(value, str) for value in values):
        form, write = "text", spreadsheet_text
    else:
        cells = [json.dumps(encode(value), ensure_ascii=False) for value in values]
        return cells, {"form": "json", "dtype": str(dtype)}
    cells = ["" if gap else write(value) for value, gap in zip(values, missing, strict=True)]
    return cells, {"form": form, "dtype": str(dtype)}


def _read_column(cells: tuple[str, ...], about: dict[str, Any], decode: Convert) -> pd.Series:
    dtype = about["dtype"]
    values: list[Any]
    if about["form"] == "json":
        values = [decode(json.loads(cell)) for cell in cells]
    elif about["form"] == "text":
        values = [cell.removeprefix("'") if cell else None for cell in cells]
    else:
        parsers: dict[str, Convert] = {"b": "True".__eq__, "f": float}
        parse = parsers.get(dtype[0].lower(), int)
        values = [parse(cell) if cell else np.nan for cell in cells]
    column = pd.Series(values, dtype=dtype)
    if "categories" in about:
        return column.astype(pd.CategoricalDtype(decode(about["categories"]), about["ordered"]))
    return column
