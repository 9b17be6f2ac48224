import math

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from doe import InputError
from doe.queueing import Queue, erlang_b, erlang_c, theory


def values(kendall, arrival_rate, service_rate=1, **options):
    queue = Queue(kendall, arrival_rate=arrival_rate, service_rate=service_rate, **options)
    return theory(queue).values


@pytest.mark.parametrize(("servers", "offered"), [(1, 0.5), (10, 7), (5000, 4900)])
def test_erlang_formulas_agree_with_the_truncated_poisson(servers, offered):
    poisson = stats.poisson(offered)
    assert erlang_b(servers, offered) == pytest.approx(poisson.pmf(servers) / poisson.cdf(servers))
    tail = poisson.pmf(servers) / (1 - offered / servers)
    assert erlang_c(servers, offered) == pytest.approx(tail / (poisson.cdf(servers - 1) + tail))


def test_mm1_in_closed_form():
    assert values("M/M/1", 1.6, 2) == pytest.approx(
        {
            "wait": 2,
            "wait_q90": math.log(8) / 0.4,
            "p_wait": 0.8,
            "queue_length": 3.2,
            "time_in_system": 2.5,
            "number_in_system": 4,
            "utilization": 0.8,
        }
    )


@pytest.mark.parametrize("arrival_rate", [1, 6, 9])
def test_a_finite_room_agrees_with_the_solved_markov_chain(arrival_rate):
    present = np.arange(9)
    rates = np.diag([arrival_rate] * 8, 1) + np.diag(2.0 * np.minimum(present[1:], 3), -1)
    chances = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    chances /= chances.sum()
    found = values("M/M/3/8", arrival_rate, 2)
    assert found["p_blocked"] == pytest.approx(chances[-1])
    assert found["number_in_system"] == pytest.approx(chances @ present)
    assert found["queue_length"] == pytest.approx(chances @ np.maximum(present - 3, 0))


def test_a_large_room_is_like_no_limit_and_does_not_overflow():
    assert values("M/M/2/900", 1.8) == pytest.approx(values("M/M/2", 1.8) | {"p_blocked": 0})
    assert values("M/M/2/100000", 8)["p_blocked"] == pytest.approx(0.75)


def test_pollaczek_khinchine():
    assert values("M/D/1", 0.8)["wait"] == pytest.approx(2)
    assert values("M/E4/1", 0.8)["wait"] == pytest.approx(2.5)
    assert values("M/G/1", 0.8, service_cv=2)["wait"] == pytest.approx(10)


def test_gm1_roots():
    assert values("D/M/1", 0.5)["p_wait"] == pytest.approx(0.2031878700)
    assert values("E2/M/1", 0.5)["p_wait"] == pytest.approx((3 - math.sqrt(5)) / 2)
    assert values("D/M/1", 1 - 1e-6)["wait"] == pytest.approx(0.5e6, rel=1e-4)
    assert values("D/M/1", 1e-3)["wait"] == 0


@pytest.mark.parametrize("load", [0.3, 0.99])
def test_shortest_first_agrees_with_direct_integration(load):
    def wait(x):
        return load / (1 - load * (1 - math.exp(-x) * (1 + x))) ** 2 * math.exp(-x)

    expected = integrate.quad(wait, 0, 60)[0]
    assert values("M/M/1", load, discipline="spt")["wait"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kendall", "discipline", "exact"),
    [
        ("M/M/3", "lifo", True),
        ("M/D/3/3", "spt", True),
        ("M/D/1", "spt", True),
        ("D/D/2", "fifo", True),
        ("M/D/2", "fifo", False),
        ("E2/E2/1", "fifo", False),
        ("D/M/2/2", "fifo", False),
        ("M/D/1/5", "fifo", False),
        ("M/M/2", "spt", False),
    ],
)
def test_approximations_are_labelled(kendall, discipline, exact):
    result = theory(Queue(kendall, arrival_rate=0.7, service_rate=1, discipline=discipline))
    assert (not result.approximate) == exact == ("approximat" not in str(result))


@pytest.mark.parametrize(("arrival_rate", "servers"), [(0.3, 4), (0.55, 6)])
def test_an_unstable_queue_is_explained(arrival_rate, servers):
    with pytest.raises(InputError, match=f"no steady state.*Use {servers} servers"):
        values("M/M/3", arrival_rate, 0.1)


def test_notation_is_tidied():
    queue = Queue(" m / e2 / 3 / inf", arrival_rate=3, service_rate=2, discipline="FCFS")
    assert (queue.kendall, queue.discipline, queue.load) == ("M/E2/3", "fifo", 0.5)


@pytest.mark.parametrize(
    ("kendall", "options", "message"),
    [
        ("MM1", {}, "as in M/M/2"),
        ("M/Ek/1", {}, "such as E2"),
        ("M/M/s", {}, "number of servers"),
        ("M/M/0", {}, "number of servers"),
        ("M/M/3/2", {}, "for 2 waiting places, write 5"),
        ("M/G/1", {}, "G needs service_cv"),
        ("M/M/1", {"arrival_cv": 2}, "Write G"),
        ("G/M/1", {"arrival_cv": -1}, "from 0 to 10"),
        ("M/M/1", {"arrival_rate": -1}, "arrival rate must be above zero"),
        ("M/M/1", {"service_rate": math.nan}, "service rate must be a finite number"),
        ("M/M/1", {"arrival_rate": 1e300}, "same unit"),
        ("M/M/1", {"discipline": "fifi"}, "Did you mean 'fifo'"),
    ],
)
def test_a_bad_queue_is_refused(kendall, options, message):
    with pytest.raises(InputError, match=message):
        Queue(kendall, **{"arrival_rate": 0.5, "service_rate": 1, **options})
