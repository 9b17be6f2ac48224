"""Telling the user when a plot is given the wrong thing."""

from collections.abc import Collection

from doe._errors import InputError, listing, unknown
from doe.metamodels._several import Fits


def require(given: object, kind: type | tuple[type, ...], wanted: str) -> None:
    if not isinstance(given, kind):
        mend = f" Choose one, as in fits[{next(iter(given))!r}]." if isinstance(given, Fits) else ""
        raise InputError(f"This plot takes {wanted}, not a {type(given).__name__}.{mend}")


def factor_pair(x: str | None, y: str | None, ranked: Collection[str]) -> tuple[str, str]:
    """The two factors named, with the first of `ranked` in place of any left out."""
    for name in (x, y):
        if name is not None and name not in ranked:
            raise InputError(unknown("factor for this plot", name, ranked))
    if len(ranked) < 2 or (x is not None and x == y):
        raise InputError(
            f"This plot needs two different factors, and can show {listing(ranked) or 'none'}. "
            "doe.plot.main_effects shows a fit's factors one at a time, also those with labels."
        )
    spare = iter(name for name in ranked if name not in (x, y))
    return x or next(spare), y or next(spare)
