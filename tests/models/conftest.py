from importlib import import_module

import pytest

from tests.models.reports import tables


@pytest.fixture(scope="module")
def report(request):
    """The study of the test's own folder, run once with its defaults."""
    return import_module(f"desim_models.{request.path.parent.name}._study").study(workers=1)


@pytest.fixture
def table(report):
    return tables(report.evidence)
