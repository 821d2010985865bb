"""Thresholds that can be changed by keyword or by subclass, and are then recorded."""

import copy
from collections.abc import Mapping
from types import FunctionType
from typing import Any, ClassVar, Self

from altimetry.base.errors import UsageError
from altimetry.base.names import suggest
from altimetry.base.recording import record_settings
from altimetry.base.spelling import Extensible, check_class, sequence_fault

#: Counts the releases that have changed a default. An archive goes on with the edition that began it.
EDITION = 2


class Tunable(Extensible):
    """An object whose public class attributes are its settings.

    Both ``WindowFilter(sigmas=5)`` and a subclass that says ``sigmas = 5`` work.
    """

    #: For each earlier edition, the settings of this class whose defaults were then different, with those values.
    earlier_defaults: ClassVar[Mapping[int, Mapping[str, Any]]] = {}

    def __init__(self, **changes: Any) -> None:
        kind = type(self)
        # A class attribute that is a function is a method; an rms curve is callable, and a setting.
        known = [
            name
            for name in dir(kind)
            if name[0] != "_" and not isinstance(getattr(kind, name), FunctionType | property)
        ]
        for name, value in changes.items():
            if name not in known:
                raise UsageError(f"{kind.__name__} has no setting '{name}'. {suggest(name, known)}")
            if fault := sequence_fault(kind, name, value):
                raise UsageError(f"{kind.__name__}: {fault}")
            setattr(self, name, value)

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed."""
        other = copy.copy(self)
        Tunable.__init__(other, **changes)
        return other

    def defaults_of(self, edition: int) -> dict[str, Any]:
        """The earlier values of those settings that are still at the default of the class which states them."""
        classes, found = type(self).__mro__, {}
        for place, kind in reversed(list(enumerate(classes))):
            for name, value in vars(kind).get("earlier_defaults", {}).get(edition, {}).items():
                if all(name not in vars(holder) for holder in (self, *classes[:place])):
                    found[name] = value
        return found

    def as_of(self, edition: int) -> Self:
        """A copy with the defaults of an earlier edition. What a subclass or a keyword has set stays."""
        changes = self.defaults_of(edition)
        return self.replace(**changes) if changes else self

    def settings(self) -> dict[str, Any]:
        """What the daily file records of this object."""
        check_class(type(self))
        return record_settings(self)

    def __repr__(self) -> str:
        shown = {name: value for name, value in plain_settings(self).items() if name != "needs" or value}
        return f"{shown.pop('class')}({', '.join(f'{name}={value!r}' for name, value in shown.items())})"


def plain_settings(step: Tunable) -> dict[str, Any]:
    """The class, and the public numbers, texts and tuples as they are: all that settings of version 1 held."""
    values = {name: getattr(step, name) for name in dir(step) if name[0] != "_"}
    plain = {name: value for name, value in values.items() if isinstance(value, int | float | str | tuple)}
    return {"class": type(step).__name__, **plain}
