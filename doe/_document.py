"""What a result has to say, as blocks that `doe.report` turns into text, HTML or JSON."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd


@dataclass(frozen=True)
class Verdict:
    """A conclusion in plain words, and whether the reader can rely on the result."""

    text: str
    status: Literal["good", "caution", "bad"] = "good"


@dataclass(frozen=True)
class Heading:
    """The title of the blocks that follow."""

    text: str


@dataclass(frozen=True)
class Text:
    """A paragraph. It is shown as written, never read as markup."""

    text: str


@dataclass(frozen=True)
class Code:
    """A command or program, shown with its line breaks."""

    text: str


@dataclass(frozen=True, eq=False)
class Table:
    """A DataFrame with a caption. An index of names is shown, and unnamed row numbers are not.

    `key` names the table in JSON output. Numbers show `digits` significant digits, or a fixed
    number of `decimals` where that is given.
    """

    frame: pd.DataFrame
    caption: str = ""
    key: str | None = None
    digits: int = 4
    decimals: int | None = None


@dataclass(frozen=True)
class Plot:
    """A picture for the HTML report. `draw` is called only when the report is written."""

    draw: Callable[[], matplotlib.figure.Figure]
    caption: str


Block = Verdict | Heading | Text | Code | Table | Plot


class Displayable:
    """A result that prints well in a terminal and in a notebook."""

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    def __repr__(self) -> str:
        from doe.report._text import as_text

        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        from doe.report._html import as_fragment

        return as_fragment(self._blocks())
