"""Screening rules. Each states what passes, so that a missing value fails."""

import abc
import functools
import math
from typing import Any

import attrs
import numpy as np

from altimetry.base.arrays import Bools
from altimetry.base.faults import is_ours
from altimetry.base.recording import record_settings
from altimetry.base.spelling import Extensible
from altimetry.core.track import INLAND_WATER, OCEAN, Track


@attrs.frozen
class Rule(Extensible, abc.ABC):
    """A named test of one quantity or field of a Track.

    A product that lacks ``field`` skips the rule, and the ledger says so. The rule
    does not concern products other than ``products``, if given, nor those that hold
    the field ``unless``.
    """

    name: str
    field: str
    products: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    unless: str | None = attrs.field(default=None, kw_only=True)

    @abc.abstractmethod
    def passes(self, track: Track) -> Bools:
        """True for the records that pass."""

    def concerns(self, track: Track) -> bool:
        listed = not self.products or track.product in self.products
        return listed and not (self.unless and track.has(self.unless))

    def settings(self) -> dict[str, Any]:
        """What the daily file records of this rule: all but the fields that have a built-in default."""
        fields = attrs.fields(next(filter(is_ours, type(self).__mro__)))
        return record_settings(self, [field.name for field in fields if _is_default(self, field)])


def _is_default(rule: Rule, field: "attrs.Attribute[Any]") -> bool:
    value = getattr(rule, field.name)
    return type(value) is type(field.default) and value == field.default


@attrs.frozen
class OneOf(Rule):
    """The field holds one of ``values``; by default, a flag is clear."""

    values: tuple[float, ...] = (0,)

    def passes(self, track: Track) -> Bools:
        return functools.reduce(np.logical_or, (track.get(self.field) == value for value in self.values))


@attrs.frozen
class Within(Rule):
    """The field lies within the bounds given.

    >>> track = Track(time=["2020"] * 3, lat=[0] * 3, lon=[0] * 3, swh=[2] * 3,
    ...               fields={"swh_count": [19, 18, np.nan]})
    >>> Within("swh_count", "swh_count", above=18).passes(track)
    array([ True, False, False])
    """

    above: float = attrs.field(default=-np.inf, kw_only=True)
    below: float = attrs.field(default=np.inf, kw_only=True)
    at_least: float = attrs.field(default=-np.inf, kw_only=True)
    at_most: float = attrs.field(default=np.inf, kw_only=True)

    def passes(self, track: Track) -> Bools:
        values = track.get(self.field)
        tests = (
            (np.greater, self.above),
            (np.less, self.below),
            (np.greater_equal, self.at_least),
            (np.less_equal, self.at_most),
        )
        results = [test(values, bound) for test, bound in tests if math.isfinite(bound)]
        return functools.reduce(np.logical_and, results) if results else np.isfinite(values)


VALID = OneOf("invalid", "invalid")
WATER = OneOf("surface", "surface", (OCEAN, INLAND_WATER))
HAS_SWH = Within("no_swh", "swh", above=0)
GOOD_SWH = OneOf("swh_quality", "swh_quality")
GOOD_SIGMA0 = OneOf("sigma0_quality", "sigma0_quality")
HAS_RMS = Within("no_rms", "swh_rms", above=0)


def ocean_rules(min_count: int = 19) -> list[Rule]:
    """The tests of Queffeulou and Croizé-Fillon (2014) for Jason, which suit most altimeters.

    Water under the satellite, a positive SWH with a clear quality flag, at least
    ``min_count`` high-rate samples in it, and a positive rms.
    """
    return [WATER, HAS_SWH, GOOD_SWH, Within("swh_count", "swh_count", at_least=min_count), HAS_RMS]
