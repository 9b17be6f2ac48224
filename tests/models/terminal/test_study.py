import pytest

from desim_models.terminal._paper import fraction, printed_points
from tests.models.reports import check_it_reads_well


def test_it_reads_well(report):
    check_it_reads_well(report)


def test_the_generators_give_the_printed_design():
    assert len(fraction().points.merge(printed_points("fit"))) == 16
    assert fraction().points.merge(printed_points("validate")).empty


def test_the_variances_differ_widely(table):
    assert len(table["runs"]) == 26
    assert table["runs"]["std"].max() > 10 * table["runs"]["std"].min()


@pytest.mark.parametrize("method", ["OLS", "WLS"])
def test_throughput_by_dwell_time_dominates_as_littles_law_says(table, method):
    effects = table["effects"]
    strongest = effects[f"{method} t"].abs().nlargest(2)
    assert list(strongest.index) == ["throughput:dwell_time", "ship_size:throughput"]
    assert strongest.iloc[0] > 4 * strongest.iloc[1]
    estimate = effects.loc["throughput:dwell_time", f"{method} estimate"]
    assert estimate == pytest.approx(1 / 365, rel=0.05)
    assert table["elimination"][method].idxmax() == "throughput:dwell_time"


def test_the_inverse_question_agrees_with_littles_law(table):
    answer = table["inverse"].loc["stack_mean"]
    assert answer["throughput"] == pytest.approx(5000 * 365 / (4.3 + 0.353), rel=0.03)
    assert answer["simulated stack"] == pytest.approx(5000, rel=0.05)
