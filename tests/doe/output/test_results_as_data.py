from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import doe
from doe import DoeWarning, FitError, InputError, output
from tests.doe.output.models import TWO, noisy


def run(seeds, replications=20):
    return doe.run(noisy, TWO, replications, seeds=seeds, workers=1)


def column(results, point):
    return results.table.query("point == @point")["y"].to_numpy()


def test_an_antithetic_pair_is_one_observation():
    results = run("antithetic")
    pairs = column(results, 1).reshape(-1, 2)
    interval = output.mean_interval(results, "y", point={"mean": 3})
    expected = stats.ttest_1samp(pairs.mean(axis=1), 0).confidence_interval()
    assert (interval.low, interval.high, interval.n) == pytest.approx((*expected, 10))
    assert output.antithetic_pairs(*pairs.T).gain == interval.gain
    assert output.antithetic_pairs(results, "y", point=1).low == interval.low


def test_the_order_of_rows_does_not_matter():
    results = run("antithetic")
    shuffled = replace(results, table=results.table.sample(frac=1, random_state=1))
    one, other = (output.difference_interval(each, "y") for each in (results, shuffled))
    assert (one.low, one.high) == (other.low, other.high)


def test_half_a_pair_is_left_out_with_a_warning():
    results = run("antithetic")
    with pytest.warns(DoeWarning, match="Replication 2 of point 0"):
        interval = output.mean_interval(replace(results, table=results.table.drop(3)), "y", point=0)
    assert interval.n == 9


def test_independent_points_get_welchs_interval():
    results = run("independent", [20, 7])
    interval = output.difference_interval(results, "y", points=(1, 0))
    welch = stats.ttest_ind(column(results, 1), column(results, 0), equal_var=False)
    assert (interval.low, interval.high) == pytest.approx(welch.confidence_interval())
    plain = output.difference_interval(column(results, 1), column(results, 0), paired=False)
    assert plain.low == interval.low
    assert interval.gain is None


def test_common_numbers_pair_the_replications_that_both_points_have():
    results = run("common", [range(3000), range(1000, 4000)])
    interval = output.difference_interval(results, "y")
    paired = stats.ttest_rel(column(results, 0)[1000:], column(results, 1)[:2000])
    assert (interval.low, interval.high) == pytest.approx(paired.confidence_interval())
    assert interval.gain == pytest.approx(1.04 / 0.04, rel=0.25)


def test_a_missing_value_names_its_run():
    results = run("common")
    results.table.loc[23, "y"] = np.nan
    with pytest.raises(FitError, match="point 1, replication 3"):
        output.mean_interval(results, "y", point=1)
    assert output.mean_interval(results, "y", point=0).n == 20
    assert output.mean_interval(results.drop_failed("y"), "y", point=1).n == 19


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: output.mean_interval(r, "y"), "Choose one with point="),
        (lambda r: output.mean_interval(r, point=0), "Name the response"),
        (lambda r: output.mean_interval(r, "servise", point=0), "Did you mean 'service'"),
        (lambda r: output.mean_interval(r, "y", point=2), "no point 2"),
        (lambda r: output.mean_interval(r, "y", point=True), "no point True"),
        (lambda r: output.mean_interval(r, "y", point={"mean": 2}), "fits no point"),
        (lambda r: output.mean_interval(r, "y", point={"men": 1}), "Did you mean 'mean'"),
        (lambda r: output.difference_interval(r, "y", points=(0, 0)), "two different"),
        (lambda r: output.difference_interval(r, "y", paired=False), "Leave paired= out"),
        (lambda r: output.antithetic_pairs(r, "y", point=0), 'seeds="antithetic"'),
        (lambda r: output.mean_interval(r.table, "y"), "mixes points"),
        (lambda r: output.steady_state_interval(r), "mean_interval"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(run("common", 4))
