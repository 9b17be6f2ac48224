"""Random SimPy programs. Each takes the classes to use, and returns everything that it saw.

Choices are drawn while the program runs, so one event out of order changes the rest of the trace.
"""

import random
import re
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import simpy
from simpy.resources.resource import Preempted

STOCK = SimpleNamespace(
    **{name: getattr(simpy, name) for name in simpy.__all__},
    Condition=simpy.events.Condition,
    Request=simpy.resources.resource.Request,
)

# The start of the clock, and the delays to choose from. Few values, so that ties are many.
CLOCKS = {
    "int": (0, [0, 1, 1, 2, 3]),
    "float": (0.0, [0.0, 0.1, 0.2, 0.3, 0.5, 1.0]),
    "mixed": (0, [0, 0.0, 1, 1.0, 0.5, 2, True]),
    "negative": (-7, [0, 1, 2, 0.5]),
    "numpy": (0, [0, 1, np.float64(0.5), np.float64(1), np.int64(2), 0.0]),
    "huge": (2**53 - 9, [0, 1, 1, 2, 3]),
    "fraction": (0, [0, Fraction(1, 3), Fraction(2, 3), 1]),
    "decimal": (Decimal(0), [0, Decimal("0.1"), Decimal("0.2"), 1]),
}
PRIORITIES = [0, 0, 1, 2, -1, 1.5]
HOOKS = ["_do_put", "_do_get", "_trigger_put", "_trigger_get", "release"]
HOOKS += ["succeed", "_resume", "_check"]


class Failure(Exception):
    pass


def plain(text):
    return re.sub(r"0x[0-9a-f]+", "", str(text))


class Program:
    """`mixed` is the share of objects that are stock SimPy's. `nosy` programs touch the insides."""

    def __init__(self, sim, seed, *, clock=None, mixed=0.0, nosy=False, crowd=8, steps=12, **env):
        self.random = random.Random(seed)
        self.sim, self.mixed, self.nosy, self.steps = sim, mixed, nosy, steps
        start, self.delays = CLOCKS[clock or self.random.choice(list(CLOCKS))]
        self.env = sim.Environment(start, **env)
        self.trace, self.processes = [], []
        self.signals = [self.env.event() for _ in range(3)]
        kinds = ("Resource", "PriorityResource", "PreemptiveResource")
        self.servers = [self.make(kind, self.random.randint(1, 3)) for kind in kinds]
        self.stores = [self.make(kind, 3) for kind in ("Store", "PriorityStore", "FilterStore")]
        self.tank = self.make("Container", 10, 4)
        self.actions = [
            self.sleep, self.await_signal, self.send_signal, self.await_condition, self.interrupt,
            self.spawn, self.serve, self.serve, self.serve_by_hand, self.renege, self.exchange,
            self.exchange, self.crash,
        ]  # fmt: skip
        if nosy:
            self.actions += [self.edit_callbacks, self.edit_queue, self.schedule_by_hand]
        for _ in range(crowd):
            self.start()

    def make(self, kind, *arguments):
        cls = getattr(STOCK if self.random.random() < self.mixed else self.sim, kind)
        if self.nosy and self.random.random() < 0.3:
            cls = self.subclass(cls)
        return cls(self.env, *arguments)

    def subclass(self, cls):
        """A subclass that notes each call of one of the methods that SimPy calls itself."""
        name = self.random.choice([name for name in HOOKS if hasattr(cls, name)])

        def noting(instance, *arguments):
            self.note(name)
            return getattr(cls, name)(instance, *arguments)

        return type(cls)(cls.__name__, (cls,), {name: noting})

    def note(self, *what):
        active = self.env.active_process
        who = self.processes.index(active) if active in self.processes else None
        self.trace.append((repr(self.env.now), who, *map(self.describe, what)))

    def describe(self, thing):
        if isinstance(thing, simpy.events.ConditionValue):
            return [(type(event).__name__, self.describe(value)) for event, value in thing.items()]
        if isinstance(thing, simpy.Interrupt) and isinstance(thing.cause, Preempted):
            by = thing.cause.by and self.processes.index(thing.cause.by)
            return "preempted", by, repr(thing.cause.usage_since)
        return plain(repr(thing))

    def start(self, steps=None):
        generator = self.live(steps or self.steps)
        direct = self.random.random() < 0.3
        process = self.make("Process", generator) if direct else self.env.process(generator)
        self.processes.append(process)
        return process

    def live(self, steps):
        for _ in range(steps):
            action = self.random.choice(self.actions)
            try:
                self.note(action.__name__, (yield from action()))
            except (simpy.Interrupt, Failure) as trouble:
                self.note(trouble)
                if self.random.random() < 0.05:
                    raise
        return self.random.randrange(100)

    def timeout(self):
        arguments = self.random.choice(self.delays), self.random.choice([None, "rang"])
        if self.random.random() < 0.3:
            return self.make("Timeout", *arguments)
        return self.env.timeout(*arguments)

    def any_event(self, depth=0):
        pick = self.random.random()
        if pick < 0.4 or depth > 2:
            return self.timeout()
        if pick < 0.7:
            return self.random.choice(self.signals if pick < 0.62 else self.processes)
        return self.condition(depth + 1)

    def condition(self, depth=0):
        parts = [self.any_event(depth) for _ in range(self.random.randrange(4))]
        form = self.random.randrange(5)
        if form < 2 and len(parts) == 2:
            return parts[0] | parts[1] if form else parts[0] & parts[1]
        if form == 2:
            return self.make("Condition", lambda events, count: count >= 2, parts)
        if form == 3:
            return self.random.choice([self.env.any_of, self.env.all_of])(iter(parts))
        return self.make(self.random.choice(["AnyOf", "AllOf"]), parts)

    def sleep(self):
        timeout = self.timeout()
        yield timeout
        return (yield timeout), timeout.processed

    def await_signal(self):
        return (yield self.random.choice(self.signals))

    def send_signal(self):
        index = self.random.randrange(len(self.signals))
        signal, self.signals[index] = self.signals[index], self.make("Event")
        if self.random.random() < 0.2:
            signal.fail(Failure(index))
        else:
            signal.succeed(index)
        yield self.timeout()

    def await_condition(self):
        return (yield self.condition() | self.timeout())

    def interrupt(self):
        victim = self.random.choice(self.processes)
        try:
            for cause in range(self.random.randint(1, 2)):
                victim.interrupt(cause)
        except RuntimeError as refusal:
            self.note(refusal)
        yield self.timeout()
        return victim.is_alive, victim.target

    def spawn(self):
        child = self.start(steps=1)
        return (yield child if self.random.random() < 0.5 else self.timeout())

    def crash(self):
        def doomed():
            yield self.timeout()
            raise Failure("child")

        yield self.env.process(doomed())

    def request(self):
        index = self.random.randrange(len(self.servers))
        server = self.servers[index]
        if index:
            return server, server.request(
                self.random.choice(PRIORITIES), self.random.random() < 0.7
            )
        by_class = self.random.random() < 0.2
        return server, self.sim.Request(server) if by_class else server.request()

    def serve(self):
        server, request = self.request()
        with request:
            yield request
            self.note("served", server.count, request.usage_since)
            yield self.timeout()

    def serve_by_hand(self):
        server, request = self.request()
        try:
            yield request
            yield self.timeout()
        except simpy.Interrupt:
            request.cancel()
            server.release(request)
            raise
        yield server.release(request)

    def renege(self):
        _, request = self.request()
        with request:
            outcome = yield request | self.timeout()
            if request in outcome:
                yield self.timeout()
        return outcome

    def exchange(self):
        place = self.random.choice([*self.stores, self.tank])
        number = self.random.randint(1, 5)
        if self.random.random() < 0.5:
            claim = place.put(number)
        elif place is self.tank:
            claim = place.get(number / 2)
        elif place is self.stores[2]:
            claim = place.get(lambda item: item % 2 == number % 2)
        else:
            claim = place.get()
        with claim:
            return (yield claim | self.timeout() if self.random.random() < 0.7 else claim)

    def edit_callbacks(self):
        event = self.random.choice([self.any_event(), self.random.choice(self.processes).target])
        if event is not None and event.callbacks is not None:
            place = self.random.randint(0, len(event.callbacks))
            event.callbacks.insert(place, lambda event: self.note("called back", event))
            self.note([callback.__name__ for callback in event.callbacks])
        yield self.timeout()

    def edit_queue(self):
        server = self.random.choice(self.servers)
        if server.queue and self.random.random() < 0.5:
            server.queue.insert(0, server.queue.pop())
        elif server.queue and server is not self.servers[0]:
            request = self.random.choice(server.queue)
            request.key = (request.key[0] - 1, *request.key[1:])
        yield self.timeout()
        return [self.processes.index(request.proc) for request in server.queue + server.users]

    def schedule_by_hand(self):
        event = self.make("Event")
        event._ok, event._value = True, "by hand"
        self.env.schedule(event, self.random.choice([-1, 0, 1, 2]), self.random.choice(self.delays))
        if self.random.random() < 0.05:
            self.note([entry[:3] for entry in sorted(self.env._queue)])
        return (yield event)

    def advance(self):
        pick = self.random.random()
        if pick < 0.2:
            return self.env.step()
        if pick < 0.4:
            return self.env.run(until=self.any_event())
        return self.env.run(until=int(self.env.now) + 2 if pick < 0.9 else None)

    def run(self):
        while self.env.peek() != float("inf"):
            try:
                self.note("paused", self.advance(), self.env.peek())
            except Exception as crash:  # Even the way that SimPy fails after a crash must match.
                self.note("crashed", crash)
        self.note([store.items for store in self.stores], self.tank.level, next(self.env._eid))
        return list(self.trace)

    @property
    def resources(self):
        return [*self.servers, *self.stores, self.tank]


class Crowd(Program):
    """Hundreds wait in each queue and store, and are seldom looked at."""

    def __init__(self, sim, seed):
        super().__init__(sim, seed, clock="mixed", crowd=0, steps=3)
        self.numbers = {}
        self.servers[0] = sim.Resource(self.env, self.random.choice([1, 90]))
        self.stores[0] = sim.Store(self.env, self.random.choice([3, 500]))
        self.servers = self.servers[: self.random.randint(1, 3)]
        self.actions = self.random.choice(
            [[self.serve, self.wait_long, self.serve_by_hand], [self.stock_up]]
        )
        for _ in range(500):
            self.numbers[self.start()] = len(self.numbers)

    def note(self, *what):
        who = self.numbers.get(self.env.active_process)
        self.trace.append((repr(self.env.now), who, *map(self.describe, what)))

    def request(self):
        server = self.servers[-1]
        if self.random.random() < 0.002:
            self.note([self.numbers[request.proc] for request in server.queue + server.users])
        if len(self.servers) == 1:
            return server, server.request()
        return server, server.request(self.random.choice(PRIORITIES), self.random.random() < 0.5)

    def wait_long(self):
        _, request = self.request()
        with request:
            return request in (yield request | self.env.timeout(self.random.randrange(30)))

    def stock_up(self):
        store = self.stores[0]
        if self.random.random() < 0.002:
            self.note(store.items, len(store.put_queue), len(store.get_queue))
        filling = self.random.random() < (0.9 if self.env.now < 3 else 0.1)
        with store.put(self.random.randrange(1000)) if filling else store.get() as claim:
            outcome = yield claim | self.env.timeout(self.random.randrange(9))
        yield self.env.timeout(self.random.randrange(6))
        return outcome


class Staffing(Program):
    """Also uses what desim adds, so it compares the two engines with each other."""

    def __init__(self, sim, seed):
        clock = ["int", "float", "mixed"][seed % 3]
        super().__init__(sim, seed, warmup=2 + seed % 5, clock=clock, nosy=seed % 2)
        self.actions += [self.resize, self.read_stats]

    def resize(self):
        resource = self.random.choice(self.resources)
        capacity = self.random.choice([0, 1, 2, 3, 5, float("inf")])
        if resource in self.servers:
            resource.set_capacity(capacity, preempt=self.random.random() < 0.5)
        else:
            resource.set_capacity(capacity)
        yield self.timeout()

    def read_stats(self):
        if self.random.random() < 0.02:
            self.env.restart_statistics()
        yield self.timeout()
        return figures(self.random.choice(self.resources).stats)

    def run(self):
        return super().run(), repr([figures(resource.stats) for resource in self.resources])


def figures(stats):
    monitors = stats._monitors().values()
    return stats.utilization, [(one.total, one.mean, one.std, one.min, one.max) for one in monitors]
