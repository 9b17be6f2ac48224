"""Imports go one way, and heavy libraries load late."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
STATISTICS = ["designs", "running", "metamodels", "output", "search", "queueing"]
FORBIDDEN = {
    "desim": ("doe", "desim_models", "models"),
    "doe": ("desim_models", "models"),
    "doe/designs": ("doe.running", "doe.metamodels", "doe.output", "doe.search"),
    "doe/running": ("doe.metamodels", "doe.search"),
    "doe/report": ("doe.cli",),
    "models": ("desim_models",),
}


def imports_under(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from ((path.name, f"{node.module}.{alias.name}") for alias in node.names)


def reaching(folder, packages):
    found = list(imports_under(folder))
    assert found
    return [pair for pair in found if f"{pair[1]}.".startswith(tuple(f"{p}." for p in packages))]


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports_go_one_way(folder):
    assert reaching(folder, FORBIDDEN[folder]) == []


@pytest.mark.parametrize("package", STATISTICS)
def test_statistics_neither_draws_nor_knows_the_command(package):
    assert reaching(f"doe/{package}", ("matplotlib", "doe.report", "doe.cli")) == []


def test_the_studies_use_only_the_public_interface():
    assert [pair for pair in reaching("models", ("doe", "desim")) if "._" in pair[1]] == []


def test_importing_the_packages_and_models_loads_no_heavy_library():
    models = ", ".join(f"desim_models.{name}" for name in ("mms", "coal", "fms", "terminal"))
    program = f"import sys, desim, doe, {models}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {"pandas", "statsmodels", "matplotlib"} & set(loaded) == set()
