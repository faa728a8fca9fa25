"""An analysis's settings: the stock's params, then the caller's keywords."""

from typing import Any, TypeVar

from yearclass.stock.document import Origin, validate
from yearclass.stock.parameter import Section
from yearclass.stock.stock import Stock

Settings = TypeVar("Settings", bound=Section)


def settings_for(
    stock: Stock, name: str, kind: type[Settings], *, quick: bool, **given: Any
) -> Settings:
    """The section `analyses.<name>`, or its defaults if it is off. None is no choice."""
    analyses = stock.analyses.model_copy(update={name: getattr(stock.analyses, name) or kind()})
    section = getattr(analyses.quick() if quick else analyses, name)
    written = {key: getattr(section, key) for key in section.model_fields_set}
    return validate(kind, written | {k: v for k, v in given.items() if v is not None}, Origin())


def search_starts(stock: Stock, *, quick: bool, one_in: int = 1) -> int:
    """Starts for a refit. One that stays near the base case takes a share of the stock's number,
    because it is offered the base case's other minima first."""
    return 1 if quick else -(-stock.fitting.starts // one_in)
