"""Sample rules and composition builders, against small examples worked by arithmetic."""

import numpy as np
import pandas as pd
import pytest

from yearclass.errors import InputError
from yearclass.stock.compositions import ages_from_key, catch_weighted_lengths
from yearclass.stock.sampling import SampleRules, apply_sample_rules, sample_rule_faults
from yearclass.stock.tables import conform


def frame(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


SHOTS = frame(
    "year fleet stratum sample length count sample_weight catch_weight",
    (2005, "trawl", "east", 1, 18.0, 4, 10, 100),  # raised 10 times
    (2005, "trawl", "east", 1, 30.0, 6, 10, 100),
    (2005, "trawl", "west", 1, 39.9, 1, 5, 200),  # raised 40 times
    (2005, "trawl", "west", 1, 75.0, 1, 5, 200),
)
LENGTHS = frame(
    "year fleet length proportion",
    *[(2005, "trawl", 20, 0.5), (2005, "trawl", 30, 0.3), (2005, "trawl", 40, 0.2)],
)
AGED = frame(
    "year length age count",
    *[(2005, 22, 1, 3), (2005, 29, 2, 1), (2005, 31, 2, 2), (2005, 44, 2, 1), (2005, 60, 9, 1)],
    (2004, 22, 3, 50),
)


def test_shots_count_by_their_catch():
    table = conform("length_compositions", catch_weighted_lengths(SHOTS, bins=[10, 20, 30, 40]))
    np.testing.assert_allclose(table.proportion, np.array([40, 0, 100, 40]) / 180)
    assert (set(table.sample_size), set(table.fish)) == ({2}, {12})


def test_strata_count_by_their_whole_catch():
    strata = frame(
        "year fleet stratum catch", (2005, "trawl", "east", 1000), (2005, "trawl", "west", 200)
    )
    table = catch_weighted_lengths(SHOTS, bins=[20, 30, 40], strata=strata)
    np.testing.assert_allclose(table.proportion, np.array([400, 640, 40]) / 1080)
    with pytest.raises(InputError, match="Row 2 .* no catch"):
        catch_weighted_lengths(SHOTS, bins=[20, 30], strata=strata[:1])


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"sample_weight": 0}, "zero"),
        ({"length": [1, None, 2, 3]}, "Row 1 .* missing"),
        ({"count": "many"}, "not a number"),
        ({"catch_weight": [1, 2, 3, 3]}, "more than one weight"),
    ],
)
def test_unusable_measurements_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        catch_weighted_lengths(SHOTS.assign(**change), bins=[20, 30])


def test_key_spreads_each_length_over_its_ages():
    lengths = conform("length_compositions", LENGTHS.assign(sample_size=5))
    table = conform("age_compositions", ages_from_key(lengths, AGED, ages=(1, 3)))
    np.testing.assert_allclose(table.proportion, [0.375, 0.125 + 0.3 + 0.1, 0.1])
    assert (table.age.tolist(), set(table.sample_size)) == ([1, 2, 3], {8})


def test_lengths_never_aged_are_refused_or_borrowed():
    aged = AGED[AGED.length != 31]
    with pytest.raises(InputError, match="no aged fish at 30"):
        ages_from_key(LENGTHS, aged, ages=(1, 3))
    table = ages_from_key(LENGTHS, aged, ages=(1, 3), gaps="nearest")
    np.testing.assert_allclose(table.proportion, [0.375 + 0.15, 0.125 + 0.1 + 0.1, 0.1 + 0.05])
    with pytest.raises(InputError, match="2005 lengths of 'trawl' have no aged fish"):
        ages_from_key(LENGTHS, AGED[-1:], ages=(1, 3), gaps="nearest")


def test_rules_leave_out_cap_and_record():
    samples = [(2001, "port", 150, 900), (2002, "port", 150, 99), (2003, "boat", 150, 100)]
    samples.append((2004, "port", 100, None))
    lengths = frame(
        "year fleet sample_size fish length proportion",
        *[(*sample, length, 0.5) for sample in samples for length in (20, 30)],
    )
    discards = frame(
        "year fleet value cv samples",
        *[(2001, "boat", 0.009, 0.3, 40), (2002, "boat", 0.01, 0.3, 10), (2003, "boat", 0.2, 1, 9)],
    )
    raw = {"length_compositions": lengths, "discards": discards}
    raw = {name: conform(name, rows) for name, rows in raw.items()}
    rules = SampleRules(
        min_fish=100, max_sample_size={"port": 100}, min_discard=0.01, min_discard_samples=10
    )
    tables, record = apply_sample_rules(raw, rules)

    fitted = tables["length_compositions"].query("use and length == 20")
    assert fitted[["year", "sample_size"]].to_numpy().tolist() == [
        [2001, 100],
        [2003, 150],
        [2004, 100],
    ]
    assert tables["discards"].use.tolist() == [False, True, False]
    assert record[["year", "rule", "value", "limit"]].to_numpy().tolist() == [
        [2002, "min_fish", 99, 100],
        [2001, "min_discard", 0.009, 0.01],
        [2003, "min_discard_samples", 9, 10],
        [2001, "max_sample_size", 150, 100],
    ]
    assert raw["discards"].use.all()
    assert apply_sample_rules(raw, SampleRules())[1].empty


def test_rules_that_could_never_act_are_faults():
    tables = {"length_compositions": conform("length_compositions", LENGTHS.assign(sample_size=5))}
    rules = SampleRules(min_fish=100, max_sample_size={"trawel": 200})
    faults = list(sample_rule_faults(rules, ["trawl"], tables))
    assert [path for path, _, _ in faults] == [("max_sample_size", "trawel"), ("min_fish",)]
