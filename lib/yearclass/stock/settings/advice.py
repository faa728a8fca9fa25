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

    spr: Fraction = 0.4
    slopes: tuple[Fraction, ...] = (0.1,)
    msy_proxy: Literal["target", "spr"] | None = None
    stock_recruit: Literal["fitted", "rescaled"] = "fitted"
    target_of: Literal["reference", "virgin", "unfished"] = "reference"
    reported_rate: ReportedRate = ReportedRate()


class Forecast(Conditions):
    """What every projection assumes. `years` counts from the year after the model's last."""

    years: PositiveInt = 20
    interim_catches: CatchSeries = {}
    interim_basis: CatchBasis = "retained"
    catch_shares: YearsOrShares | None = None
    recruitment: FutureRecruitment = FutureRecruitment()
    max_rate: PositiveFloat | None = None
    soft_cap: bool = False


class Policy(Section):
    """Fixed catches, a rule, or fixed catches and then a rule."""

    title: str | None = None
    catch: NonNegativeFloat | CatchSeries | None = None
    basis: CatchBasis = "retained"
    rule: ControlRule | None = None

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
    catches: tuple[NonNegativeFloat, ...] = ()
    policies: dict[str, Policy] = {}
    recommended: bool = False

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

    catches: tuple[NonNegativeFloat, ...] | None = Field(None, min_length=1)
    years: PositiveInt = 5
    simulations: int = Field(2000, ge=2)
    threshold: Threshold = Threshold()
    recruitment: FutureRecruitment = FutureRecruitment(kind="random")
    criteria: dict[str, Criterion] = {}


class Percentiles(Section):
    """States of nature: the posterior draws at these percentiles of one quantity."""

    quantity: str
    levels: tuple[Annotated[float, Field(gt=0, lt=100)], ...] = (12.5, 50.0, 87.5)
    prefix: str = "R"


class DecisionTable(Section):
    """States of nature crossed with each state's own RBCs and with `policies`."""

    scenarios: tuple[str, ...] = Field(("base",), min_length=1)
    percentiles: Percentiles | None = None
    policies: dict[str, Policy] = {}
    years: PositiveInt | None = None
    report_years: tuple[int, ...] = ()


class Yields(Section):
    """MCY, CAY and MAY by simulation (Francis 1992)."""

    replicates: int = Field(250, ge=2)
    years: PositiveInt = 400
    burn_in: int = Field(300, ge=0)
    risk: Fraction = 0.1
    biomass_cv: NonNegativeFloat = 0.2
    max_rate: PositiveFloat = 0.67
    recruitment: FutureRecruitment = FutureRecruitment(kind="random")
    overrun: NonNegativeFloat = 0.0


class AdviceSettings(Section):
    """The harvest policy. `target` and `limit` are depletions, as `model.depletion` defines it."""

    target: Fraction = 0.48
    limit: Fraction = 0.2
    reference_points: ReferencePointSettings = ReferencePointSettings()
    forecast: Forecast = Forecast()
    rules: tuple[ControlRule, ...] = (ControlRule.model_validate("20:35:48"),)
    current_tac: NonNegativeFloat | None = None
    tac_limits: QuotaLimits = QuotaLimits(max_increase=0.5, max_decrease=0.5)
    projections: dict[str, ProjectionSet] = {}
    risk: Risk | None = Risk()
    cay_fractions: dict[PositiveFloat, Fraction] = {}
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
