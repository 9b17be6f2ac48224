"""The experiment file's TOML, however an editor saved it."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Any

from doe._errors import InputError
from doe._tables._decoding import decode_text

MOST_BYTES = 10_000_000

# What people type by habit or paste from a word processor, and how to mend it.
_HINTS = (
    (r"^\s*```", "Remove the lines with ```, which are no part of the file."),
    (r"[“”‘’„]", 'Use straight quotes (") in place of curly ones.'),
    (r"[\u00a0\u200b\u202f\u2212\u2013]", "Retype it: it holds a look-alike of a space or minus."),
    (r'=\s*"[^"]*\\', "Write paths with /, or put them in single quotes."),
    (r"[=\[,]\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*\(", "Write a list with square brackets, as in [1, 2]."),
    (r"=\s*-?\d+,\d+\s*(#|$)", "Write decimals with a point, and lists as [1, 2]."),
    (r"[=\[,]\s*-?\.\d|\d\.\s*([,\]]|$)", "A decimal point needs a digit on each side, as in 0.5."),
    (r"^\s*\w+\s*:", "Write name = value."),
    (r"^\s*[^\"'=\[]*(\w \w|[^\x00-\x7f])[^=]*=", "Put a name with spaces or accents in quotes."),
    (r"=\s*\[?\s*(?!true|false|inf|nan)[^\W\d]", 'Put text in quotes, as in "common".'),
)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        near = difflib.get_close_matches(f"{path.stem}.toml", map(str, path.parent.glob("*.toml")))
        mend = (
            f"Did you mean {near[0]}?"
            if near
            else "Name a .toml file or a model (bank.py:bank), or start with `desim new NAME`."
        )
        raise InputError(f"There is no file {path}. {mend}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(raw) > MOST_BYTES:
        raise InputError(
            f"{path} is over the limit of {MOST_BYTES // 10**6} MB for an experiment file. "
            "Put long lists of scenarios in a CSV file."
        )
    text = decode_text(raw, path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. {_hint(text, error)}".strip()
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} holds a value that is too long or too deeply nested.") from None


def _hint(text: str, error: Exception) -> str:
    if "overwrite" in str(error) or "twice" in str(error):
        return "A name is given twice. Keep one."
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    return next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
