import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from doe import FitError, InputError, output

TRACE, *NOISES = np.random.default_rng(4).normal(size=(3, 60))
REAL, SIMULATED = 10 + TRACE + 0.5 * np.array(NOISES)
TESTS = [output.paired_test, output.sum_difference_test, output.naive_regression_test]


def test_paired_test_matches_scipy():
    found, expected = output.paired_test(REAL, SIMULATED), stats.ttest_rel(SIMULATED, REAL)
    assert (found.statistic, found.p_value) == pytest.approx(expected)
    assert found.df == (59,)


@pytest.mark.parametrize(
    ("test", "y", "x", "null"),
    [
        (output.sum_difference_test, SIMULATED - REAL, SIMULATED + REAL, [0, 0]),
        (output.naive_regression_test, SIMULATED, REAL, [0, 1]),
    ],
)
def test_regression_tests_match_statsmodels(test, y, x, null):
    expected = sm.OLS(y, sm.add_constant(x)).fit().f_test((np.eye(2), null))
    found = test(REAL, SIMULATED)
    assert (found.statistic, found.p_value) == pytest.approx((expected.fvalue, expected.pvalue))


def test_only_the_regression_test_sees_a_wrong_variance():
    too_variable = REAL.mean() + 2 * (SIMULATED - SIMULATED.mean())
    assert not output.paired_test(REAL, too_variable).rejected
    assert "varies too much" in repr(output.sum_difference_test(REAL, too_variable))
    assert "mean is too low" in repr(output.sum_difference_test(REAL, SIMULATED - 1))


@pytest.mark.parametrize("test", TESTS)
def test_a_perfect_model_passes_and_a_shifted_one_fails(test):
    assert test(REAL, REAL * 3 / 3).p_value == 1
    assert test(REAL, REAL + 1).rejected


def test_verdicts_give_the_direction_and_the_mend():
    assert "too high" in repr(output.paired_test(REAL, SIMULATED + 1))
    assert "logarithms" in repr(output.sum_difference_test(np.exp(2 * REAL), np.exp(2 * SIMULATED)))


def test_bad_input_is_named():
    with pytest.raises(InputError, match="60 values in real and 59 in simulated"):
        output.paired_test(REAL, SIMULATED[1:])
    with pytest.raises(FitError, match="do not vary"):
        output.sum_difference_test([1, 2, 3], [3, 2, 1])
