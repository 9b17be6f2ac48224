"""`desim fit`: a metamodel of anybody's results."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from doe.cli._conventions import (
    DEFAULT_OUT,
    JsonOption,
    OutOption,
    TermsOption,
    note,
    option,
    parse_factor_options,
    parse_terms_option,
    show,
)

if TYPE_CHECKING:
    import pandas as pd


def fit(
    file: Annotated[Path, typer.Argument(help="A CSV, TSV or xlsx file with a row a run.")],
    response: Annotated[
        list[str], option("NAME", "A column, log(NAME), or a formula: 'y ~ a + b'. Repeat it.")
    ],
    factor: Annotated[
        list[str] | None,
        option("NAME[=A,B]", "A factor's column, and its range if not its extremes. Repeat it."),
    ] = None,
    terms: TermsOption = None,
    method: Annotated[
        str | None, option("NAME", "auto (default), ols, corrected, wls, jackknife, gls, kriging.")
    ] = None,
    seeds: Annotated[
        str | None,
        option("RULE", "How runs were seeded: independent, common, antithetic, schruben-margolin."),
    ] = None,
    confidence: Annotated[float | None, option("SHARE", "Of intervals; by default 0.95.")] = None,
    drop_failed: Annotated[
        bool, typer.Option("--drop-failed", help="Leave out the runs that have no response.")
    ] = False,
    sheet: Annotated[str | None, option("NAME", "The sheet, if a workbook has several.")] = None,
    decimal: Annotated[str | None, option("MARK", "A point or a comma, if unclear.")] = None,
    out: OutOption = DEFAULT_OUT,
    as_json: JsonOption = False,
) -> None:
    """Fit and validate a metamodel on a table of results."""
    import doe

    table = doe.read_table(file, sheet=sheet, decimal=decimal)
    plain = {"terms": terms, "method": method, "seeds": seeds, "confidence": confidence}
    options: dict[str, Any] = {name: value for name, value in plain.items() if value is not None}
    words = [f"--response={name}" for name in response] + [f"--factor={f}" for f in factor or ()]
    for name, value in (options | {"sheet": sheet, "decimal": decimal}).items():
        words += [f"--{name}={value}"] * (value is not None)
    command = shlex.join(["desim", "fit", str(file), *words, *["--drop-failed"] * drop_failed])
    if terms is not None:
        options["terms"] = parse_terms_option(terms)
    fitted = doe.fit(
        table,
        response[0] if len(response) == 1 else response,
        factors=_factors(table, factor) if factor else None,
        drop_failed=drop_failed,
        **options,
    )
    show(fitted, as_json=as_json)
    note(f"Report: {doe.write_report(fitted, out / f'{file.stem}-fit.html', reproduce=command)}")


def _factors(table: "pd.DataFrame", texts: list[str]) -> list[str] | dict[str, Any]:
    from doe._tables import find_column
    from doe.designs._factors import factors_of_table

    ranged = [text for text in texts if "=" in text and text not in table.columns]
    if not ranged:
        return texts
    factors: dict[str, Any] = {}
    for text in texts:
        if text in ranged:
            factors |= parse_factor_options([text])
        else:
            factors |= factors_of_table(table, [find_column(table, text)])
    return factors
