"""Matching names as people type them."""

import unicodedata
from typing import TYPE_CHECKING

from doe._errors import InputError, listing, unknown

if TYPE_CHECKING:
    import pandas as pd

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def tidy(text: str) -> str:
    """Without stray, doubled or invisible spaces, and with accents composed."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def folded(name: object) -> str:
    return tidy(str(name).replace("_", " ")).casefold()


def find_column(frame: "pd.DataFrame", name: str) -> str:
    """The column that `name` means, whatever its letter case, spaces and underscores."""
    if name in frame.columns:
        return name
    matches = [column for column in frame.columns if folded(column) == folded(name)]
    if len(matches) > 1:
        raise InputError(f"{name!r} could be any of {listing(map(repr, matches))}. Say which.")
    if not matches:
        raise InputError(unknown("column", name, frame.columns))
    return matches[0]
