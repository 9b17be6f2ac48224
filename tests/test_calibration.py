"""The first seeds of every calibration case, and the rules that judge them."""

import pytest

from benchmarks.calibration._page import page
from benchmarks.calibration._trials import Rate, cases_of, count_events, module_names
from benchmarks.calibration.case import Row

CASES = [
    pytest.param(topic, index, id=f"{topic}-{index}")
    for topic in module_names()
    for index in range(len(cases_of(topic)))
]


@pytest.mark.parametrize(("topic", "index"), CASES)
def test_rates_are_nominal_within_binomial_error(topic, index):
    case = cases_of(topic)[index]
    assert len({row.method for row in case.rows}) == len(case.rows) > 0
    checked = any(row.checked for row in case.rows)
    trials = case.quick_trials if checked else 2
    events = count_events(topic, index, range(trials))
    rates = [Rate(topic, case.setting, row, events[row.method], trials) for row in case.rows]
    assert {rate.row.method: rate.measured for rate in rates if rate.missed} == {}, case.setting


@pytest.mark.parametrize(
    ("row", "events", "missed"),
    [
        (Row("", "coverage", 0.95), 1859, True),
        (Row("", "coverage", 0.95), 1860, False),
        (Row("", "coverage", 0.95), 1940, False),
        (Row("", "coverage", 0.95), 1941, True),
        (Row("", "level", 0.05), 59, True),
        (Row("", "level", 0.05), 141, True),
        (Row("", "at least", 0.95), 2000, False),
        (Row("", "at least", 0.95), 1859, True),
        (Row("", "at most", 0.05), 0, False),
        (Row("", "at most", 0.05), 141, True),
        (Row("", "coverage", 0.95, assumptions_hold=False), 1000, False),
    ],
)
def test_band_at_2000_trials_is_two_points_either_side(row, events, missed):
    assert Rate("", "", row, events, 2000).missed == missed


def test_band_widens_for_few_trials_but_still_fails_a_bad_method():
    row = Row("", "coverage", 0.95)
    assert not Rate("", "", row, 90, 100).missed
    assert Rate("", "", row, 80, 100).missed


def test_page_marks_misses_and_broken_assumptions():
    good, skewed = Row("|t|", "coverage", 0.95), Row("sign", "level", 0.05, False)
    text = page([Rate("case", "normal", good, 1800, 2000), Rate("case", "normal", skewed, 2, 2000)])
    assert r"| normal | \|t\| | 95% coverage | 90.0% | 2,000 | MISSED |" in text
    assert "|  | sign | 5% level | 0.1% | 2,000 | assumptions broken |" in text
    assert "Of 1 checked rows, 1 is outside" in text
