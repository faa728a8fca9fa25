"""Reading a params file safely, and pointing errors at its lines."""

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError

from yearclass.errors import InputError, Problem, suggest
from yearclass.forms import forms
from yearclass.forms.registry import Kind
from yearclass.stock.parameter import Form, Parameter
from yearclass.stock.sheets import read_text

MAX_BYTES, MAX_NODES, MAX_DEPTH = 5_000_000, 500_000, 40
Keys = tuple[Hashable, ...]
Places = dict[tuple[str, ...], tuple[str, int]]
Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Origin:
    """Where a stock was read from."""

    params: Path | None = None
    tables: Mapping[str, Path] = field(default_factory=dict)
    """Each table's file, by table name or `table:file`."""
    places: Places = field(default_factory=dict)
    """The file and line of each key of the params."""

    def in_params(self, keys: Keys, message: str, remedy: str = "") -> Problem:
        path = tuple(map(str, keys))
        known = (path[:depth] for depth in range(len(path), -1, -1))
        file, line = next((self.places[key] for key in known if key in self.places), (None, None))
        return Problem(f"{'.'.join(path)}: {message}" if path else message, remedy, file, line)

    def in_table(self, table: str, row: Any, message: str, remedy: str) -> Problem:
        if table in self.tables:
            return Problem(message, remedy, str(self.tables[table]), row and int(row))
        return Problem(message, remedy, f"{table} table" + ("" if row is None else f", row {row}"))

    def within(self, keys: Keys, problem: Problem) -> Problem:
        """A problem that arose from the edit at `keys`."""
        where = f" ({problem.place})" if problem.place else ""
        return self.in_params(keys, problem.message + where, problem.remedy)

    def edited(self, swapped: Mapping[str, Any]) -> "Origin":
        """The origin after an edit: params no longer match their lines, nor swapped tables."""
        tables = {name: path for name, path in self.tables.items() if name not in swapped}
        for name, file in swapped.items():
            if isinstance(file, str) and f"{name}:{file}" in self.tables:
                tables[name] = self.tables[f"{name}:{file}"]
        return Origin(self.params, tables)


def read_yaml(path: Path) -> tuple[dict[str, Any], Places]:
    """A YAML mapping and the line of each key. Repeated keys and runaway aliases are refused."""
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        limit = f"The limit for params is {MAX_BYTES // 10**6} MB. Put data in tables."
        raise InputError(Problem("The file is too large", limit, str(path)))
    text = read_text(path)
    try:
        _check_depth(text, path)
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)(text)
        root = loader.get_single_node()
        if not isinstance(root, yaml.MappingNode):
            remedy = "Start from the file that `yearclass new` writes."
            raise InputError(Problem("The file holds no `key: value` settings", remedy, str(path)))
        places = _places(root, str(path))
        return loader.construct_document(root), places
    except (yaml.YAMLError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        if space := re.search(r"(?:^ *|^[^#\n]*?[:-])\xa0", text, re.MULTILINE):
            line = text.count("\n", 0, space.end()) + 1
            message = "There is a no-break space, as in text copied from a web page"
            raise InputError(Problem(message, "Type the space again.", str(path), line)) from None
        mark = getattr(error, "problem_mark", None)
        message = f"This is not valid YAML: {getattr(error, 'problem', None) or error}"
        remedy = "Indent with spaces, close every bracket, and quote text that holds `: # * { @`."
        raise InputError(Problem(message, remedy, str(path), mark and mark.line + 1)) from None


def _check_depth(text: str, path: Path) -> None:
    """Deep nesting would overflow the stack of the parser that builds nodes."""
    depth = 0
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            message = f"Settings are nested more than {MAX_DEPTH} deep"
            line = event.start_mark.line + 1 if event.start_mark else None
            raise InputError(Problem(message, "Check the brackets.", str(path), line))


def _places(root: yaml.Node, file: str) -> Places:
    places: Places = {(): (file, 1)}
    repeated = []
    pending: list[tuple[tuple[str, ...], yaml.Node]] = [((), root)]
    for path, node in pending:
        if len(pending) > MAX_NODES or len(path) > MAX_DEPTH:
            message = f"The file expands to more than {MAX_NODES:,} values, or refers to itself"
            raise InputError(Problem(message, "Remove aliases (`*name`) of aliases.", file))
        children: list[tuple[str, yaml.Node, yaml.Node]] = []
        if isinstance(node, yaml.MappingNode):
            children = [(str(key.value), key, value) for key, value in node.value]
        elif isinstance(node, yaml.SequenceNode):
            children = [(str(at), item, item) for at, item in enumerate(node.value)]
        for name, marker, child in children:
            line = marker.start_mark.line + 1
            if (*path, name) in places and name != "<<":
                message = f"'{name}' is already set on line {places[(*path, name)][1]}"
                repeated.append(Problem(message, "Keep one of them.", file, line))
                continue
            places[(*path, name)] = (file, line)
            pending.append(((*path, name), child))
    if repeated:
        raise InputError(repeated)
    return places


def validate(model: type[Model], given: Any, origin: Origin) -> Model:
    """`given` as `model`, or an `InputError` that lists every mistake in it."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        problems = (_explain(model, given, each, origin) for each in error.errors())
        raise InputError(dict.fromkeys(problems)) from None


def _explain(model: type[BaseModel], given: Any, error: Any, origin: Origin) -> Problem:
    keys, parent = _follow(given, error["loc"])
    last = error["loc"][-1] if error["loc"] else None
    if error["type"] == "extra_forbidden":
        known = _known_keys(model, error["loc"][:-1], parent)
        return origin.in_params(keys, "this key is not known here", suggest(last, known))
    if error["type"] == "missing":
        remedy = "Add the line `format: 1`." if error["loc"] == ("format",) else "Add it."
        return origin.in_params(keys, f"'{last}' is missing", remedy)
    if error["loc"] == ("format",):
        message = f"format {error['input']!r} is not one that this version reads"
        return origin.in_params(keys, message, "Write `format: 1`, or upgrade yearclass.")
    if error["type"] == "value_error":
        return origin.in_params(keys, str(error["ctx"]["error"]))
    found = repr(error["input"])
    found = found if len(found) < 60 else found[:57] + "..."
    wanted = error["msg"].replace("Input should be", "It should be")
    if error["type"] in ("model_type", "dict_type"):
        wanted = "It should be a section of `key: value` lines"
    return origin.in_params(keys, f"{found} cannot be used", wanted + ".")


def _follow(given: Any, location: Keys) -> tuple[Keys, Any]:
    """The part of an error's location that the user wrote, and the mapping that holds its end."""
    keys: list[Hashable] = []
    parent = None
    for key in location:
        in_list = isinstance(given, list | tuple) and isinstance(key, int) and key < len(given)
        if in_list or (isinstance(given, Mapping) and key in given):
            keys.append(key)
            parent, given = given, given[key]
    return tuple(keys), parent


def _known_keys(model: type[BaseModel], location: Keys, section: Any) -> list[str]:
    """The keys allowed at `location`, found by following the types of the fields."""
    candidates = [model]
    for key in location:
        fields = [each.model_fields[str(key)] for each in candidates if key in each.model_fields]
        if fields:
            candidates = [found for each in fields for found in _sections(each.annotation)]
        elif isinstance(key, str) and any(issubclass(each, Form) for each in candidates):
            candidates = candidates if key.startswith("<") else [Parameter]
    known = [name for each in candidates for name in each.model_fields]
    if isinstance(section, Mapping) and isinstance(section.get("form"), str):
        chosen = (forms(kind).get(section["form"]) for kind in get_args(Kind))
        known += [argument.name for each in chosen if each for argument in each.arguments]
    return list(dict.fromkeys(known))


def _sections(annotation: Any) -> Iterable[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)
