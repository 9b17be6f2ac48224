"""Standing in for the `simpy` package, name for name."""

import sys

import simpy
import simpy.util

from desim import core, events, kernel, resources, rt, util

_COUNTERPARTS = {
    core: simpy.core,
    events: simpy.events,
    rt: simpy.rt,
    util: simpy.util,
    resources.base: simpy.resources.base,
    resources.container: simpy.resources.container,
    resources.resource: simpy.resources.resource,
    resources.store: simpy.resources.store,
}


def _ours(name: str, original: object) -> object:
    if name == "base":
        return resources.base
    return getattr(kernel, name, None) or getattr(rt, name, original)


def _adopt_stray_names() -> None:
    """Models also import names from SimPy modules that merely use them, as `core.NORMAL`."""
    for module, counterpart in _COUNTERPARTS.items():
        for name, original in vars(counterpart).items():
            if not name.startswith("__"):
                vars(module).setdefault(name, _ours(name, original))


def install() -> None:
    """Make `import simpy` give desim's classes, for a model that cannot be edited.

    Call it before the model is imported. It lasts until the Python process ends.
    """
    for name in simpy.__all__:
        setattr(simpy, name, _ours(name, getattr(simpy, name)))
    # SimPy's own modules stay as they are, because desim's classes still run code from them.
    for module in [*_COUNTERPARTS, resources]:
        path = module.__name__.removeprefix("desim.")
        sys.modules[f"simpy.{path}"] = module
        if "." not in path:
            setattr(simpy, path, module)


_adopt_stray_names()
