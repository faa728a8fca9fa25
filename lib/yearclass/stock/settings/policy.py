"""The pieces of a harvest policy that projections and strategy evaluations share."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

from yearclass.stock.parameter import Section


def _as_pair(given: Any) -> Any:
    spelled_out = isinstance(given, dict) and set(given) == {"first", "last"}
    return (given["first"], given["last"]) if spelled_out else given


def _ordered(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"the years {list(span)} run backwards: write [first, last]")
    return span


def _some_share(shares: dict[str, float]) -> dict[str, float]:
    if sum(shares.values()) <= 0:
        raise ValueError("at least one fleet needs a share above zero")
    return shares


Years = Annotated[tuple[int, int], BeforeValidator(_as_pair), AfterValidator(_ordered)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
Shares = Annotated[dict[str, NonNegativeFloat], AfterValidator(_some_share)]
YearsOrShares = Annotated[Years | Shares, BeforeValidator(_as_pair)]
# Year to a total, or year to fleet to catch.
CatchSeries = dict[int, NonNegativeFloat | dict[str, NonNegativeFloat]]
CatchBasis = Literal["retained", "dead", "rate"]


class Conditions(Section):
    """The biology and fishery assumed for the future."""

    biology_years: Years | None = Field(
        default=None, description="Average biology over these years. Left out: the future's own."
    )
    selectivity_years: Years | None = Field(
        default=None,
        description="Average selectivity and retention over these. Left out: the last year.",
    )
    relative_f: YearsOrShares | None = Field(
        default=None,
        description="Years, or shares by fleet, that split fishing. Left out: the latest year.",
    )


class ControlRule(Section):
    """A fishing rate, cut back as the stock falls from `breakpoint` to `limit`.

    Shorthand: `20:35:48` (limit, breakpoint and target), `FMSY`, `F0.1` or `F40%` (an SPR).
    """

    name: str | None = None
    fish_at: Literal[
        "depletion", "spr", "msy", "yield_slope", "yield_per_recruit_slope", "recent", "rate"
    ] = Field(default="depletion", description="What sets the full rate.")
    target: NonNegativeFloat | None = Field(
        default=None,
        description="The depletion, SPR, slope fraction or rate that `fish_at` aims for.",
    )
    limit: NonNegativeFloat = Field(default=0.0, description="No fishing below this depletion.")
    breakpoint: NonNegativeFloat = Field(
        default=0.0, description="The full rate applies above this depletion."
    )
    ramp: Literal["rate", "catch"] = Field(
        default="rate", description="Which of the two falls in a straight line towards the limit."
    )
    anchor: Literal["reference", "virgin", "unfished", "msy"] = Field(
        default="reference",
        description="The biomass that the limit and breakpoint are fractions of.",
    )
    closure: NonNegativeFloat = Field(
        default=0.0, description="No fishing below this depletion, wherever it lies on the ramp."
    )
    buffer: NonNegativeFloat | dict[int, NonNegativeFloat] = Field(
        default=1.0, description="A multiplier, or one by year that holds until the next."
    )
    buffer_on: Literal["rate", "catch"] = Field(
        default="rate", description="What the buffer multiplies."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_shorthand(cls, value: Any) -> Any:
        if isinstance(value, int) and not isinstance(value, bool) and value >= 3600:
            # YAML 1.1 reads an unquoted 20:35:48 as a number in base 60.
            value = f"{value // 3600}:{value // 60 % 60}:{value % 60}"
        if not isinstance(value, str):
            return value
        text = value.strip()
        if re.fullmatch(r"\d+(\.\d+)?(:\d+(\.\d+)?){2}", text):
            limit, breakpoint, target = (float(part) / 100 for part in text.split(":"))
            return {"name": text, "limit": limit, "breakpoint": breakpoint, "target": target}
        if text.upper() == "FMSY":
            return {"name": "FMSY", "fish_at": "msy"}
        if match := re.fullmatch(r"F(0\.\d+)", text):
            return {"name": text, "fish_at": "yield_slope", "target": float(match[1])}
        if match := re.fullmatch(r"F(\d+(\.\d+)?)%", text):
            return {"name": text, "fish_at": "spr", "target": float(match[1]) / 100}
        raise ValueError(
            f"'{value}' is not a control rule: write limit:breakpoint:target in per cent, "
            "such as '20:35:48', or 'FMSY', 'F0.1' or 'F40%'"
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.limit > self.breakpoint:
            raise ValueError(
                f"the limit ({self.limit:g}) lies above the breakpoint ({self.breakpoint:g}): "
                "raise the breakpoint"
            )
        if self.fish_at in ("msy", "recent"):
            if self.target is not None:
                raise ValueError(f"fish_at: {self.fish_at} takes no target: remove it")
        elif self.target is None:
            raise ValueError(f"fish_at: {self.fish_at} needs a target, such as 0.48")
        elif self.fish_at != "rate" and not 0 < self.target < 1:
            raise ValueError(f"the target is {self.target:g}: give a fraction between 0 and 1")
        if self.buffer == {}:
            raise ValueError("the buffer lists no years: give a number, or year: number")
        return self

    @property
    def label(self) -> str:
        if self.name:
            return self.name
        target = self.target or 0.0
        ramp = f"{100 * self.limit:g}:{100 * self.breakpoint:g}"
        if self.fish_at == "depletion":
            return f"{ramp}:{100 * target:g}"
        rate = {
            "spr": f"F{100 * target:g}%",
            "msy": "FMSY",
            "yield_slope": f"F{target:g}",
            "yield_per_recruit_slope": f"F{target:g} per recruit",
            "recent": "Recent F",
            "rate": f"F = {target:g}",
        }[self.fish_at]
        return f"{rate} with a {ramp} ramp" if self.breakpoint else rate


class QuotaLimits(Section):
    """Bounds on a quota and on its change from one year to the next (fractions of the last)."""

    max_increase: NonNegativeFloat | None = None
    max_decrease: Annotated[float, Field(ge=0, le=1)] | None = None
    threshold: NonNegativeFloat = Field(
        default=0.0, description="A quota may rise straight to this, whatever `max_increase` says."
    )
    minimum: NonNegativeFloat = 0.0
    maximum: PositiveFloat | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.maximum is not None and self.minimum > self.maximum:
            raise ValueError(
                f"the minimum ({self.minimum:g}) exceeds the maximum ({self.maximum:g}): swap them"
            )
        return self


class FutureRecruitment(Section):
    """Recruitment in the years that the data say nothing about."""

    kind: Literal["average", "constant", "random", "autocorrelated", "resampled", "cyclic"] = (
        "average"
    )
    from_year: int | None = Field(
        default=None, description="Left out: the first year with no estimated deviation."
    )
    mean_deviation: float | Years = Field(
        default=0.0, description="A log deviation, or the years whose mean to take."
    )
    sd: NonNegativeFloat | None = Field(default=None, description="Left out: the model's sigma.")
    bias: NonNegativeFloat | None = Field(
        default=None,
        description="Subtracted from random log deviations. Left out: half their variance.",
    )
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] | None = Field(
        default=None, description="Left out: the model's, or none."
    )
    years: Years | None = Field(
        default=None, description="For `resampled` and `constant`. Left out: all years, or R0."
    )
    amplitude: Annotated[float, Field(ge=0, lt=1)] = 0.5
    period: PositiveFloat = 10.0
    cycle_start: float = Field(
        default=0.0, description="A year in which the cycle rises through its mean."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_shorthand(cls, value: Any) -> Any:
        return {"kind": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _options_belong_to_the_kind(self) -> Self:
        noise = {"mean_deviation", "sd", "bias"}
        used = {
            "average": {"mean_deviation"},
            "constant": {"mean_deviation", "years"},
            "random": noise,
            "autocorrelated": noise | {"autocorrelation"},
            "cyclic": noise | {"autocorrelation", "amplitude", "period", "cycle_start"},
            "resampled": {"years"},
        }[self.kind] | {"kind", "from_year"}
        for name, field in type(self).model_fields.items():
            if name not in used and getattr(self, name) != field.default:
                raise ValueError(f"'{name}' has no effect on {self.kind} recruitment: remove it")
        return self
