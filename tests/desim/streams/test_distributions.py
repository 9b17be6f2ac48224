import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from desim.streams import Stream
from tests.desim.streams.draws import DRAWS

N = 2000


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.parametrize("name", DRAWS)
def test_a_draw_is_scipys_quantile_of_one_uniform_and_monotone_in_it(name, antithetic):
    draw, distribution = DRAWS[name]
    uniforms = Stream(name).random(size=N)
    uniforms = 1 - uniforms if antithetic else uniforms
    stream = Stream(name, antithetic=antithetic)
    values = np.array(draw(stream, size=N), dtype=float)
    assert stream.draws == N
    np.testing.assert_allclose(values, distribution.ppf(uniforms), rtol=1e-11, atol=1e-14)
    assert (np.diff(values[uniforms.argsort()]) >= 0).all()


@pytest.mark.parametrize("name", DRAWS)
def test_size_gives_what_single_calls_give(name):
    draw, _ = DRAWS[name]
    singly, in_bulk = Stream("x"), Stream("x")
    expected = [draw(singly) for _ in range(301)]
    parts = [draw(in_bulk, size=size) for size in (3, 0, 297)]
    assert [*parts[0], *parts[1], *parts[2], draw(in_bulk)] == expected
    assert (in_bulk.mean, in_bulk.uniform_mean) == (singly.mean, singly.uniform_mean)
    assert singly.mean == pytest.approx(np.mean(expected))
    assert type(expected[0]) in (float, int, bool)


def test_lognormal_takes_the_mean_and_sd_of_the_variable_itself():
    _, distribution = DRAWS["lognormal"]
    assert (distribution.mean(), distribution.std()) == pytest.approx((2, 3))


@pytest.mark.parametrize("u", [2**-53, 1e-12, 1e-7, 0.07, 0.5, 0.93, 1 - 1e-7, 1 - 2**-53])
def test_the_far_tails_are_right(uncompiled, u):
    inverses = uncompiled("desim.streams._inverses")
    assert inverses.normal(u, 0, 0) == pytest.approx(stats.norm.ppf(u), rel=1e-14)
    for mean in (0, 1e-3, 3.5, 100, 101, 1e6):
        k, poisson = inverses.poisson(u, mean), stats.poisson(mean)
        if u < 0.5:
            assert poisson.cdf(k - 1) < u <= poisson.cdf(k)
        else:
            assert poisson.sf(k - 1) > 1 - u >= poisson.sf(k)


@pytest.mark.parametrize(
    ("distribution", "kind"),
    [(stats.pareto(3), float), (stats.binom(9, 0.4), int), (stats.Normal(mu=1, sigma=2), float)],
)
def test_a_sampler_keeps_in_step_with_other_draws_on_its_stream(distribution, kind):
    inverse = getattr(distribution, "ppf", None) or distribution.icdf
    expected = inverse(Stream("x").random(size=700))
    stream = Stream("x")
    draw = stream.sampler(distribution)
    for _ in range(100):
        position = stream.draws
        assert type(value := draw()) is kind
        assert [value, *draw(size=2)] == pytest.approx(expected[position : position + 3])
        stream.random(size=4)
    assert stream.draws == 700


def test_degenerate_distributions_give_their_one_value_and_still_use_a_uniform():
    s = Stream("x")
    values = [s.uniform(2, 2), s.normal(2, 0), s.triangular(2, 2, 2), s.lognormal(mean=2, sd=0)]
    assert [*values, s.integer(2, 2)] == [2] * 5
    assert [s.exponential(mean=0), s.poisson(0), s.bernoulli(0), s.bernoulli(1)] == [0, 0, 0, 1]
    assert s.draws == 9


@pytest.mark.parametrize("two", [2, np.int8(2), np.float32(2), Fraction(2), Decimal(2)])
def test_any_kind_of_number_is_a_parameter(two):
    value = Stream("x").exponential(rate=two)
    assert type(value) is float
    assert value == Stream("x").exponential(mean=0.5)


def test_choice_takes_any_ordered_items_and_averages_only_numbers():
    expected = Stream("x").choice(["a", "b"], [1, 3], size=50)
    mix = {"a": 1, "b": 3}
    stream = Stream("x")
    assert stream.choice(mix.keys(), mix.values(), size=50) == expected
    assert Stream("x").choice(pd.Series(["a", "b"], index=[7, 0]), [1, 3], size=50) == expected
    assert math.isnan(stream.mean)


@pytest.mark.parametrize("container", [list, np.array, pd.Series])
def test_empirical_notices_that_its_values_were_edited(container):
    values, stream = container([1.0, 1.0]), Stream("x")
    assert stream.empirical(values) == 1
    values[0] = values[1] = 5.0
    assert stream.empirical(values) == 5


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.exponential(2), TypeError, "mean=... or rate=..."),
        (lambda s: s.exponential(), TypeError, "mean=... or rate=..."),
        (lambda s: s.exponential(mean=1, rate=1), TypeError, "either"),
        (lambda s: s.exponential(rate=-1), ValueError, "rate must be .* above 0, not -1"),
        (lambda s: s.exponential(rate=0), ValueError, "rate must be .* above 0"),
        (lambda s: s.exponential(mean=math.nan), ValueError, "mean must be"),
        (lambda s: s.exponential(mean=math.inf), ValueError, "finite"),
        (lambda s: s.exponential(mean="2"), TypeError, "must be a number, not '2'"),
        (lambda s: s.exponential(mean=True), TypeError, "must be a number"),
        (lambda s: s.exponential(mean=np.ones(2)), TypeError, "must be a number"),
        (lambda s: s.uniform(2, 1), ValueError, "above high"),
        (lambda s: s.normal(0, -1), ValueError, "sd must be"),
        (lambda s: s.lognormal(mean=0, sd=1), ValueError, "mean must be"),
        (lambda s: s.triangular(1, 5, 3), ValueError, "low <= mode <= high"),
        (lambda s: s.gamma(0), ValueError, "shape must be"),
        (lambda s: s.erlang(1.5, 1), ValueError, "k must be a whole number"),
        (lambda s: s.weibull(0.001), ValueError, "shape must be"),
        (lambda s: s.beta(1, -1), ValueError, "b must be"),
        (lambda s: s.bernoulli(30), ValueError, "from 0 to 1"),
        (lambda s: s.poisson(1e16), ValueError, "at most"),
        (lambda s: s.integer(3, 2), ValueError, "above high"),
        (lambda s: s.integer(0, math.inf), ValueError, "whole number"),
        (lambda s: s.choice([]), ValueError, "no items"),
        (lambda s: s.choice({"a", "b"}), TypeError, r"sorted\(items\)"),
        (lambda s: s.choice({"a": 1}), TypeError, "keys"),
        (lambda s: s.choice("ab", [1]), ValueError, "2 items need 2 weights"),
        (lambda s: s.choice("ab", [0, 0]), ValueError, "sum of the weights"),
        (lambda s: s.choice("ab", [2, -1]), ValueError, "a weight must be"),
        (lambda s: s.empirical([]), ValueError, "no values"),
        (lambda s: s.empirical([1, math.nan]), ValueError, "finite"),
        (lambda s: s.sampler([1, 2]), TypeError, "SciPy distribution"),
        (lambda s: s.sampler(stats.gamma), TypeError, "lacks its parameters"),
        (lambda s: s.sampler(stats.gamma(-1)), ValueError, "valid parameters"),
        (lambda s: s.random(size=-1), ValueError, "size must be 0 or more"),
        (lambda s: s.poisson(1, size=2.5), ValueError, "size must be a whole number"),
    ],
)
def test_a_bad_parameter_is_named_and_uses_no_uniform(call, error, message):
    stream = Stream("x")
    with pytest.raises(error, match=message):
        call(stream)
    assert stream.draws == 0
