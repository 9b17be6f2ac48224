"""A fingerprint of a model: its code, and the user's code and constants that it reaches."""

from __future__ import annotations

import enum
import functools
import hashlib
import importlib.util
import logging
import random
import sys
from collections.abc import Iterator, Mapping, Set
from pathlib import Path, PurePath
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from doe.running._bytecode import read_code
from doe.running._own_code import is_own_file, is_own_module

# Digests by the name of a function or constant, so that a message can say what changed.
Fingerprint = dict[str, str]

# What these hold changes as they are used, and says nothing about the model.
_STATEFUL = (Iterator, logging.Logger, random.Random, np.random.Generator, np.random.RandomState)
_DEEPEST = 40


def model_fingerprint(model: Any) -> Fingerprint:
    # Which names are read and changed is known only after a walk, so walk until that settles.
    read: set[str] = set()
    changed: set[str] = set()
    while True:
        walk = _Walk(_package(model), frozenset(read), frozenset(changed))
        whole = walk.describe(model)
        if walk.read <= read and walk.changed <= changed:
            parts = {name: _digest(sorted(texts)) for name, texts in walk.parts.items()}
            return {**dict(sorted(parts.items())), "the model": _digest(whole)}
        read |= walk.read
        changed |= walk.changed


def value_fingerprint(value: Any) -> str:
    return _digest(model_fingerprint(value))


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    return [name for name in {**first, **second} if first.get(name) != second.get(name)]


def _digest(description: object) -> str:
    raw = description if isinstance(description, bytes) else ascii(description).encode()
    return hashlib.sha256(raw).hexdigest()[:16]


def _package(model: Any) -> str | None:
    """An installed model's own package counts as the user's code."""
    while isinstance(model, functools.partial):
        model = model.func
    return str(model.__module__).partition(".")[0] if isinstance(model, FunctionType) else None


class _Walk:
    """Describes values as nested tuples that are the same in every process."""

    def __init__(self, package: str | None, read: Set[str], changed: Set[str]) -> None:
        self._package, self._read, self._changed = package, read, changed
        self._visited: set[Any] = set()
        self._inside: list[int] = []
        self.parts: dict[str, set[str]] = {}
        self.read: set[str] = set()
        self.changed: set[str] = set()

    def describe(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return int(value) if type(value) is float and value.is_integer() else value
        if isinstance(value, FunctionType | type | ModuleType):
            return self._definition(value)
        if id(value) in self._inside or len(self._inside) > _DEEPEST:
            return "..."
        self._inside.append(id(value))
        try:
            return self._contents(value)
        finally:
            self._inside.pop()

    def _contents(self, value: Any) -> Any:
        if isinstance(value, _STATEFUL):
            return type(value).__name__
        if isinstance(value, PurePath):
            return value.as_posix()
        if type(value) in (list, tuple):
            return [self.describe(item) for item in value]
        if type(value) is dict:
            return [(self.describe(key), self.describe(item)) for key, item in value.items()]
        if isinstance(value, set | frozenset):
            return sorted(ascii(self.describe(item)) for item in value)
        if isinstance(value, np.ndarray):
            data = value.tolist() if value.dtype.hasobject else _digest(value.tobytes())
            return value.shape, str(value.dtype), self.describe(data)
        if type(value).__module__.startswith("pandas") and hasattr(value, "to_csv"):
            return _digest(value.to_csv(lineterminator="\n"))
        if isinstance(value, functools.partial):
            return self.describe((value.func, value.args, sorted(value.keywords.items())))
        if isinstance(value, MethodType):
            return self.describe((value.__func__, value.__self__))
        return self._instance(value)

    def _instance(self, value: Any) -> Any:
        attributes = getattr(value, "__dict__", {})
        if "__wrapped__" in attributes:
            return self.describe(attributes["__wrapped__"])
        opaque = isinstance(value, dict | list | tuple | enum.Enum)
        if attributes and not opaque and self._is_own(type(value).__module__):
            inputs = sorted(name for name in attributes if f".{name}" not in self._changed)
            return self.describe((type(value), {name: attributes[name] for name in inputs}))
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:
            # A file or a lock, which has no value to speak of.
            return type(value).__name__
        if isinstance(reduced, str):
            return reduced
        return self.describe([list(x) if isinstance(x, Iterator) else x for x in reduced])

    def _is_own(self, module: str) -> bool:
        return module.partition(".")[0] == self._package or is_own_module(module)

    def _definition(self, value: FunctionType | type | ModuleType) -> str:
        """Its name. If it is the user's own, what it holds goes into `parts`."""
        if isinstance(value, ModuleType):
            module = name = value.__name__
        elif isinstance(value, FunctionType):
            module, name = str(value.__globals__.get("__name__")), value.__code__.co_name
        else:
            module, name = value.__module__, value.__name__
        if value in self._visited:
            return name
        self._visited.add(value)
        inside, self._inside = self._inside, []
        if not self._is_own(module):
            self.describe(vars(value).get("__wrapped__"))
        elif isinstance(value, FunctionType):
            self._function(value)
        else:
            self._namespace(name, value)
        self._inside = inside
        return name

    def _function(self, function: FunctionType) -> None:
        code = function.__code__
        reading = read_code(code)
        self.read |= reading.read
        self.changed |= reading.changed
        # Constants keep their type here: in code, 1 and 1.0 can behave differently.
        steps = [
            (step, sorted(map(repr, used)) if isinstance(used, frozenset) else used)
            for step, used in reading.steps
        ]
        defaults = function.__defaults__, sorted((function.__kwdefaults__ or {}).items())
        self._note(code.co_name, (steps, self.describe(defaults)))
        scope = dict(function.__globals__)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            try:
                scope[name] = cell.cell_contents
            except ValueError:
                scope.pop(name, None)
        for name in sorted(reading.read & scope.keys()):
            self._variable(name, name, scope[name])
        for name in sorted(reading.imported):
            self._late_import(name)

    def _namespace(self, owner: str, namespace: type | ModuleType) -> None:
        """All of a class, and as much of a module as some code names."""
        self.describe(getattr(namespace, "__bases__", None))
        for name, value in sorted(vars(namespace).items()):
            if isinstance(value, property):
                value = value.fget, value.fset
            elif isinstance(value, staticmethod | classmethod):
                value = value.__func__
            elif isinstance(value, functools.cached_property):
                value = value.func
            method = isinstance(namespace, type) and isinstance(value, FunctionType)
            if method or (f".{name}" in self._read and not name.startswith("__")):
                self._variable(f"{owner}.{name}", f".{name}", value)

    def _variable(self, label: str, name: str, value: Any) -> None:
        if isinstance(value, FunctionType | type | ModuleType):
            self._note(label, self._definition(value))
        elif name.startswith("__"):
            return
        elif name not in self._changed or self._is_own(type(value).__module__):
            self._note(label, self.describe(value))

    def _late_import(self, name: str) -> None:
        """A module that is imported inside a function may not be loaded yet, so take its file."""
        top = name.partition(".")[0]
        if not top or top == "__main__" or (top in sys.modules and not self._is_own(top)):
            return
        try:
            spec = importlib.util.find_spec(top)
            if spec and (spec.origin is None or is_own_file(spec.origin)):
                spec = importlib.util.find_spec(name)
        except (ImportError, ValueError):
            return
        if spec and spec.has_location and spec.origin and is_own_file(spec.origin):
            self._note(name, Path(spec.origin).read_bytes().splitlines())

    def _note(self, label: str, description: object) -> None:
        self.parts.setdefault(label, set()).add(_digest(description))
