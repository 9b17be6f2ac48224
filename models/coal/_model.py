"""Three coalfaces each fill a bunker, and the bunkers discharge onto one belt.

Time is in hours and coal in tons. This is a difference-equation model: one process moves the
coal in fixed steps.
"""

import math
from collections.abc import Generator

import desim

from .._checks import check_choice, check_not_negative, check_positive, check_share

DAY = 24
FACES = (0, 1, 2)
BELT_PRICE = 1000  # pounds for a ton an hour
BUNKER_PRICE = 2000  # pounds for a ton


# A policy gets the bunkers' levels, the room on the belt in this step, the most that a bunker can
# discharge in a step, and a bunker's capacity. It returns the tons that each bunker discharges.
# The last bunker is the first along the belt, so it has the first claim.


def all_or_nothing(levels: list[float], room: float, most: float, capacity: float) -> list[float]:
    """Policy I: a bunker discharges at its full rate if the belt has room for that, or waits."""
    tons = [0.0 for _ in FACES]
    for face in reversed(FACES):
        if room >= most:
            tons[face] = min(most, levels[face])
            room -= tons[face]
    return tons


def by_fullness(levels: list[float], room: float, most: float, capacity: float) -> list[float]:
    """Policy II: the fuller a bunker, the faster it discharges."""
    tons = [0.0 for _ in FACES]
    for face in reversed(FACES):
        if levels[face] > 0:
            tons[face] = min(most * (levels[face] / capacity), levels[face], room)
            room -= tons[face]
    return tons


def shared(levels: list[float], room: float, most: float, capacity: float) -> list[float]:
    """Policy III: full bunkers go first, and the others share the belt in proportion to level."""
    tons = [0.0 for _ in FACES]
    # Fullest first, so that the room which a bunker cannot use passes to the others.
    queue = sorted(FACES, key=lambda face: (levels[face], face), reverse=True)
    for place, face in enumerate(queue):
        if levels[face] > 0:
            waiting = sum(levels[other] for other in queue[place:])
            share = 1 if levels[face] >= capacity else levels[face] / waiting
            tons[face] = min(most, levels[face], room * share)
            room -= tons[face]
    return tons


POLICIES = {"I": all_or_nothing, "II": by_fullness, "III": shared}


def model(
    env: desim.Environment,
    belt_capacity: float = 3500,
    discharge_rate: float = 1000,
    bunker_capacity: float = 1200,
    policy: str = "III",
    *,
    shift_hours: float = 6.65,
    break_hours: float = 1.58,
    peak_output: float = 1191,
    slack_ratio: float = 0.532,
    cycle_hours: float = 4.774,
    peak_share: float = 0.597,
    face_lag: float = 0.226,
    cycle_start: float = 0.606,
    step: float = 1 / 8,
    breakdown_rate: float = 0,
    repair_hours: float = 0.5,
    trace: list[dict[str, float]] | None = None,
) -> dict[str, float]:
    """One day at the mine: `efficiency`, in percent of the potential output, and `cost`.

    The belt's capacity and each bunker's discharge rate are in tons an hour. The day has two
    shifts. In a shift a face gives `peak_output` tons an hour for `peak_share` of each cycle, and
    `slack_ratio` times that for the rest. The first face starts a shift at `cycle_start` of its
    cycle, and each next face `face_lag` of a cycle further on. These defaults are calibrated to
    Table 3 of Kleijnen (1995) at this `step`, which is part of the model: change both or neither.

    A face breaks down `breakdown_rate` times an hour, and what it would have given is lost.
    A `trace` list gets a row for each face at the end of each step.
    """
    check_choice("policy", policy, POLICIES)
    check_not_negative(belt_capacity=belt_capacity, discharge_rate=discharge_rate)
    check_not_negative(bunker_capacity=bunker_capacity, break_hours=break_hours)
    check_not_negative(breakdown_rate=breakdown_rate)
    check_positive(shift_hours=shift_hours, peak_output=peak_output, cycle_hours=cycle_hours)
    check_positive(step=step, repair_hours=repair_hours)
    check_share(slack_ratio=slack_ratio, peak_share=peak_share)
    check_share(face_lag=face_lag, cycle_start=cycle_start)

    def uptime(luck: desim.Stream) -> float:
        return luck.exponential(rate=breakdown_rate) if breakdown_rate else math.inf

    def repair(luck: desim.Stream) -> float:
        return float(luck.exponential(mean=repair_hours))

    cutters = [
        desim.Machines(env, name=f"face {n + 1}", uptime=uptime, repair=repair) for n in FACES
    ]
    discharge = POLICIES[policy]
    levels = [0.0 for _ in FACES]
    potential = lost = 0.0

    def output(face: int) -> float:
        """Tons an hour that the face can give now."""
        second_shift = shift_hours + break_hours
        into_shift = env.now if env.now < second_shift else env.now - second_shift
        if into_shift >= shift_hours:
            return 0
        phase = (into_shift / cycle_hours + cycle_start + face_lag * face) % 1
        return peak_output if phase < peak_share else peak_output * slack_ratio

    def clearance() -> Generator[desim.Event]:
        nonlocal potential, lost
        while True:
            sent = discharge(levels, belt_capacity * step, discharge_rate * step, bunker_capacity)
            for face in FACES:
                offered = output(face) * step
                stopped = cutters[face].broken.value or levels[face] >= bunker_capacity
                wanted = levels[face] - sent[face] + (0 if stopped else offered)
                levels[face] = min(wanted, bunker_capacity)
                missed = offered if stopped else wanted - levels[face]
                potential += offered
                lost += missed
                if trace is not None:
                    row = {"hour": env.now + step, "face": face + 1, "level": levels[face]}
                    flows = {"cut": offered - missed, "lost": missed, "sent": sent[face]}
                    trace.append(row | flows)
            yield env.timeout(step)

    env.process(clearance())
    env.run(until=DAY)

    undelivered = lost + sum(levels)
    return {
        "efficiency": 100 * (1 - undelivered / potential) if potential else 100.0,
        "cost": BELT_PRICE * belt_capacity + BUNKER_PRICE * bunker_capacity,
    }
