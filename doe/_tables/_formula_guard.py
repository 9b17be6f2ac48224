"""An apostrophe before text that a spreadsheet would run as a formula, in delimited files."""

import re

# A lone + or - is a common level name, and is no formula.
_FORMULA_START = re.compile(r"'*\s*(?:[=@]|[-+].)", re.DOTALL)


def with_guard(text: str) -> str:
    return f"'{text}" if _FORMULA_START.match(text) else text


def without_guard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text) else text
