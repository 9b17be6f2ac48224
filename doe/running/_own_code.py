"""Telling the user's own modules from libraries."""

import functools
import site
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

_OURS = ("desim", "doe")


@functools.cache
def _library_folders() -> tuple[Path, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    return tuple(Path(folder).resolve() for folder in [*folders, site.getusersitepackages()])


@functools.cache
def is_own_file(file: str) -> bool:
    path = Path(file).resolve()
    installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return not installed and not any(map(path.is_relative_to, _library_folders()))


def is_own_module(name: str) -> bool:
    """Code that belongs to no module, as from `exec` or a notebook cell, is the user's."""
    if name.partition(".")[0] in _OURS or name in sys.builtin_module_names:
        return False
    module = sys.modules.get(name)
    if module is None or name == "__main__":
        return True
    places = [vars(module).get("__file__"), *(vars(module).get("__path__") or ())]
    return all(is_own_file(place) for place in places if place)


def own_modules() -> Iterator[tuple[str, Path]]:
    """The user's loaded modules that have a source file."""
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if isinstance(file, str) and file.endswith(".py") and is_own_module(name):
            yield name, Path(file)
