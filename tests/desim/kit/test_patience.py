import math
import random

import pytest
import simpy

import desim

RESOURCES = [desim.Resource, desim.PriorityResource, desim.PreemptiveResource, simpy.Resource]


def customer(env, desk, log, arrival, patience, duration):
    yield env.timeout(arrival)
    with desk.request() as turn:
        served = yield from desim.within(turn, patience)
        log.append((served, env.now))
        if served:
            yield env.timeout(duration)


def outcomes(desk_type, *customers):
    env, log = desim.Environment(), []
    desk = desk_type(env, 1)
    for one in customers:
        env.process(customer(env, desk, log, *one))
    env.run()
    assert not desk.users and not desk.queue
    return log


@pytest.mark.parametrize("desk_type", RESOURCES)
def test_whoever_gives_up_leaves_the_server_to_the_next(desk_type):
    log = outcomes(desk_type, (0, 0, 5), (1, 2, 9), (2, math.inf, 1))
    assert log == [(True, 0), (False, 3), (True, 5)]


@pytest.mark.parametrize("desk_type", RESOURCES)
@pytest.mark.parametrize(("arrival", "patience"), [(0, 5), (2, 3), (5, 0)])
def test_service_in_the_last_instant_counts(desk_type, arrival, patience):
    assert outcomes(desk_type, (0, 0, 5), (arrival, patience, 1)) == [(True, 0), (True, 5)]


def test_a_large_order_that_gives_up_unblocks_the_small_one_behind():
    env, log = desim.Environment(), []
    tank = desim.Container(env, 10, init=3)

    def fill_up(amount, patience):
        log.append((amount, (yield from desim.within(tank.get(amount), patience)), env.now))

    env.process(fill_up(8, 2))
    env.process(fill_up(1, 50))
    env.run()
    assert log == [(8, False, 2), (1, True, 2)]
    assert tank.level == 2


def test_an_interrupted_wait_takes_no_item_later():
    env = desim.Environment()
    shelf = desim.Store(env)

    def buyer():
        with pytest.raises(desim.Interrupt):
            yield from desim.within(shelf.get(), 10)

    waiting = env.process(buyer())
    env.run(until=1)
    waiting.interrupt()
    env.run(until=2)
    shelf.put("bread")
    env.run()
    assert shelf.items == ["bread"]


@pytest.mark.parametrize("store_type", [desim.Store, desim.PriorityStore, desim.FilterStore])
@pytest.mark.parametrize("seed", range(15))
def test_under_many_ties_every_item_is_accounted_for(store_type, seed):
    env, luck = desim.Environment(), random.Random(seed)
    shelf, stored, taken = store_type(env, capacity=2), [], []

    def visit(item):
        yield env.timeout(luck.randrange(12))
        request = shelf.put(item) if item % 2 else shelf.get()
        asked, patience = env.now, luck.randrange(3)
        if (yield from desim.within(request, patience)):
            assert env.now <= asked + patience
            stored.append(item) if item % 2 else taken.append(request.value)
        else:
            assert env.now == asked + patience

    for item in range(60):
        env.process(visit(item))
    env.run()
    assert sorted(stored) == sorted([*taken, *shelf.items])
    assert not shelf.put_queue and not shelf.get_queue
    assert shelf.stats.reneged.count == 30 - len(taken)


def test_abandonment_agrees_with_erlang_a():
    """With patience as long as service on average, the number present is Poisson."""
    env = desim.Environment(seed=1)
    desk, luck = desim.Resource(env), env.stream("luck")

    def caller():
        return customer(env, desk, [], 0, luck.exponential(mean=1), luck.exponential(mean=1))

    desim.arrivals(env, caller, rate=1, limit=10_000)
    env.run()
    assert desk.stats.reneged.count / 10_000 == pytest.approx(math.exp(-1), abs=0.025)


@pytest.mark.parametrize("patience", [-1, math.nan, "5", None])
def test_bad_patience_is_refused(patience):
    with pytest.raises((TypeError, ValueError), match="patience must be"):
        next(desim.within(desim.Resource(desim.Environment()).request(), patience))


def test_a_resource_is_not_a_request():
    with pytest.raises(TypeError, match=r"result of request\(\)"):
        next(desim.within(desim.Resource(desim.Environment()), 1))
