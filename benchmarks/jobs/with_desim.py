"""A 2³ experiment on a queue and its fit, written as a user of desim would."""

import time

import desim
import doe

FACTORS = {"arrival_rate": (0.9, 1.1), "service_rate": (0.7, 0.8), "servers": (2, 3)}


def queue(env, arrival_rate, service_rate, servers, customers=2000):
    counter = desim.Resource(env, capacity=servers)
    arrivals, service = env.stream("arrivals"), env.stream("service")

    def customer(duration):
        with counter.request() as turn:
            yield turn
            yield env.timeout(duration)

    def source():
        for _ in range(customers):
            yield env.timeout(arrivals.exponential(rate=arrival_rate))
            env.process(customer(service.exponential(rate=service_rate)))

    env.process(source())
    env.run()
    return {"wait": counter.stats.wait.mean}


def job(replications):
    results = doe.run(queue, doe.full_factorial(FACTORS), replications)
    return doe.fit(results, "log(wait)", "interactions").effects["estimate"]["servers"]


if __name__ == "__main__":
    job(2)  # for the imports that happen late
    start = time.perf_counter()
    effect = job(300)
    print(time.perf_counter() - start, effect)
