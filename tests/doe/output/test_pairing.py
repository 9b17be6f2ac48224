import pandas as pd
import pytest

import doe
from doe import output
from tests.doe.output.models import TWO, noisy

REAL = pd.Series([4.1, 5.3, 3.8, 6.0, 4.7], index=list("abcde"))
SIMULATED = pd.Series([3.2, 5.9, 2.9, 7.1, 4.5], index=list("abcde"))


@pytest.mark.parametrize(
    "analysis",
    [
        output.paired_test,
        output.sum_difference_test,
        output.difference_interval,
        output.antithetic_pairs,
    ],
)
def test_series_in_different_orders_warn(analysis):
    with pytest.warns(doe.DoeWarning, match="paired by position"):
        analysis(REAL, SIMULATED.sort_values())


@pytest.mark.filterwarnings("error")
def test_series_with_other_labels_are_paired_by_position():
    found = output.difference_interval(REAL, SIMULATED.reset_index(drop=True))
    assert found.high == output.difference_interval(REAL, SIMULATED).high


def test_samples_that_cannot_be_paired_are_told_the_way_out():
    with pytest.raises(doe.InputError, match="paired=False"):
        output.difference_interval(REAL, SIMULATED[:3])
    results = doe.run(noisy, TWO, 2, workers=1)
    with pytest.raises(doe.InputError, match="points of one design"):
        output.difference_interval(results, results)
