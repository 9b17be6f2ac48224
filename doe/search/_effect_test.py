"""The test that decides whether a group of factors is important."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from doe.output._interval import t_critical
from doe.search._sampling import Floats

Decision = Literal["important", "unimportant", "wrong sign", "undecided"]


@dataclass(frozen=True)
class Finding:
    """A group's estimated effect with its interval. `units` is what the test used, or needs."""

    estimate: float
    low: float
    high: float
    units: int
    decision: Decision


@dataclass(frozen=True)
class EffectTest:
    """The two-stage test of controlled sequential bifurcation (Wan, Ankenman and Nelson 2006).

    An effect of at most `threshold` is called important with probability at most `alpha`, and one
    of at least `detect` with probability at least `power`. Each stage spends half of each error.
    S comes from the first stage alone, so that √n (mean - effect) / S has Student's distribution
    at both (Stein 1945). `sign_alpha`, a part of `alpha`, is the level of the test for a negative
    effect where the sign was given.
    """

    threshold: float
    detect: float
    alpha: float
    power: float
    first_stage: int
    sign_alpha: float

    def _t(self, tail: float) -> float:
        return t_critical(1 - 2 * tail, self.first_stage - 1)

    @cached_property
    def _above(self) -> dict[bool, float]:
        """The critical values for an effect of known sign, and of unknown sign."""
        return {True: self._t((self.alpha - self.sign_alpha) / 2), False: self._t(self.alpha / 4)}

    @cached_property
    def _below(self) -> float:
        return self._t((1 - self.power) / 2)

    def resolution(self, spread: float, units: int, signed: bool) -> float:
        """The gap between `threshold` and `detect` that this many units can tell apart."""
        return (self._above[signed] + self._below) * spread / math.sqrt(units)

    def judge(self, effects: Floats, signed: bool) -> Finding:
        """The decision from one estimate a unit. "undecided" asks for a second stage."""
        count, mean = len(effects), float(effects.mean())
        spread = float(np.std(effects[: self.first_stage], ddof=1)) if count > 1 else 0.0
        error = spread / math.sqrt(count)
        size = mean if signed else abs(mean)
        decision: Decision = "unimportant"
        if size > self.threshold + self._above[signed] * error:
            decision = "important"
        elif count <= self.first_stage and size < -self._t(self.sign_alpha) * error:
            decision = "wrong sign"
        elif count <= self.first_stage and size > self.detect - self._below * error and spread:
            decision = "undecided"
            needed = (self.resolution(spread, 1, signed) / (self.detect - self.threshold)) ** 2
            count = max(math.ceil(min(needed, 1e15)), count + 1)
        half_width = self._t(self.alpha / 2) * error
        return Finding(mean, mean - half_width, mean + half_width, count, decision)
