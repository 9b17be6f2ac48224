import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, special, stats

import doe
from doe import FitError, InputError, output
from tests.doe.output.models import TWO, noisy

GENERATOR = np.random.default_rng(5)
CONTROLS = GENERATOR.exponential([1, 2], size=(30, 2))
VALUES = CONTROLS @ [2, -1] + GENERATOR.normal(size=30)


def at_true_means(values, controls):
    return sm.OLS(values, sm.add_constant(controls - [1, 2])).fit()


def test_antithetic_gain_on_an_exponential_is_that_of_theory():
    u = np.random.default_rng(1).random(100_000)
    correlation = 1 - np.pi**2 / 6
    gain = output.antithetic_pairs(-np.log(u), -np.log(1 - u)).gain
    assert gain == pytest.approx(1 / (1 + correlation), rel=0.03)


def test_antithetic_pairs_report_a_loss_and_a_perfect_gain():
    z = np.random.default_rng(1).normal(size=50)
    assert output.antithetic_pairs(z**2, z**2).gain == pytest.approx(0.5)
    assert "Nothing was gained" in repr(output.antithetic_pairs(z**2, z**2))
    assert output.antithetic_pairs(5 + z, 5 - z).gain == np.inf


def test_regression_form_is_the_intercept_of_statsmodels():
    found = output.control_variates(VALUES, controls=CONTROLS, means=[1, 2], method="regression")
    fit = at_true_means(VALUES, CONTROLS)
    assert [found.low, found.high] == pytest.approx(fit.conf_int()[0])
    assert found.gain == pytest.approx(stats.sem(VALUES) ** 2 / fit.bse[0] ** 2)


def test_jackknife_equals_refitting_without_each_run():
    left_out = np.array(
        [
            at_true_means(np.delete(VALUES, i), np.delete(CONTROLS, i, 0)).params[0]
            for i in range(30)
        ]
    )
    expected = output.mean_interval(30 * at_true_means(VALUES, CONTROLS).params[0] - 29 * left_out)
    table = pd.DataFrame(CONTROLS, columns=["a b", "é"]).assign(y=VALUES)
    found = output.control_variates(table, "y", controls={"a b": 1, "é": 2})
    assert (found.low, found.high) == pytest.approx((expected.low, expected.high))


def test_streams_serve_as_controls():
    results = doe.run(noisy, TWO, [4000, 2], input_means=True, workers=1)
    named = output.control_variates(
        results, "y", point=0, controls={"service.mean": 1}, confidence=0.999
    )
    automatic = output.control_variates(results, "y", point=0, confidence=0.999)
    assert 1 in named
    assert 1 in automatic
    assert named.gain == pytest.approx(1.04 / 0.04, rel=0.2)
    # An exponential number shares 3/4 of its variance with its uniform.
    assert automatic.gain == pytest.approx(1.04 / 0.25, rel=0.2)


def test_a_random_number_of_draws_does_not_bias_a_stream_control():
    def arrivals(env, until):
        count, clock = 0, 0.0
        while (clock := clock + env.stream("gaps").exponential(mean=1)) < until:
            count += 1
        return count

    design = doe.scenarios([{"until": 3}])
    results = doe.run(arrivals, design, 2000, input_means=True, workers=1)
    assert 1 not in output.mean_interval(results.table["gaps.mean"], confidence=0.999)
    for controls in (None, {"gaps.mean": 1}):
        assert 3 in output.control_variates(results, controls=controls, confidence=0.999)


def test_a_wrong_true_mean_is_noticed():
    assert (
        "'2' averages far"
        in output.control_variates(VALUES, controls=CONTROLS, means=[1, 9]).caution
    )


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, InputError, "input_means=True"),
        ({"controls": CONTROLS}, InputError, "means="),
        ({"controls": CONTROLS, "means": 1}, InputError, "2 columns"),
        ({"controls": CONTROLS[1:], "means": [1, 2]}, InputError, "equally many"),
        ({"controls": CONTROLS, "means": [1, np.nan]}, InputError, "finite"),
        ({"controls": np.ones(30), "means": 1}, FitError, "No control varies"),
        ({"controls": CONTROLS[:, [0, 0]], "means": [1, 1]}, FitError, "2 follows from"),
        ({"controls": np.arange(30) == 0, "means": 0.03}, FitError, "One run alone"),
    ],
)
def test_bad_controls_are_named(options, error, message):
    with pytest.raises(error, match=message):
        output.control_variates(VALUES, **options)


def test_tail_integral_and_its_gain_match_quadrature():
    original, sampled = stats.expon(), stats.expon(scale=11)
    draws = sampled.rvs(200_000, random_state=1)
    ratios = output.likelihood_ratio(draws, original=original, sampled=sampled)
    found = output.importance_sampling((draws > 10) / draws, ratios=ratios, confidence=0.999)
    exact = special.exp1(10)
    plain = integrate.quad(lambda x: np.exp(-x) / x**2, 10, 60)[0] - exact**2
    tilted = integrate.quad(lambda x: 11 * np.exp(x / 11 - 2 * x) / x**2, 10, 60)[0] - exact**2
    assert exact in found
    assert found.gain == pytest.approx(plain / tilted, rel=0.05)


def overflow(env, size: int):
    jumps, present = [], 1
    while 0 < present < size:
        jumps.append(env.stream("jumps").bernoulli(2 / 3))
        present += 1 if jumps[-1] else -1
    return {"full": present == size, "ratio": np.prod(np.where(jumps, 1 / 2, 2))}


@pytest.mark.parametrize("seeds", ["common", "antithetic"])
def test_overflow_near_one_in_a_billion_meets_the_gamblers_ruin(seeds):
    results = doe.run(overflow, doe.scenarios([{"size": 30}]), 1000, seeds=seeds, workers=1)
    found = output.importance_sampling(results, "full", ratios="ratio", confidence=0.999)
    assert 1 / (2**30 - 1) in found
    assert found.half_width < 0.12 * found.estimate
    assert found.gain > 1e8


def test_joint_ratio_survives_densities_that_underflow():
    coins = {"original": stats.bernoulli(1 / 3), "sampled": stats.bernoulli(2 / 3)}
    assert output.likelihood_ratio([1] * 1510 + [0] * 1500, joint=True, **coins) == pytest.approx(
        2**-10
    )
    assert output.likelihood_ratio(0, **coins) == pytest.approx(2)


def test_tiny_probabilities_keep_their_width():
    hits = np.arange(100) % 2
    found = output.importance_sampling(hits, ratios=np.full(100, 1e-250))
    assert found.half_width * 1e250 == pytest.approx(output.mean_interval(hits).half_width)


def test_importance_sampling_says_when_it_has_seen_too_little():
    assert "never happened" in output.importance_sampling([0] * 9, ratios=[1] * 9).caution
    assert "only 1 of" in output.importance_sampling([1] * 99, ratios=[1e6] + [1] * 98).caution
    with pytest.raises(InputError, match="logarithms"):
        output.importance_sampling([1, 1], ratios=[-3, -4])
    with pytest.raises(InputError, match="cannot give the draw -1"):
        output.likelihood_ratio([-1], original=stats.norm(), sampled=stats.expon())
    with pytest.raises(InputError, match="frozen"):
        output.likelihood_ratio([1], original=stats.norm, sampled=stats.expon())
