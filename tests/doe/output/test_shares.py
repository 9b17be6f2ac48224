import numpy as np
import pytest
from scipy import stats

from doe import FitError, InputError, output


@pytest.mark.parametrize("method", ["wilson", "exact"])
@pytest.mark.parametrize("count", [0, 3, 40])
def test_proportion_matches_scipy(method, count):
    interval = output.proportion_interval(np.arange(40) < count, method=method)
    expected = stats.binomtest(count, 40).proportion_ci(method=method)
    assert (interval.low, interval.high) == pytest.approx(expected)
    assert count / 40 in interval


def test_above_counts_values_that_exceed_the_bound():
    assert output.proportion_interval([1, 5, 6, 9], above=5).estimate == 0.5
    with pytest.raises(InputError, match="above="):
        output.proportion_interval([1, 5, 6, 9])


@pytest.mark.parametrize(("n", "q"), [(10, 0.5), (100, 0.9), (500, 0.01)])
def test_quantile_lies_within_one_rank_of_the_exact_interval(n, q):
    ranks = np.arange(1.0, n + 1)
    interval = output.quantile_interval(ranks, q=q)
    exact = stats.quantile_test(ranks, p=q).confidence_interval()
    assert exact.low <= interval.low < exact.low + 1
    assert exact.high - 1 < interval.high <= exact.high


def test_a_far_quantile_says_how_many_values_it_needs():
    with pytest.raises(FitError, match="at least 368"):
        output.quantile_interval(range(367), q=0.99)
    assert output.quantile_interval(range(368), q=0.99).high <= 367


def test_median_is_hettmansperger_and_sheathers_interval():
    wide, narrow = 1 - 2 * stats.binom.cdf([1, 2], 10, 0.5)
    part = (wide - 0.95) / (wide - narrow)
    step = 8 * part / (2 + 6 * part)
    interval = output.quantile_interval(range(1, 11), q=0.5)
    assert (interval.low, interval.high) == pytest.approx((2 + step, 9 - step))
