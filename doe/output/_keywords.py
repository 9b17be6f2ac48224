"""The keywords that a sequential procedure passes on to the runner."""

import inspect
from collections.abc import Callable, Iterable

from doe._errors import InputError, unknown
from doe.running._options import RunOptions


def check_keywords(procedure: Callable[..., object], given: Iterable[str]) -> None:
    """A stray keyword may be a slip for one of the procedure's own, or meant for the model."""
    parameters = inspect.signature(procedure).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    known += RunOptions.__annotations__
    for name in given:
        if name not in known:
            raise InputError(
                f"{procedure.__name__}: {unknown('keyword', name, known)} "
                "The model's own parameters go in fixed={...}."
            )
