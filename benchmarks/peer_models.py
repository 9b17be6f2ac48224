"""The M/M/2 queue of `workloads.mm2` in other Python engines. Each gives the mean wait."""

import statistics
from collections.abc import Callable

Model = Callable[[int], float]


def on_ciw() -> Model:
    import ciw

    def simulate(customers: int) -> float:
        ciw.seed(1)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(rate=1.0)],
            service_distributions=[ciw.dists.Exponential(rate=0.6)],
            number_of_servers=[2],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_customers(customers)
        return statistics.fmean(record.waiting_time for record in simulation.get_all_records())

    return simulate


def on_salabim() -> Model:
    import salabim

    class Customer(salabim.Component):
        def process(self, counter, service, waits):
            arrived = self.env.now()
            self.request(counter)
            waits.append(self.env.now() - arrived)
            self.hold(service())

    def simulate(customers: int) -> float:
        env, waits = salabim.Environment(random_seed=1), []
        salabim.ComponentGenerator(
            Customer,
            iat=salabim.Exponential(rate=1.0),
            number=customers,
            counter=salabim.Resource(capacity=2),
            service=salabim.Exponential(rate=0.6),
            waits=waits,
        )
        env.run()
        return statistics.fmean(waits)

    return simulate


def on_cimba() -> Model:
    import cimba

    class Desk(cimba.Model):
        counter: cimba.Resource = cimba.Resource(capacity=2)
        total_wait: cimba.Output[float]

        @cimba.on_start
        def open(self):
            self.total_wait = 0.0

    class Customer(cimba.Model):
        desk: cimba.Ref[Desk]
        duration: float

        @cimba.process
        def visit(self):
            arrived = cimba.now()
            self.desk.counter.acquire()
            self.desk.total_wait += cimba.now() - arrived
            cimba.hold(self.duration)
            self.desk.counter.release()
            cimba.release(self)

    class Bank(cimba.Model):
        desk: Desk
        customers: cimba.Param[int] = 1
        gap: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1.0)
        service: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1 / 0.6)

        @cimba.process
        def source(self):
            for _ in range(self.customers):
                cimba.hold(self.gap.next())
                cimba.spawn(Customer, desk=self.desk, duration=self.service.next())

    def simulate(customers: int) -> float:
        bank = Bank()
        bank.desk, bank.customers = Desk(), customers
        results = cimba.Experiment(bank, seed=1).run()
        return results[bank.desk].total_wait.values.item() / customers

    return simulate


def on_cimba_with_server_processes() -> Model:
    """cimba's fastest form: customers are only numbers in a store, and servers are processes."""
    import cimba

    class Bank(cimba.Model):
        customers: cimba.Param[int] = 1
        gap: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1.0)
        service: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1 / 0.6)
        arrival_times: cimba.Store[float]
        total_wait: cimba.Output[float]

        @cimba.process
        def source(self):
            self.total_wait = 0.0
            for _ in range(self.customers):
                cimba.hold(self.gap.next())
                self.arrival_times.put(cimba.now())

        @cimba.process(copies=2)
        def server(self):
            while True:
                arrived = self.arrival_times.get()
                self.total_wait += cimba.now() - arrived
                cimba.hold(self.service.next())

    def simulate(customers: int) -> float:
        bank = Bank()
        bank.customers = customers
        return cimba.Experiment(bank, seed=1).run()[bank].total_wait.values.item() / customers

    return simulate
