import json
import pickle

import numpy as np
import pytest

import yearclass as yc
from yearclass.model.model import Model


@pytest.fixture(scope="module")
def stock():
    return yc.load_stock("southern-blue-whiting")


def estimated(stock):
    return set(Model(stock).parameters.names)


def test_an_edit_leaves_the_original_as_it_was(stock):
    before = stock.fingerprint()
    edited = stock.edit(set={"natural_mortality": 0.3}, scale_catch=2, end_year=1995, drop="trawl")
    taken = stock.data["catch"]
    taken["catch"] = 0.0
    assert stock.fingerprint() == before != edited.fingerprint()


def test_setting_a_number_fixes_a_parameter_and_setting_its_value_moves_the_start(stock):
    assert "recruitment.r0" not in estimated(stock.edit(set={"recruitment.r0": 9e4}))
    moved = stock.edit(set={"recruitment.r0.value": 9e4})
    assert "recruitment.r0" in estimated(moved)
    assert moved.model.recruitment.r0.value == 9e4


def test_fix_and_free_take_names_patterns_and_single_years(stock):
    edited = stock.edit(
        fix={"fleets.acoustic-*.index.log_q": 0, "recruitment.deviations.1992": 2.0},
        free={"natural_mortality": {"lower": 0.05, "upper": 0.6}},
    )
    assert estimated(edited) - estimated(stock) == {"natural_mortality"}
    assert len(estimated(stock) - estimated(edited)) == 5
    assert Model(edited).run().history.deviations.at(1992) == 2


def test_reweighting_multiplies_the_term_and_leaves_the_unweighted_one(stock):
    base = Model(stock).run()
    run = Model(stock.edit(reweight={"index": 3}).edit(reweight={"acoustic-2": 2})).run()
    assert run.unweighted == base.unweighted
    assert run.components["index:acoustic-2"] == pytest.approx(
        6 * base.components["index:acoustic-2"]
    )
    assert run.components["index:acoustic-3"] == pytest.approx(
        3 * base.components["index:acoustic-3"]
    )


def test_catches_are_scaled_in_the_years_named(stock):
    ratio = stock.edit(scale_catch={"trawl:1990-1992": 0.5}).data["catch"]["catch"]
    ratio = ratio / stock.data["catch"]["catch"]
    assert stock.data["catch"]["year"][ratio != 1].tolist() == [1990, 1991, 1992]


def test_a_peel_moves_every_setting_that_depends_on_the_last_year(stock):
    blocks = [{"first": 1990, "last": 1996, "value": 3}, {"first": 1997, "value": 4}]
    varied = stock.edit(
        set={
            "fleets.trawl.age_selectivity.full.blocks": blocks,
            "natural_mortality.deviations": {"first": 1985, "last": 2000, "sd": 0.1},
            "recruitment.deviations.main": [1980, 1998],
            "recruitment.bias_adjustment": {"years": [1970, 1980, 1997, 2001], "maximum": 0.9},
        }
    )
    peel = varied.edit(end_year=1995)
    model, recruitment = peel.model, peel.model.recruitment
    assert (recruitment.deviations.last, recruitment.deviations.main.last) == (1995, 1993)
    assert recruitment.bias_adjustment.years == (1970, 1980, 1992, 1996)
    assert model.natural_mortality.deviations.last == model.depletion.years.last == 1995
    (block,) = model.fleets["trawl"].age_selectivity.arguments["full"].blocks
    assert (block.first, block.last) == (1990, None)
    assert {peel.data[name]["year"].max() for name in ("catch", "index", "age_compositions")} == {
        1995
    }
    assert Model(varied.edit(end_year=2000)).run().objective == Model(varied).run().objective


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"set": {"recruitment.steepnes": 0.7}}, "Did you mean 'steepness'"),
        ({"set": {"recruitment.steepness": 1.7}}, "steepness is 1.7"),
        ({"set": {"recruitment.r0": 1e9}}, "outside its upper bound"),
        ({"set": {"fleets.trawll.timing": 0.3}}, "trawll"),
        ({"fix": "natural_mortalty"}, "Did you mean 'natural_mortality'"),
        ({"drop": "index:acoustic-9"}, "Did you mean 'index:acoustic-"),
        ({"drop": "discards"}, "no 'discards' data"),
        ({"end_year": 2003}, "no catch for 2001, 2002, 2003"),
        ({"dorp": "index"}, "Did you mean 'drop'"),
        ({"based_on": "absent"}, "no scenario called 'absent'"),
    ],
)
def test_a_mistaken_edit_is_refused(stock, changes, words):
    with pytest.raises(yc.InputError, match=words):
        stock.edit(**changes)


@pytest.mark.parametrize("name", ["southern-blue-whiting", "gemfish", "gemfish-synthesis"])
def test_a_stock_survives_json_and_pickling(name):
    stock = yc.load_stock(name)
    objective = Model(stock).run().objective
    for copy in (
        yc.Stock.from_dict(json.loads(json.dumps(stock.to_dict()))),
        pickle.loads(pickle.dumps(stock)),
    ):
        assert copy.fingerprint() == stock.fingerprint()
        assert Model(copy).run().objective == objective


def test_a_saved_stock_loads_with_the_values_it_was_given(stock, tmp_path):
    table = Model(stock).parameters
    x = np.clip(
        table.start + np.random.default_rng(1).normal(0, 0.1, len(table.start)),
        table.lower,
        table.upper,
    )
    path = yc.save_stock(stock.with_values(dict(zip(table.names, x, strict=True))), tmp_path)
    assert Model(yc.load_stock(path)).run().objective == Model(stock).run(x).objective
    with pytest.raises(yc.InputError, match="already exists"):
        yc.save_stock(stock, tmp_path)
