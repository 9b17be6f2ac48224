"""A queueing network with 281 factors, of which 15 matter: something to screen.

Time is in minutes. A job passes 14 stages, and in each takes one of 5 stations at random. Each of
the 70 stations has four factors, and the arrival rate is the last.
"""

from collections.abc import Generator

import desim

from .._checks import check_count, check_not_negative, check_positive, check_share

STAGES = 14
STATIONS_IN_A_STAGE = 5
STATIONS = range(1, STAGES * STATIONS_IN_A_STAGE + 1)
REWORK_MINUTES = 4

# Mean minutes, but for `rework`, which is a chance. A planted change adds two minutes to a visit.
USUAL = {"travel": 1.0, "setup": 0.5, "work": 1.0, "rework": 0.05}
RAISED = {"travel": 3.0, "setup": 2.5, "work": 3.0, "rework": 0.55}
PLANTED = (
    *("work_3", "setup_4", "travel_9", "rework_12", "work_20", "travel_20", "setup_27", "work_33"),
    *("rework_34", "work_41", "travel_48", "setup_55", "work_56", "rework_63", "travel_69"),
)
BASE = {f"{kind}_{n}": USUAL[kind] for n in STATIONS for kind in USUAL} | {"arrival_rate": 0.5}


def network_factors() -> dict[str, tuple[float, float]]:
    """Each factor's (off, on). The planted ones rise much, and all the others by 0.2%."""
    return {
        name: (off, RAISED[name.split("_")[0]] if name in PLANTED else off * 1.002)
        for name, off in BASE.items()
    }


def network(env: desim.Environment, jobs: int = 100, **factors: float) -> dict[str, float]:
    """The mean `flow_time` of the first `jobs` jobs. `network_factors` names the factors."""
    for name in factors.keys() - BASE.keys():
        raise ValueError(f"Unknown factor {name!r}. network_factors() lists them.")
    check_count(jobs=jobs)
    setting = BASE | factors
    check_positive(jobs=jobs, arrival_rate=setting["arrival_rate"])
    check_not_negative(**factors)
    check_share(**{name: value for name, value in factors.items() if name.startswith("rework")})

    arrivals, luck = env.stream("arrivals"), env.stream("jobs")
    machines = {n: desim.Resource(env) for n in STATIONS}
    means = {n: [setting[f"{kind}_{n}"] for kind in USUAL] for n in STATIONS}
    flow_time = desim.Tally(env)

    def visit(stage: int) -> tuple[desim.Resource, float, float]:
        station = stage * STATIONS_IN_A_STAGE + luck.integer(1, STATIONS_IN_A_STAGE)
        travel, setup, work, rework = means[station]
        service = setup + work * luck.exponential(mean=1) + REWORK_MINUTES * luck.bernoulli(rework)
        return machines[station], travel, service

    def job(route: list[tuple[desim.Resource, float, float]]) -> Generator[desim.Event]:
        arrival = env.now
        for machine, travel, service in route:
            yield env.timeout(travel)
            with machine.request() as turn:
                yield turn
                yield env.timeout(service)
        flow_time.record(env.now - arrival)

    def source() -> Generator[desim.Event]:
        for _ in range(int(jobs)):
            # The whole route is drawn on arrival, so a job has the same luck in every scenario.
            env.process(job([visit(stage) for stage in range(STAGES)]))
            yield env.timeout(arrivals.exponential(rate=setting["arrival_rate"]))

    env.process(source())
    env.run()
    return {"flow_time": flow_time.mean}
