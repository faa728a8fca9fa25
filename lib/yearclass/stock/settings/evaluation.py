"""The `advice.evaluation` section of a params file: harvest strategies tried in closed loop."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt, model_validator

from yearclass.errors import suggest
from yearclass.stock.parameter import Section
from yearclass.stock.settings.policy import (
    ControlRule,
    Fraction,
    FutureRecruitment,
    QuotaLimits,
)

AssessmentKind = Literal["perfect", "vpa", "integrated"]


class Sampling(Section):
    """The errors in future data.

    The VPA is given a catch rate and catch-at-age with the errors below. The integrated model is
    given the stock's own series, each as often and as precisely as of late unless `every` and
    `error_scale` say otherwise.
    """

    catch_rate_cv: NonNegativeFloat = 0.15
    catch_at_age_cv: NonNegativeFloat | dict[str, NonNegativeFloat] = Field(
        default=0.15, description="One, or by fleet."
    )
    every: dict[str, NonNegativeInt] = Field(
        default={}, description="Years between samples, by fleet. 0 ends a series."
    )
    error_scale: float = Field(
        default=1.0, gt=0, description="Multiplies CVs, and divides sample sizes by its square."
    )


class VpaSettings(Section):
    """The tuned VPA. By default it is tuned to the fleet with the largest catch."""

    fleet: str | None = None
    plus_group: int | None = Field(default=None, ge=2)
    index: str | None = Field(
        default=None,
        description="The catch rate that gives past effort. Left out: the fleet's first.",
    )
    youngest_omitted: PositiveInt | None = Field(
        default=None, description="Ages whose latest numbers come from the stock-recruit curve."
    )


class Case(Section):
    """One strategy, and whatever it changes from the evaluation's own settings."""

    title: str | None = None
    catch: NonNegativeFloat | None = Field(default=None, description="A constant landed catch.")
    effort: NonNegativeFloat | None = Field(
        default=None, description="A constant multiple of the recent fishing rate."
    )
    escapement: Fraction | None = Field(
        default=None, description="Catch whatever would leave this depletion next year."
    )
    rule: ControlRule | None = None
    assessment: AssessmentKind | None = None
    recruitment: FutureRecruitment | None = None
    sampling: Sampling | None = None
    limits: QuotaLimits | None = None

    @model_validator(mode="after")
    def _one_strategy(self) -> Self:
        given = [self.catch, self.effort, self.escapement, self.rule]
        if sum(value is not None for value in given) != 1:
            raise ValueError("give exactly one of catch, effort, escapement and rule")
        if self.catch is not None or self.effort is not None:
            for name in ("assessment", "sampling", "limits"):
                if getattr(self, name) is not None:
                    raise ValueError(f"a constant catch or effort uses no {name}: remove it")
        return self


DEFAULT_CASES = {
    "tier-1": Case.model_validate({"rule": "20:35:48"}),
    "f0.1": Case.model_validate({"rule": "F0.1"}),
    "constant-effort": Case(effort=1),
    "no-catch": Case(catch=0),
}


class Evaluation(Section):
    """The operating model, the cases to run on it, and how they are judged."""

    scenario: str | None = Field(
        default=None, description="The operating model. Left out: the base case."
    )
    simulations: int = Field(default=100, ge=2)
    years: PositiveInt = 20
    recruitment: FutureRecruitment = FutureRecruitment(kind="autocorrelated")
    assessment: AssessmentKind = "perfect"
    vpa: VpaSettings = VpaSettings()
    sampling: Sampling = Sampling()
    limits: QuotaLimits = QuotaLimits()
    on_failure: Literal["hold", "reduce"] = Field(
        default="hold", description="After a failed assessment, keep or halve the last quota."
    )
    spawning_year: int | None = Field(
        default=None, description="Judge final spawning against this year's. Left out: unfished."
    )
    spawning_target: Fraction = 0.4
    cases: dict[str, Case] = Field(default=DEFAULT_CASES, min_length=1)
    comparisons: dict[str, tuple[str, ...]] = Field(
        default={}, description="A title, and the cases that share its table and figure."
    )

    @model_validator(mode="after")
    def _comparisons_name_cases(self) -> Self:
        for title, names in self.comparisons.items():
            for name in names:
                if name not in self.cases:
                    remedy = suggest(name, self.cases)
                    raise ValueError(f"comparison '{title}' names no case '{name}'. {remedy}")
        return self
