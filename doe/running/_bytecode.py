"""What a function's compiled code does, reads and changes.

Compiled code is what really runs, even after its file was edited. It is there in a notebook too,
and comments, docstrings and layout leave no mark on it.
"""

import dis
from dataclasses import dataclass, field
from types import CodeType
from typing import Any

_MUTATING_METHODS = frozenset(
    {"add", "append", "appendleft", "clear", "discard", "extend", "insert", "pop", "popleft"}
    | {"put", "remove", "setdefault", "update"}
)
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
_VARIABLE_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CLASSDEREF")
_LAYOUT = ("NOP", "EXTENDED_ARG", "CACHE")
_CLASS_NOTES = ("__doc__", "__module__", "__firstlineno__")


@dataclass
class Reading:
    """A function with all that is nested in it. A name with a leading dot is an attribute."""

    steps: list[tuple[str, Any]] = field(default_factory=list)
    read: set[str] = field(default_factory=set)
    changed: set[str] = field(default_factory=set)
    imported: set[str] = field(default_factory=set)


def read_code(code: CodeType, reading: Reading | None = None) -> Reading:
    reading = reading or Reading()
    instructions = [each for each in dis.get_instructions(code) if each.opname not in _LAYOUT]
    reading.steps.append(("ARGUMENTS", code.co_varnames))
    reading.changed |= _changed_names(code, instructions)
    for place, each in enumerate(instructions):
        if isinstance(each.argval, CodeType):
            read_code(each.argval, reading)
        elif each.opname == "STORE_NAME" and each.argval in _CLASS_NOTES:
            reading.steps.pop()
        elif each.opcode in dis.hasjrel:
            leap = sum(other.offset < each.argval for other in instructions) - place
            reading.steps.append((each.opname, leap))
        elif each.opname == "KW_NAMES":
            reading.steps.append((each.opname, code.co_consts[each.arg or 0]))
        else:
            reading.steps.append((each.opname, each.argval))
        if name := _loaded_name(each):
            reading.read.add(name)
        if each.opname == "IMPORT_NAME":
            reading.imported.add(each.argval)
    return reading


def _loaded_name(instruction: dis.Instruction) -> str | None:
    if instruction.opname in _ATTRIBUTE_LOADS:
        return f".{instruction.argval}"
    return instruction.argval if instruction.opname in _VARIABLE_LOADS else None


def _changed_names(code: CodeType, instructions: list[dis.Instruction]) -> set[str]:
    """Names that hold state and not input, as in `count += 1`, `log.append(x)` or `seen[k] = x`."""
    changed, targets = set(), set()
    for each in instructions:
        rebinds = each.opname == "STORE_DEREF" and each.argval in code.co_freevars
        if rebinds or each.opname == "STORE_GLOBAL":
            changed.add(each.argval)
        elif each.opname == "STORE_ATTR" and code.co_name not in ("__init__", "__post_init__"):
            changed.add(f".{each.argval}")
        elif each.opname == "STORE_ATTR":
            # A constructor's own attributes are input, but `Customer.count += 1` is state.
            shared = (other for other in instructions if other.opname in _VARIABLE_LOADS)
            if any(_start(other) == _start(each) and other.argval != "self" for other in shared):
                changed.add(f".{each.argval}")
        elif each.opname == "STORE_SUBSCR" or (
            each.opname in _ATTRIBUTE_LOADS and each.argval in _MUTATING_METHODS
        ):
            targets.add(_start(each))
    # The expression that is changed starts where the change does.
    loads = (_loaded_name(each) for each in instructions if _start(each) in targets)
    return changed | {name for name in loads if name}


def _start(instruction: dis.Instruction) -> tuple[int | None, int | None]:
    position = instruction.positions
    return (position.lineno, position.col_offset) if position else (None, None)
