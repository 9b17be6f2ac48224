from functools import partial

import pytest

import doe
from doe import output
from tests.doe.output.models import TWO, noisy

RANGE = {"mean": (0, 1)}
PROCEDURES = [
    partial(doe.screen, noisy, RANGE, "y"),
    partial(doe.optimize, noisy, RANGE, minimize="y"),
    partial(doe.select, noisy, TWO, minimize="y", delta=1),
    partial(output.replicate_to_precision, noisy, TWO, "y", half_width=1),
    partial(output.replicate_to_equal_variance, noisy, TWO, "y"),
]


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize(
    ("keyword", "message"),
    [("worker", "Did you mean 'workers'"), ("budjet", "mean 'budget'"), ("servers", "in fixed=")],
)
def test_a_stray_keyword_names_the_nearest(procedure, keyword, message):
    with pytest.raises(doe.InputError, match=message):
        procedure(**{keyword: 1})
