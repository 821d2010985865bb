"""Catching a misspelt attribute or method in a lab's subclass, which Python would accept and nothing would use."""

import contextlib
import difflib
import dis
import functools
import inspect
import re
from collections.abc import Iterator
from types import CodeType
from typing import Any, Self

from altimetry.base.errors import PluginError
from altimetry.base.faults import is_ours

_CLOSE = 0.8  # difflib's ratio: two letters of six swapped give 0.83


class Extensible:
    """A class that labs subclass. Each subclass is checked when it is first used."""

    __slots__ = ()

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        check_class(cls)
        if (arguments or keywords) and cls.__init__ is object.__init__:
            raise TypeError(f"{cls.__name__}() takes no arguments")
        return super().__new__(cls)


def check_class(kind: type) -> None:
    """Once for each class."""
    _check(kind)


@functools.cache
def _check(kind: type) -> None:
    """Refuse a new public name that is close to an inherited one and that none of the class's code reads."""
    for place, owner in enumerate(kind.__mro__[:-1]):
        if is_ours(owner):
            continue
        bases = kind.__mro__[place + 1 :]
        inherited = {name for base in bases for name in vars(base) if name[0] != "_"}
        for name, value in vars(owner).items():
            if name in inherited:
                if fault := sequence_fault(kind, name, value):
                    raise PluginError(f"{_place(owner, name)}: {fault}")
            elif name[0] != "_":
                close = difflib.get_close_matches(name.lower(), inherited - vars(owner).keys(), 1, _CLOSE)
                if close and not _is_read(kind, name):
                    raise PluginError(
                        f"{_place(owner, name)} defines '{name}', which nothing uses. Did you mean '{close[0]}'? "
                        "If not, begin its name with an underscore."
                    )


def sequence_fault(kind: type, name: str, value: Any) -> str:
    """A sentence if one thing is given where we declare a tuple of any length, as a missing comma makes it."""
    several = any(is_ours(base) and type(vars(base).get(name)) is tuple for base in kind.__mro__)
    if several and (isinstance(value, str) or not (hasattr(value, "__len__") or hasattr(value, "__get__"))):
        shown = repr(value) if isinstance(value, str) else f"{type(value).__name__}(...)"
        return f"'{name}' must be a tuple. Write {name} = ({shown},), with the comma."
    return ""


def _is_read(kind: type, name: str) -> bool:
    members = [member for owner in kind.__mro__[:-1] if not is_ours(owner) for member in vars(owner).values()]
    for code in (code for member in members for code in _codes(member)):
        if any(step.opname.startswith("LOAD_") and step.argval == name for step in _attribute_steps(code)):
            return True
        texts = [text for text in code.co_consts if isinstance(text, str) and text]
        if "getattr" in code.co_names and (not texts or any(text in name for text in texts)):
            return True  # it may build the name
    return False


def _attribute_steps(code: CodeType) -> Iterator[dis.Instruction]:
    return (step for step in dis.get_instructions(code) if step.opname.endswith(("_ATTR", "_METHOD")))


def _codes(member: Any) -> Iterator[CodeType]:
    """The code of a method or a property, through its decorators, with that of its inner functions."""
    if isinstance(member, CodeType):
        yield member
        inner: list[Any] = [constant for constant in member.co_consts if isinstance(constant, CodeType)]
    else:
        inner = [getattr(member, name, None) for name in ("__code__", "__wrapped__", "fget", "func")]
        for cell in getattr(member, "__closure__", None) or ():
            with contextlib.suppress(ValueError):  # the cell is empty
                inner.append(getattr(cell.cell_contents, "__code__", None))
    for part in inner:
        if part is not None:
            yield from _codes(part)


def _place(owner: type, name: str) -> str:
    with contextlib.suppress(OSError, TypeError):  # a class typed at a prompt has no source
        lines, first = inspect.getsourcelines(owner)
        defines = re.compile(rf"\s+(def |[\w, ]*, *)?{name}\b")
        line = first + next((number for number, text in enumerate(lines) if defines.match(text)), 0)
        return f"{owner.__name__} ({inspect.getsourcefile(owner)}, line {line})"
    return owner.__name__
