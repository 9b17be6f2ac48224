"""One checked document from the experiment file, if there is one, and the command's options."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from doe.cli._conventions import parse_terms_option
from doe.cli._experiment._reading import read_toml
from doe.cli._experiment._schema import Document, check_document, design_kind

# file.py, file.py:function or package.module:function, but not C:\folder\file.toml
_MODEL = re.compile(r".*\.py|.{2,}:\s*[^\W\d]\w*", re.IGNORECASE)


@dataclass(frozen=True)
class Overrides:
    """The options that change an experiment's numbers. None leaves a setting as it is."""

    settings: dict[str, Any]
    factors: dict[str, Any]
    fixed: dict[str, Any]
    design: str | None
    runs: int | None
    responses: list[str]
    terms: str | None

    def as_options(self) -> Iterator[str]:
        for name, levels in self.factors.items():
            yield from ("--factor", f"{name}={','.join(map(str, levels))}")
        for name, value in self.fixed.items():
            yield from ("--fixed", f"{name}={value}")
        for response in self.responses:
            yield from ("--response", response)
        single = {"design": self.design, "runs": self.runs, "terms": self.terms, **self.settings}
        for name, value in single.items():
            if value is not None:
                yield from (f"--{name}", str(value))

    def apply(self, document: Document) -> None:
        document |= {name: value for name, value in self.settings.items() if value is not None}
        # A factor can be held for one run of the command, and a fixed value varied.
        _merge(document, "factors", self.factors, without=self.fixed.keys() - self.factors.keys())
        _merge(document, "fixed", self.fixed, without=self.factors.keys() - self.fixed.keys())
        if self.design is not None:
            table, chosen = document.get("design"), {"kind": self.design}
            if not isinstance(table, dict) or design_kind(table) != design_kind(chosen):
                document["design"] = chosen
        if self.runs is not None:
            _merge(document, "design", {"runs": self.runs})
        if self.responses:
            one = len(self.responses) == 1
            _merge(document, "fit", {"response": self.responses[0] if one else self.responses})
        if self.terms is not None:
            _merge(document, "fit", {"terms": parse_terms_option(self.terms)})


def gather(argument: str, overrides: Overrides, **machine: Any) -> tuple[Document, Path, str]:
    """The document, the folder that its paths start from, and the name for its files."""
    if _MODEL.fullmatch(argument):
        document: Document = {"model": argument}
        folder, source, name = Path(), "", _model_name(argument)
    else:
        file = Path(argument)
        document, folder, source, name = read_toml(file), file.parent, f"{file}: ", file.stem
    overrides.apply(document)
    document |= {key: value for key, value in machine.items() if value is not None}
    check_document(document, source)
    return document, folder, name


def _model_name(reference: str) -> str:
    """The function's name, or its module's where it is just called `model`."""
    place = re.sub(r"(?i)(\.py)?(:\s*model)?$", "", reference, count=1)
    return re.split(r"[\\/:.]", place)[-1].strip() or "model"


def _merge(document: Document, name: str, values: dict[str, Any], without: Any = ()) -> None:
    table = document.get(name, {})
    if isinstance(table, dict) and (values or table):
        document[name] = {key: table[key] for key in table if key not in without} | values
