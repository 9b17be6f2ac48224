"""The methods study: the cases of Kleijnen (1997) whose models are not published."""

from doe.report import Report

from .._sections import first_stage, report
from . import _screening, _steel_tubes, _validation


def study(*, seed: int = 0, replications: int | None = None, workers: int | None = None) -> Report:
    """Screening 281 factors, a step of steepest ascent, and two ways to validate a model."""
    return report(
        "Screening, steepest ascent and validation (Kleijnen 1997)",
        _screening.academic_example(workers),
        _screening.queueing_network(seed, first_stage(replications), workers),
        _steel_tubes.steel_tubes(),
        _validation.composite_designs(),
        _validation.expected_signs(seed, replications or 20, workers),
        _validation.trace_driven(seed, workers),
    )
