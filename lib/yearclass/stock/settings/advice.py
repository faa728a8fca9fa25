"""The `advice` section of a params file. Left out, it gives Tier 1 advice and a risk table."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from yearclass.stock.parameter import Section
from yearclass.stock.settings.evaluation import Evaluation
from yearclass.stock.settings.policy import (
    CatchBasis,
    CatchSeries,
    Conditions,
    ControlRule,
    Fraction,
    FutureRecruitment,
    QuotaLimits,
    YearsOrShares,
)


class ReportedRate(Section):
    """The annual measure of fishing shown beside each reference point, over a range of ages.

    `biomass` and `numbers` are dead catch over the start-of-year stock of those ages; `apical` is
    the sum of the fleets' rates; `pooled` and `mean` are F on those ages together or one by one.
    """

    units: Literal["biomass", "numbers", "apical", "pooled", "mean"] = "apical"
    first_age: int | None = None
    last_age: int | None = None


class ReferencePointSettings(Conditions):
    """The equilibrium points to report, and the conditions that they assume."""

    spr: Fraction = Field(default=0.4, description="The spawning potential ratio to report.")
    slopes: tuple[Fraction, ...] = Field(
        default=(0.1,), description="Report F0.n for each of these."
    )
    msy_proxy: Literal["target", "spr"] | None = Field(
        default=None, description="Report this point as MSY."
    )
    stock_recruit: Literal["fitted", "rescaled"] = Field(
        default="fitted",
        description="`rescaled` redraws the curve to give R0 under these conditions.",
    )
    target_of: Literal["reference", "virgin", "unfished"] = Field(
        default="reference", description="The biomass that a target depletion is a fraction of."
    )
    reported_rate: ReportedRate = ReportedRate()


class Forecast(Conditions):
    """What every projection assumes. `years` counts from the year after the model's last."""

    years: PositiveInt = 20
    interim_catches: CatchSeries = Field(
        default={}, description="Catches already decided, by year: a total or by fleet."
    )
    interim_basis: CatchBasis = Field(
        default="retained",
        description="Whether those are landed catch, all dead fish, or fishing rates.",
    )
    catch_shares: YearsOrShares | None = Field(
        default=None, description="Years, or shares by fleet, that split any total catch."
    )
    recruitment: FutureRecruitment = FutureRecruitment()
    max_rate: PositiveFloat | None = Field(
        default=None,
        description="The highest future F or exploitation rate. Left out: the model's.",
    )
    soft_cap: bool = Field(
        default=False, description="Soften that cap, and closures, as Stock Synthesis does."
    )


class Policy(Section):
    """Fixed catches, a rule, or fixed catches and then a rule."""

    title: str | None = None
    catch: NonNegativeFloat | CatchSeries | None = Field(
        default=None, description="A constant, or by year: a total or by fleet."
    )
    basis: CatchBasis = "retained"
    rule: ControlRule | None = Field(
        default=None, description="For the years and fleets with no catch given."
    )

    @model_validator(mode="after")
    def _says_what_to_catch(self) -> Self:
        if self.catch is None and self.rule is None:
            raise ValueError("give a catch, a rule, or catches by year and a rule for later years")
        if isinstance(self.catch, float) and self.rule is not None:
            raise ValueError("a constant catch leaves no year for the rule: give catches by year")
        return self


class ProjectionSet(Section):
    """Policies compared under one assumption about recruitment."""

    title: str | None = None
    years: PositiveInt | None = None
    recruitment: FutureRecruitment | None = None
    catches: tuple[NonNegativeFloat, ...] = Field(
        default=(), description="Constant landed catches."
    )
    policies: dict[str, Policy] = {}
    recommended: bool = Field(
        default=False, description="Add the base case's landed RBCs as fixed catches."
    )

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.catches or self.policies or self.recommended):
            raise ValueError("nothing to project: give catches, policies or recommended: true")
        return self


class Threshold(Section):
    """A biomass to stay above: `fraction` of the reference, or of the biomass in `year`."""

    fraction: PositiveFloat | None = None
    year: int | None = None


class Criterion(Threshold):
    """The final biomass must exceed the threshold with this probability."""

    probability: Fraction = 0.5


class Risk(Section):
    """Constant catches under random recruitment. By default, multiples of the last catch."""

    catches: tuple[NonNegativeFloat, ...] | None = Field(default=None, min_length=1)
    years: PositiveInt = Field(
        default=5, description="Years of catch, counted from the year after the model's last."
    )
    simulations: int = Field(default=2000, ge=2)
    threshold: Threshold = Field(default=Threshold(), description="Left out: the limit.")
    recruitment: FutureRecruitment = FutureRecruitment(kind="random")
    criteria: dict[str, Criterion] = Field(
        default={}, description="Find the largest constant catch that meets each."
    )


class Percentiles(Section):
    """States of nature: the posterior draws at these percentiles of one quantity."""

    quantity: str = Field(description="A parameter, or a quantity such as `recruitment[2004]`.")
    levels: tuple[Annotated[float, Field(gt=0, lt=100)], ...] = (12.5, 50.0, 87.5)
    prefix: str = Field(default="R", description="Names the states: R125 for 12.5.")


class DecisionTable(Section):
    """States of nature crossed with each state's own RBCs and with `policies`."""

    scenarios: tuple[str, ...] = Field(default=("base",), min_length=1)
    percentiles: Percentiles | None = None
    policies: dict[str, Policy] = {}
    years: PositiveInt | None = None
    report_years: tuple[int, ...] = Field(default=(), description="The years that the table shows.")


class Yields(Section):
    """MCY, CAY and MAY by simulation (Francis 1992)."""

    replicates: int = Field(default=250, ge=2)
    years: PositiveInt = Field(default=400, description="The years counted, after `burn_in`.")
    burn_in: int = Field(default=300, ge=0)
    risk: Fraction = Field(
        default=0.1, description="The share of years in which biomass may be below the limit."
    )
    biomass_cv: NonNegativeFloat = Field(
        default=0.2, description="The error in the biomass that catches are set from."
    )
    max_rate: PositiveFloat = Field(default=0.67, description="The highest exploitation rate or F.")
    recruitment: FutureRecruitment = FutureRecruitment(kind="random")
    overrun: NonNegativeFloat = Field(
        default=0.0, description="Unreported catch, as a fraction. Yields are net of it."
    )


class AdviceSettings(Section):
    """The harvest policy. `target` and `limit` are depletions, as `model.depletion` defines it."""

    target: Fraction = 0.48
    limit: Fraction = 0.2
    reference_points: ReferencePointSettings = ReferencePointSettings()
    forecast: Forecast = Forecast()
    rules: tuple[ControlRule, ...] = Field(
        default=(ControlRule.model_validate("20:35:48"),),
        description="Each gives an RBC. The first is the headline.",
    )
    current_tac: NonNegativeFloat | None = Field(
        default=None, description="Given, landed RBCs are also shown after `tac_limits`."
    )
    tac_limits: QuotaLimits = QuotaLimits(max_increase=0.5, max_decrease=0.5)
    projections: dict[str, ProjectionSet] = {}
    risk: Risk | None = Risk()
    cay_fractions: dict[PositiveFloat, Fraction] = Field(
        default={}, description="The share of spawning biomass taken as CAY, by natural mortality."
    )
    decision_table: DecisionTable | None = None
    yields: Yields | None = None
    evaluation: Evaluation | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.limit >= self.target:
            raise ValueError(
                f"the limit ({self.limit:g}) must lie below the target ({self.target:g})"
            )
        labels = [rule.label for rule in self.rules]
        if len(set(labels)) < len(labels):
            raise ValueError(f"two rules share a name among {labels}: give each its own name")
        return self

    def shifted(self, old_last: int, new_last: int) -> Self:
        """The settings for a model that ends in `new_last`, with future and recent years moved."""
        written = self.model_dump(exclude_unset=True)
        return self.model_validate(_shift(written, "", old_last, new_last))


_SPANS = {
    *("biology_years", "selectivity_years", "relative_f", "catch_shares"),
    *("years", "mean_deviation"),
}
_BY_YEAR = {"interim_catches", "catch", "buffer"}


def _shift(value: Any, key: str, old: int, new: int) -> Any:
    """Years that the shorter of the two models has passed stay. All others keep their distance."""

    def moved(year: int) -> int:
        return year + new - old if year >= old else min(year, new)

    if key in _SPANS and isinstance(value, tuple):
        # A span that is moved back may start before the model does: it is cut when it is used.
        return value[0] + moved(value[1]) - value[1], moved(value[1])
    if key in _BY_YEAR and isinstance(value, dict):
        return {moved(year): entry for year, entry in value.items()}
    if key == "report_years":
        return tuple(map(moved, value))
    if key in ("year", "from_year", "spawning_year") and isinstance(value, int):
        return moved(value)
    if isinstance(value, dict):
        return {name: _shift(each, name, old, new) for name, each in value.items()}
    if isinstance(value, tuple):
        return tuple(_shift(each, "", old, new) for each in value)
    return value
