"""Mistakes in the `advice` section that show only beside the model."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, Protocol

from pydantic import BaseModel

from yearclass.errors import suggest
from yearclass.stock.parameter import Path, Span
from yearclass.stock.settings.advice import AdviceSettings, Policy, Threshold
from yearclass.stock.settings.policy import CatchSeries, FutureRecruitment

Fault = tuple[Path, str, str]
_SPANS = ("biology_years", "selectivity_years", "relative_f", "catch_shares")


class _Model(Protocol):
    @property
    def years(self) -> Span: ...
    @property
    def ages(self) -> Span: ...
    @property
    def fleets(self) -> Collection[str]: ...
    @property
    def fisheries(self) -> Sequence[str]: ...


def advice_faults(
    advice: AdviceSettings, model: _Model, scenarios: Collection[str] | None = None
) -> Iterator[Fault]:
    """Each fault's place in the params, message and remedy. Scenarios are checked if given."""
    for path, section in _sections(advice, ("advice",)):
        yield from _year_faults(path, section, model.years)
        for key in ("relative_f", "catch_shares", "catch_at_age_cv"):
            if isinstance(by_fleet := getattr(section, key, None), dict):
                yield from _unknown((*path, key), by_fleet, model.fisheries, "fishery")
        if isinstance(section, Policy) and isinstance(section.catch, dict):
            yield from catch_faults((*path, "catch"), section.catch, model)
        yield from _unknown((*path, "every"), getattr(section, "every", ()), model.fleets, "fleet")
    interim = advice.forecast.interim_catches
    yield from catch_faults(("advice", "forecast", "interim_catches"), interim, model)
    reported = advice.reference_points.reported_rate
    for key in ("first_age", "last_age"):
        if (age := getattr(reported, key)) is not None and age not in model.ages.range:
            path = ("advice", "reference_points", "reported_rate", key)
            yield path, f"the model has no age {age}", "Choose one of its ages."
    known = ["base", *(scenarios or ())]
    if (table := advice.decision_table) and scenarios is not None:
        path = ("advice", "decision_table", "scenarios")
        yield from _unknown(path, table.scenarios, known, "scenario")
    if evaluation := advice.evaluation:
        path = ("advice", "evaluation")
        if evaluation.scenario and scenarios is not None:
            yield from _unknown((*path, "scenario"), [evaluation.scenario], known, "scenario")
        if fleet := evaluation.vpa.fleet:
            yield from _unknown((*path, "vpa", "fleet"), [fleet], model.fisheries, "fishery")
        if index := evaluation.vpa.index:
            yield from _unknown((*path, "vpa", "index"), [index], model.fleets, "fleet")


def catch_faults(path: Path, catches: CatchSeries, model: _Model) -> Iterator[Fault]:
    for year, entry in catches.items():
        if year <= model.years.last:
            remedy = f"Future catches start in {model.years.last + 1}: move it to the catch table."
            yield path, f"{year} lies within the model", remedy
        if isinstance(entry, dict):
            yield from _unknown(path, entry, model.fisheries, "fishery")


def _sections(value: Any, path: Path) -> Iterator[tuple[Path, BaseModel]]:
    if isinstance(value, BaseModel):
        yield path, value
        value = dict(value)
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _sections(each, (*path, key))


def _unknown(path: Path, names: Any, known: Collection[str], noun: str) -> Iterator[Fault]:
    for name in names:
        if name not in known:
            yield path, f"there is no {noun} called '{name}'", suggest(name, known)


def _year_faults(path: Path, section: BaseModel, years: Span) -> Iterator[Fault]:
    spans = ("years", "mean_deviation") if isinstance(section, FutureRecruitment) else _SPANS
    remedy = f"Choose from {years.first} to {years.last}."
    for key in spans:
        span = getattr(section, key, None)
        if isinstance(span, tuple) and span[1] not in years.range:
            yield (*path, key), f"{span[1]} lies outside the model", remedy
    key = "year" if isinstance(section, Threshold) else "spawning_year"
    if (year := getattr(section, key, None)) is not None and year not in years.range:
        yield (*path, key), f"{year} lies outside the model", remedy
    if (year := getattr(section, "from_year", None)) is not None and year <= years.first:
        yield (*path, "from_year"), f"{year} is too early", f"Choose a year after {years.first}."
