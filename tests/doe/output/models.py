"""Small models with known means."""

import doe

TWO = doe.scenarios([{"mean": 1.0}, {"mean": 3.0}])


def noisy(env, mean, spread=1.0):
    service = env.stream("service").exponential(mean=1)
    own = env.stream(f"own {mean} {spread}").normal(0, 0.2)
    return {"y": mean + spread * (service - 1 + own), "service": service}
