"""A whole report: findings, then evidence, then how to reproduce it."""

from collections.abc import Sequence
from dataclasses import dataclass

from doe._document import Block, Code, Displayable, Heading


@dataclass(frozen=True, repr=False, eq=False)
class Report(Displayable):
    """What a study returns. A result such as a fit may stand among the blocks as it is.

    `reproduce` is the command or program that gives the same numbers again.
    """

    title: str
    findings: Sequence[Block | Displayable]
    evidence: Sequence[Block | Displayable] = ()
    reproduce: str = ""

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = [Heading(self.title)]
        for item in [*self.findings, *self.evidence]:
            blocks += item._blocks() if isinstance(item, Displayable) else [item]
        if self.reproduce:
            blocks += [Heading("How to reproduce this"), Code(self.reproduce)]
        return blocks
