import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import doe
from tests.doe.metamodels.samples import RANGES, runs


def wavy(a, b, c):
    return 10 + np.sin(3 * a) + np.cos(b / 3)


def spread(count, seed=0):
    return doe.latin_hypercube(RANGES, count, seed=seed).points.to_numpy()


@pytest.fixture(scope="module")
def exact():
    table = runs(1, noise=0, truth=wavy, points=spread(30))
    return doe.fit(table, "y", method="kriging", factors=RANGES)


def test_a_deterministic_surface_is_interpolated_and_predicted(exact):
    assert exact.residuals["residual"].abs().max() < 1e-4
    check = exact.validate(runs(1, noise=0, truth=wavy, points=spread(20, seed=1)))
    assert check.r2 > 0.99
    assert exact.length_scales.idxmax() == "c"
    assert exact.verdict.status == "good"
    assert "Kriging" in repr(exact)
    at = {"b": 15, "c": 0.5}
    assert exact.solve(wavy(1.8, **at), "a", at).others[0] == approx(1.8, abs=0.02)


def test_cross_validation_equals_scikit_learn_without_the_point(exact):
    from sklearn.gaussian_process import GaussianProcessRegressor

    process, means = exact._process, exact.residuals["observed"].to_numpy()
    without = GaussianProcessRegressor(process.kernel_, alpha=1e-8, optimizer=None)
    without.fit(process.X_train_[1:], process.y_train_[1:])
    mean, deviation = without.predict(process.X_train_[:1], return_std=True)
    predicted = exact.cross_validate().table.at[0, "predicted"]
    assert predicted == approx(means.mean() + means.std() * mean[0])
    assert abs(predicted - means[0]) < 4 * means.std() * deviation[0]


def test_a_noisy_point_is_smoothed_more_than_a_precise_one():
    x = np.repeat(np.linspace(0, 1, 11), 4)
    wobble = np.tile([-1, 1, -1, 1], 11) * np.where(x == x[20], 5, 0.01)
    table = pd.DataFrame({"x": x, "y": np.sin(3 * x) + wobble + (x == x[20])})
    fit = doe.fit(table, "y", method="kriging")
    assert fit.predict({"x": 0.5}).at[0, "estimate"] == approx(np.sin(1.5), abs=0.02)


def test_noise_that_all_points_share_widens_the_interval():
    table = runs(10, shared=2, noise=0.05, truth=wavy, points=spread(20))
    fit = doe.fit(table, "y", method="kriging", seeds="common", factors=RANGES)
    level = table.groupby("replication")["y"].mean().sem()
    assert fit.predict({"a": 2, "b": 15, "c": 0.5}).at[0, "std_error"] > 0.9 * level


def test_kriging_explains_what_it_cannot_do(monkeypatch):
    with pytest.raises(doe.FitError, match="Too few points"):
        doe.fit(runs(points=spread(5)), "y", method="kriging", factors=RANGES)
    with pytest.raises(doe.InputError, match="no terms"):
        doe.fit(runs(), "y", "quadratic", method="kriging")
    monkeypatch.setitem(sys.modules, "sklearn.gaussian_process", None)
    with pytest.raises(doe.InputError, match=r"desim\[kriging\]"):
        doe.fit(runs(), "y", method="kriging")
