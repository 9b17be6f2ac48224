"""Fit the coalfaces' output in the coal model to the 24 factorial values of Kleijnen (1995).

    python scripts/calibrate_coal.py

It prints the defaults of `desim_models.coal.model`. It reads no other table: the other published
values are kept for `desim study coal` to report on. The search tries about half a million days,
so it runs the model's difference equations on arrays, and checks its answer on the model itself.
"""

import numpy as np
from scipy.optimize import differential_evolution

import desim
from desim_models import coal
from desim_models._published import read_table

# Each parameter's bounds, and the decimals that it is fitted to.
PARAMETERS = {
    "shift_hours": (4, 8, 2),
    "break_hours": (0, 4, 2),
    "peak_output": (900, 1600, 0),
    "slack_ratio": (0, 0.8, 3),
    "cycle_hours": (1, 6, 3),
    "peak_share": (0.4, 0.95, 3),
    "face_lag": (0, 1, 3),
    "cycle_start": (0, 1, 3),
}
STARTS = 12
STEP = 1 / 8
TABLE = read_table("coal", "factorial")


def rounded(candidates):
    """Rounding inside the search keeps a change of shift on the same side of a step."""
    decimals = [places for *_, places in PARAMETERS.values()]
    return [np.round(row, places) for row, places in zip(candidates, decimals, strict=True)]


def face_outputs(candidates):
    """Tons offered, by step, face and candidate."""
    shift, pause, peak, slack, cycle, share, lag, start = rounded(candidates)
    hour = np.arange(0, 24, STEP)[:, None, None]
    into_shift = np.where(hour < shift + pause, hour, hour - (shift + pause))
    phase = (into_shift / cycle + start + lag * np.arange(3)[:, None]) % 1
    tons = np.where(phase < share, peak, peak * slack) * STEP * (into_shift < shift)
    return tons[: np.flatnonzero(tons.any(axis=(1, 2)))[-1] + 1]


def all_or_nothing(levels, room, most, capacity):
    for face in (2, 1, 0):
        tons = np.minimum(levels[face], most) * (room >= most)
        levels[face] -= tons
        room = room - tons


def by_fullness(levels, room, most, capacity):
    for face in (2, 1, 0):
        tons = np.minimum(np.minimum(most * levels[face] / capacity, levels[face]), room)
        levels[face] -= tons
        room = room - tons


def shared(levels, room, most, capacity):
    order = 2 - np.argsort(-levels[::-1], axis=0, kind="stable")
    ranked = np.take_along_axis(levels, order, axis=0)
    for rank in range(3):
        level, waiting = ranked[rank], ranked[rank:].sum(axis=0)
        share = np.where(level >= capacity, 1, level / np.maximum(waiting, 1e-300))
        tons = np.minimum(np.minimum(level, most), room * share)
        ranked[rank] -= tons
        room = room - tons
    np.put_along_axis(levels, order, ranked, axis=0)


def rms_error(candidates):
    """Each candidate's error. Coal left in the bunkers after the last shift counts as delivered."""
    outputs = face_outputs(candidates)[:, :, None, :]
    squares = 0
    for policy, discharge in {"I": all_or_nothing, "II": by_fullness, "III": shared}.items():
        runs = TABLE[TABLE["policy"] == policy].drop(columns="policy").to_numpy()
        belt, rate, capacity, published = runs.T[:, :, None]
        levels = np.zeros((3, len(runs), candidates.shape[1]))
        taken = np.zeros_like(levels)
        for offered in outputs:
            working = levels < capacity
            discharge(levels, belt * STEP, rate * STEP, capacity)
            filled = np.minimum(levels + offered * working, capacity)
            taken += filled - levels
            levels = filled
        efficiency = 100 * taken.sum(axis=0) / outputs.sum(axis=(0, 1))
        squares += ((efficiency - published) ** 2).sum(axis=0)
    return np.sqrt(squares / len(TABLE))


def search(seed):
    bounds = [(low, high) for low, high, _ in PARAMETERS.values()]
    found = differential_evolution(
        rms_error,
        bounds,
        strategy="randtobest1bin",
        recombination=0.9,
        maxiter=300,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=seed,
    )
    print(f"start {seed}: {found.fun:.3f} points RMS", flush=True)
    return found


def main():
    best = min(map(search, range(STARTS)), key=lambda found: found.fun)
    fitted = dict(zip(PARAMETERS, map(float, rounded(best.x)), strict=True))
    for name, value in fitted.items():
        print(f"{name} = {value:g}")
    points = TABLE.drop(columns="efficiency").to_dict("records")
    ours = [coal.model(desim.Environment(), **point, **fitted)["efficiency"] for point in points]
    error = np.sqrt(np.mean((TABLE["efficiency"] - ours) ** 2))
    print(f"RMS error: {best.fun:.3f} in the search, {error:.3f} on the model itself")


if __name__ == "__main__":
    main()
