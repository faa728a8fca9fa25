import numpy as np
import pytest
import yaml
from pydantic import ValidationError

from yearclass.advice.rules import buffer_in, constrain, limit_change, ramp
from yearclass.errors import InputError
from yearclass.stock.settings.advice import AdviceSettings
from yearclass.stock.settings.policy import ControlRule, QuotaLimits

# Tuck and Punt (2006), Table 6.4: landed RBCs of the High model, 2007-2025.
TABLE_6_4 = {
    "20:40:40": [18231, 18181, 19103, 20217, 20920, 21274, 21510, 21682, 21806, 21897,
                 21966, 22018, 22057, 22086, 22107, 22123, 22135, 22144, 22150],
    "20:48:48": [11110, 12765, 14678, 16631, 18017, 18488, 18782, 18996, 19155, 19275,
                 19368, 19440, 19495, 19537, 19569, 19594, 19612, 19626, 19636],
    "20:40:48": [14097, 14418, 15484, 16713, 17583, 18110, 18489, 18774, 18988, 19149,
                 19274, 19369, 19441, 19497, 19539, 19571, 19595, 19613, 19626],
}  # fmt: skip
# Table 6.5 for 2007-2010. From 2011 it repeats Table 6.4.
TABLE_6_5 = {
    "20:40:40": [5595, 8393, 12589, 18883],
    "20:48:48": [5595, 8393, 12589, 16631],
    "20:40:48": [5595, 8393, 12589, 16713],
}


def rounded(series):
    return np.floor(series + 0.5).astype(int).tolist()


@pytest.mark.parametrize("rule", TABLE_6_4)
def test_limited_tacs_match_tuck_and_punt_table_6_5(rule):
    tacs = limit_change(dict(enumerate(TABLE_6_4[rule], start=2007)), current_tac=3730)
    assert rounded(tacs) == TABLE_6_5[rule] + TABLE_6_4[rule][4:]


def test_limited_tacs_match_the_orange_roughy_cross_catch_series():
    # Tuck et al. (2018), Table 14.2. The RBCs of the two limited years are not printed.
    tacs = limit_change({2018: 1300, 2019: 1350, 2020: 1398, 2021: 1423}, current_tac=465)
    assert rounded(tacs) == [698, 1046, 1398, 1423]


def test_a_missing_catch_is_refused():
    with pytest.raises(InputError, match="none missing"):
        limit_change({2018: np.nan}, current_tac=465)


def test_tier_1_ramp_is_a_straight_line_in_f():
    rule = ControlRule.model_validate("20:35:48")
    assert ramp(rule, [0.1, 0.2, 0.275, 0.35, 0.9]) == pytest.approx([0, 0, 0.5, 1, 1])


def test_forty_ten_ramp_is_a_straight_line_in_catch():
    rule = ControlRule(fish_at="spr", target=0.4, limit=0.1, breakpoint=0.4, ramp="catch")
    depletion = np.array([0, 0.1, 0.25, 0.4, 0.8])
    assert ramp(rule, depletion) * depletion == pytest.approx([0, 0, 0.2, 0.4, 0.8])


def test_closure_and_rules_without_a_ramp():
    assert ramp(ControlRule.model_validate("FMSY"), [0, 0.5]).tolist() == [1, 1]
    rule = ControlRule(target=0.4, breakpoint=0.4, closure=0.2)
    assert ramp(rule, [0.19, 0.2]) == pytest.approx([0, 0.5])


def test_a_yearly_buffer_holds_until_the_next():
    rule = ControlRule(target=0.4, buffer={2025: 0.9, 2028: 0.8})
    assert [buffer_in(rule, year) for year in (2024, 2025, 2027, 2030)] == [1, 0.9, 0.9, 0.8]


@pytest.mark.parametrize(
    ("last", "wanted", "quota"),
    [(2000, 2400, 2400), (2000, 9000, 3000), (2000, 10, 1000), (4000, 9000, 5000),
     (600, 10, 500), (200, 3000, 1000), (800, 3000, 1200), (400, 900, 600)],
)  # fmt: skip
def test_quota_constraints_follow_smith_et_al_appendix_b(last, wanted, quota):
    limits = QuotaLimits(
        max_increase=0.5, max_decrease=0.5, threshold=1000, minimum=500, maximum=5000
    )
    assert constrain(wanted, last, limits) == quota


def test_a_closed_fishery_can_reopen():
    assert constrain(300, 0, QuotaLimits(max_increase=0.5)) == 300


def test_an_unquoted_rule_survives_yaml():
    settings = AdviceSettings.model_validate(yaml.safe_load("rules: [20:40:48, F0.2, F35%]"))
    assert [(rule.label, rule.target) for rule in settings.rules] == [
        ("20:40:48", 0.48),
        ("F0.2", 0.2),
        ("F35%", 0.35),
    ]


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"rules": ["20-35-48"]}, "not a control rule"),
        ({"rules": ["40:20:48"]}, "above the breakpoint"),
        ({"rules": ["20:35:148"]}, "between 0 and 1"),
        ({"limit": 0.5}, "below the target"),
        ({"forecast": {"biology_years": [1988, 1979]}}, "run backwards"),
        ({"forecast": {"recruitment": {"sd": 0.6}}}, "no effect on average"),
        ({"evaluation": {"cases": {"a": {"catch": 1, "rule": "FMSY"}}}}, "exactly one"),
        ({"evaluation": {"comparisons": {"A": ["tier1"]}}}, "Did you mean 'tier-1'"),
    ],
)
def test_mistakes_in_the_params_are_named(params, message):
    with pytest.raises(ValidationError, match=message):
        AdviceSettings.model_validate(params)


def test_recent_and_future_years_move_with_a_peel():
    settings = AdviceSettings.model_validate(
        {
            "forecast": {"interim_catches": {2018: 87}, "relative_f": [2013, 2017]},
            "reference_points": {"biology_years": {"first": 1990, "last": 1999}},
            "risk": {"threshold": {"year": 1991}},
            "rules": [{"target": 0.4, "buffer": {2019: 0.9}}, "20:35:48"],
        }
    ).shifted(2017, 2014)
    assert settings.forecast.interim_catches == {2015: 87}
    assert settings.forecast.relative_f == (2010, 2014)
    assert settings.reference_points.biology_years == (1990, 1999)
    assert settings.risk.threshold.year == 1991
    assert settings.rules[0].buffer == {2016: 0.9}
