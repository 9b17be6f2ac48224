import importlib
from types import SimpleNamespace

import pytest
import simpy


def engine(name):
    module = importlib.import_module(f"desim.kernel.{name}")
    classes = {name: getattr(module, name) for name in module.__all__}
    return SimpleNamespace(**classes, Interrupt=simpy.Interrupt, PriorityItem=simpy.PriorityItem)


@pytest.fixture(params=["_compiled", "_stock"], ids=["compiled", "simpy"])
def sim(request):
    """The classes of each engine in turn."""
    return engine(request.param)


@pytest.fixture
def env(sim):
    return sim.Environment()
