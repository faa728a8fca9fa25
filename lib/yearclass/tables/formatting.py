"""Numbers and lists as a reader expects to see them. Everything returned is plain text."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import pandas as pd

MISSING = "–"

Format = int | str | Callable[[Any], str]


def _is_missing(value: Any) -> bool:
    return value is None or pd.isna(value) or (isinstance(value, float) and math.isinf(value))


def _decimals(value: float, digits: int) -> int:
    """Decimal places that show `digits` significant figures; negative for tens and above."""
    return digits - 1 - int(f"{value:.{digits - 1}e}".split("e")[1]) if value else 0


def _power_of_ten(value: float, digits: int) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{mantissa.replace('-', '−')}×10{raised}"


def number(value: Any, decimals: int | None = None, *, digits: int = 3, sign: bool = False) -> str:
    """`value` to `decimals` places, or else to at least `digits` figures and whole units."""
    if _is_missing(value):
        return MISSING
    if decimals is None:
        if value and not 1e-4 <= abs(value) < 1e12:
            return _power_of_ten(value, digits)
        decimals = max(0, _decimals(value, digits))
    shown = round(float(value), decimals) + 0.0  # adding zero drops the sign of -0.0
    return f"{shown:{'+' if sign and shown else ''},.{max(decimals, 0)}f}".replace("-", "−")


def rounded(value: Any, digits: int = 3) -> str:
    """`value` to `digits` significant figures, for prose: 119,812 reads 120,000."""
    if _is_missing(value) or abs(value) < 1:
        return number(value, digits=digits)
    return number(value, _decimals(value, digits))


def exact(value: Any) -> str:
    """An input as it was typed, to six figures and without trailing zeros."""
    text = number(value, digits=6)
    mantissa, times, power = text.partition("×")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + times + power


def percent(fraction: Any, decimals: int = 0, *, sign: bool = False) -> str:
    """A fraction as a percentage."""
    return MISSING if _is_missing(fraction) else f"{number(100 * fraction, decimals, sign=sign)}%"


def probability(fraction: Any, decimals: int = 1) -> str:
    """A percentage that never rounds a possible event to 0% or a doubtful one to 100%."""
    least = 10.0**-decimals / 100
    if not _is_missing(fraction):
        if 0 < fraction < least:
            return f"<{percent(least, decimals)}"
        if 1 - least < fraction < 1:
            return f">{percent(1 - least, decimals)}"
    return percent(fraction, decimals)


def interval(lower: Any, upper: Any, show: Callable[[Any], str] = number) -> str:
    """Two limits as a range, each written by `show`."""
    if _is_missing(lower) or _is_missing(upper):
        return MISSING
    if lower < 0:
        return f"{show(lower)} to {show(upper)}"
    return f"{show(lower).removesuffix('%')}–{show(upper)}"


def column(values: Iterable[Any], *, digits: int = 3) -> list[str]:
    """Numbers of one kind, to the same decimal place so that they line up."""
    values = list(values)
    sizes = sorted(abs(v) for v in values if not _is_missing(v) and v)
    if sizes and not 1e-4 <= sizes[len(sizes) // 2] < 1e12:
        return [number(v, digits=digits) for v in values]
    whole = all(size == int(size) for size in sizes)
    decimals = 0 if whole else max(0, _decimals(sizes[len(sizes) // 2], digits))
    return [number(v, decimals) for v in values]


def format_column(values: pd.Series, spec: Format | None = None) -> list[str]:
    """One column as text, by decimal places, a format specification or a function of one value.

    Without `spec`, numbers go through `column`, and years have no thousands separator.
    """
    if callable(spec):
        return [MISSING if _is_missing(v) else v if isinstance(v, str) else spec(v) for v in values]
    if isinstance(spec, int):
        return format_column(values, lambda v: number(v, spec))
    if spec is not None:
        return format_column(values, lambda v: _by_specification(v, spec))
    if pd.api.types.is_bool_dtype(values):
        return ["Yes" if v else "No" for v in values]
    if str(values.name).lower().split()[-1:] == ["year"]:
        return format_column(values, lambda v: f"{v:g}")
    shown = iter(column(v for v in values if isinstance(v, Real)))
    return [
        next(shown) if isinstance(v, Real) else MISSING if _is_missing(v) else str(v)
        for v in values
    ]


def _by_specification(value: float, spec: str) -> str:
    text = format(value, spec)
    return (text if text.strip("+-0.%") else text.lstrip("+-")).replace("-", "−")


def format_table(frame: pd.DataFrame, formats: Mapping[Any, Format] | None = None) -> pd.DataFrame:
    """`frame` as text, with `formats` naming the columns that need a format of their own."""
    cells = [format_column(values, (formats or {}).get(name)) for name, values in frame.items()]
    rows = list(zip(*cells, strict=True))
    return pd.DataFrame(rows, index=frame.index, columns=frame.columns, dtype=object)


def fold(table: pd.DataFrame, *, longest: int = 20, most_columns: int = 8) -> pd.DataFrame:
    """A long, narrow table of text set in blocks side by side, as yearly series are printed."""
    blocks = min(math.ceil(len(table) / longest), most_columns // table.shape[1])
    if blocks < 2:
        return table
    rows = math.ceil(len(table) / blocks)
    parts = [table.iloc[i : i + rows].reset_index(drop=True) for i in range(0, len(table), rows)]
    return pd.concat(parts, axis=1).fillna("")


def listing(items: Iterable[object], conjunction: str = "and") -> str:
    """Items in a sentence: "a, b and c"."""
    *most, last = [str(item) for item in items] or [""]
    return f"{', '.join(most)} {conjunction} {last}" if most else last


def year_ranges(years: Iterable[float]) -> str:
    """Years with runs joined: "1993–1995, 1998 and 2000"."""
    runs: list[list[int]] = []
    for year in sorted({int(year) for year in years}):
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return listing(f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in runs)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun: "one fleet", "12 fleets"."""
    words = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
    amount = words[count] if count < len(words) else f"{count:,}"
    return f"{amount} {noun if count == 1 else plural or noun + 's'}"


def capitalised(text: str) -> str:
    """`text` with a capital first letter and the rest untouched."""
    return text[:1].upper() + text[1:]


def with_unit(label: str, unit: str | None) -> str:
    """An axis or column heading: "Catch (t)"."""
    return f"{label} ({unit})" if unit else label
