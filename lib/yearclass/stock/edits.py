"""Applying an edit to params and tables."""

import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from yearclass.errors import InputError, Problem, suggest
from yearclass.stock import close_kin
from yearclass.stock.document import Origin, validate
from yearclass.stock.parameter import Block, Estimable, Parameter, Path, Series, walk
from yearclass.stock.peel import move_last_year
from yearclass.stock.scenario import Edit
from yearclass.stock.specification import ModelSpec, Params
from yearclass.stock.tables import COMPONENTS, OBSERVATIONS, conform

Frames = dict[str, pd.DataFrame]


def dump(params: Params) -> dict[str, Any]:
    """Params as a params file would hold them."""
    return params.model_dump(mode="json", exclude_unset=True)


def apply(
    edit: Edit, params: Params, tables: Frames, alternatives: Mapping[str, pd.DataFrame]
) -> tuple[Params, Frames]:
    tables = _swap_tables(tables, edit.data, alternatives)
    if edit.set:
        params = _set(params, edit.set)
    if edit.fix:
        params = _fix_or_free(params, edit.fix, estimate=False)
    if edit.free:
        params = _fix_or_free(params, edit.free, estimate=True)
    if edit.reweight:
        params = _reweight(params, edit.reweight)
    for selector in edit.use:
        tables = _mark(tables, selector, params.model, use=True)
    for selector in edit.drop:
        if selector == "close_kin" and "kin_samples" in tables:
            params = _reweight(params, {selector: 0.0})
        else:
            tables = _mark(tables, selector, params.model, use=False)
    for selector, factor in edit.scale_catch.items():
        tables = _scale_catch(tables, selector, factor, params.model)
    if edit.withhold_after is not None:
        params, tables = _cut(params, tables, edit.withhold_after, keep_years=True)
    if edit.end_year is not None:
        params, tables = _cut(params, tables, edit.end_year, keep_years=False)
    return params, tables


def bears_on_tables(edit: Edit, model: ModelSpec) -> bool:
    """Whether tables that were valid need checking again. Most refits change only parameters."""
    if edit.data or edit.use or edit.end_year is not None:
        return True
    targets = (_resolve(model, name.removeprefix("model."))[1] for name in edit.set)
    return not all(isinstance(target, Estimable) for target in targets)


def with_values(params: Params, values: Mapping[str, float]) -> Params:
    document = dump(params)
    for name, path, node in walk(params.model):
        if isinstance(node, Series):
            given = {str(year): values.get(f"{name}.{year}") for year in node.years}
            known = {
                year: _within(node, value) for year, value in given.items() if value is not None
            }
            _section(document, path, params.model).setdefault("values", {}).update(known)
        elif isinstance(node, Estimable) and name in values:
            _section(document, path, params.model)["value"] = _within(node, values[name])
    return validate(Params, document, Origin())


def _within(node: Estimable, value: float) -> float:
    lower = -np.inf if node.lower is None else node.lower
    return float(np.clip(value, lower, np.inf if node.upper is None else node.upper))


def _child(node: Any, key: str | int) -> Any:
    if isinstance(node, dict):
        return node.get(key)
    if isinstance(node, tuple | list):
        return node[int(key)]
    return getattr(node, str(key), None)


def _section(document: dict[str, Any], path: Path, model: Any, root: str = "model") -> Any:
    """The mapping at `path` of a dumped document, written out where it was left to a default."""
    here = document.setdefault(root, {})
    for key in path:
        model = _child(model, key)
        if isinstance(model, Parameter) and not isinstance(_child(here, key), dict):
            here[key] = {name: getattr(model, name) for name in model.model_fields_set}
        elif _child(here, key) is None or isinstance(here[key], str):
            dumpable = hasattr(model, "model_dump")
            here[key] = model.model_dump(mode="json", exclude_unset=True) if dumpable else {}
        here = here[key]
    return here


def _set(params: Params, values: Mapping[str, Any]) -> Params:
    document = dump(params)
    for name, value in values.items():
        value = value.item() if isinstance(value, np.generic) else copy.deepcopy(value)
        root, _, rest = name.partition(".")
        if root not in Params.model_fields or not rest:
            root, rest = "model", name
        top = getattr(params, root)
        path, target = _resolve(top, rest)
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if isinstance(target, Parameter | Block) and is_number:
            _fix_at(_section(document, path, top, root), target, value)
        elif value is None and not hasattr(_at(top, path[:-1]), "model_fields_set"):
            _section(document, path[:-1], top, root).pop(path[-1], None)
        else:
            _section(document, path[:-1], top, root)[path[-1]] = value
    return validate(Params, document, Origin())


def _at(node: Any, path: Path) -> Any:
    for key in path:
        node = _child(node, key)
    return node


def _resolve(node: Any, name: str) -> tuple[Path, Any]:
    """The keys that a dotted name stands for, and what is there now. Fleet names may hold dots."""
    path: list[str | int] = []
    while name:
        key: Any = name.partition(".")[0]
        if isinstance(node, dict):
            matches = [str(each) for each in node if f"{name}.".startswith(f"{each}.")]
            key = max(matches, key=len, default=key)
        name = name[len(key) + 1 :]
        if isinstance(node, tuple):
            labels = [
                str(item.first if isinstance(item, Block) else at) for at, item in enumerate(node)
            ]
            if key not in labels:
                where = ".".join(map(str, path))
                raise InputError(Problem(f"{where} has no item '{key}'", suggest(key, labels)))
            key = labels.index(key)
        path.append(key)
        node = _child(node, key)
    return tuple(path), node


def _fix_at(section: dict[str, Any], node: Parameter | Block, value: float | None) -> None:
    section["estimate"] = False
    if value is None:
        return
    section["value"] = value
    if isinstance(node, Parameter) and node.fixes_effective_value:
        section.update(link=None, relative_to=None)


def _matches(model: ModelSpec, pattern: str) -> Iterator[tuple[Path, Estimable, int | None]]:
    """The parameters that a name covers: itself if it is one, or else all beneath it."""
    pattern = pattern.removeprefix("model.")
    nodes = {name: (path, node) for name, path, node in walk(model) if isinstance(node, Estimable)}
    series, _, year = pattern.rpartition(".")
    if pattern in nodes:
        yield *nodes[pattern], None
        return
    found = nodes[series][1] if series in nodes else None
    if isinstance(found, Series) and year.isdigit() and int(year) in found.years:
        yield *nodes[series], int(year)
        return
    wanted = re.compile(".*".join(map(re.escape, pattern.split("*"))) + r"(\..*)?", re.DOTALL)
    chosen = [name for name in nodes if wanted.fullmatch(name)]
    if not chosen:
        raise InputError(Problem(f"No parameter is called '{pattern}'", suggest(pattern, nodes)))
    for name in chosen:
        yield *nodes[name], None


def _fix_or_free(params: Params, names: Mapping[str, Any], *, estimate: bool) -> Params:
    document = dump(params)
    for pattern, given in names.items():
        for path, node, year in _matches(params.model, pattern):
            section = _section(document, path, params.model)
            if year is not None:
                _fix_or_free_year(section, node, year, given, estimate=estimate)
            elif estimate:
                section.update({"estimate": True, **(given or {})})
            elif isinstance(node, Parameter | Block):
                _fix_at(section, node, given)
            else:
                section.update({"estimate": False} | ({} if given is None else {"start": given}))
                if given is not None:
                    section["values"] = {}
    return validate(Params, document, Origin())


def _fix_or_free_year(
    section: dict[str, Any], series: Any, year: int, given: Any, *, estimate: bool
) -> None:
    held = set(section.get("fixed", ()) if section.get("estimate", True) else series.years)
    section.update(estimate=True, fixed=sorted(held - {year} if estimate else held | {year}))
    if estimate and given:
        raise InputError(f"The year {year} shares its bounds with its series. Set them there")
    if given is not None and not estimate:
        section.setdefault("values", {})[str(year)] = given


def split_selector(selector: str, model: ModelSpec) -> tuple[str | None, str | None]:
    """The type and fleet named by `type`, `type:fleet` or `fleet`."""
    kind, colon, fleet = selector.partition(":")
    if kind in COMPONENTS and (not colon or fleet in model.fleets or kind == "close_kin"):
        return kind, fleet or None
    if selector in model.fleets:
        return None, selector
    pairs = [f"{kind}:{name}" for name in model.fleets] if kind in COMPONENTS else []
    remedy = suggest(selector, pairs or [*COMPONENTS, *model.fleets])
    raise InputError(
        Problem(f"'{selector}' is not a type of data, a fleet, or `type:fleet`", remedy)
    )


def _reweight(params: Params, factors: Mapping[str, float]) -> Params:
    weights = dict(params.model.weights)
    for selector, factor in factors.items():
        kind, fleet = split_selector(selector, params.model)
        for key in [selector] if kind else [f"{each}:{fleet}" for each in OBSERVATIONS]:
            weights[key] = weights.get(key, 1.0) * factor
    model = params.model.model_copy(update={"weights": weights})
    return params.model_copy(update={"model": model})


def _mark(tables: Frames, selector: str, model: ModelSpec, *, use: bool) -> Frames:
    kind, fleet = split_selector(selector, model)
    marked = {}
    for name in OBSERVATIONS:
        if name in tables and kind in (None, name):
            rows = tables[name]
            chosen = (rows["fleet"] == fleet).to_numpy() | (fleet is None)
            if chosen.any():
                marked[name] = rows.assign(use=np.where(chosen, use, rows["use"]))
    if not marked:
        held = (
            f"{name}:{each}"
            for name in OBSERVATIONS
            if name in tables
            for each in tables[name]["fleet"].unique()
        )
        raise InputError(Problem(f"The stock has no '{selector}' data", suggest(selector, held)))
    return tables | marked


def _scale_catch(tables: Frames, selector: str, factor: float, model: ModelSpec) -> Frames:
    fleet, first, last = selector, -np.inf, np.inf
    if selector not in model.fleets and (span := re.fullmatch(r"(.*):(\d+)-(\d+)", selector)):
        fleet, first, last = span[1], int(span[2]), int(span[3])
    catch = tables.get("catch", conform("catch", pd.DataFrame()))
    chosen = ((catch["fleet"] == fleet) | (fleet == "*")) & catch["year"].between(first, last)
    if not chosen.any():
        remedy = suggest(fleet, model.fisheries)
        raise InputError(Problem(f"There are no catches of '{selector}' to scale", remedy))
    scaled = catch["catch"] * np.where(chosen, factor, 1.0)
    return tables | {"catch": catch.assign(catch=scaled)}


def _swap_tables(
    tables: Frames, swaps: Mapping[str, Any], alternatives: Mapping[str, pd.DataFrame]
) -> Frames:
    tables = dict(tables)
    for name, given in swaps.items():
        if isinstance(given, pd.DataFrame):
            tables[name] = conform(name, given)
        elif given is None and name in tables:
            del tables[name]
        elif f"{name}:{given}" in alternatives:
            tables[name] = alternatives[f"{name}:{given}"]
        else:
            message = f"The table '{name}' cannot be replaced with {given!r}"
            remedy = "Give a DataFrame, or a file that a scenario of the params names."
            raise InputError(Problem(message, remedy))
    return tables


def _cut(params: Params, tables: Frames, year: int, *, keep_years: bool) -> tuple[Params, Frames]:
    span = params.model.years
    if year <= span.first or (keep_years and year > span.last):
        message = f"The data cannot end in {year}: the model covers {span.first} to {span.last}"
        raise InputError(Problem(message, "Choose a year after the first."))
    document = dump(params)
    fitted = [tables[name]["year"][tables[name]["use"]] for name in OBSERVATIONS if name in tables]
    last_fitted = max((int(years.max()) for years in fitted if len(years)), default=span.last)
    move_last_year(document, params, year, last_fitted=last_fitted if keep_years else None)
    cut = dict(tables)
    for name in {"catch", "kin_samples", *OBSERVATIONS} & tables.keys():
        rows = tables[name]
        if keep_years and name in OBSERVATIONS:
            cut[name] = rows.assign(use=rows["use"] & (rows["year"] <= year))
        elif not (keep_years and name == "catch"):
            cut[name] = rows[rows["year"] <= year]
    return validate(Params, document, Origin()), close_kin.drop_orphans(cut)
