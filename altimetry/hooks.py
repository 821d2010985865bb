"""The hooks that a plugin may implement."""

from collections.abc import Iterable

import pluggy

from altimetry.base.arrays import PathLike
from altimetry.coefficients.terms import Term
from altimetry.core.mission import Mission
from altimetry.core.reader import Reader

#: A plugin states the version that it was written for as ``ALTIMETRY_HOOK_VERSION``.
HOOK_VERSION = 1

hookspec = pluggy.HookspecMarker("altimetry")
hookimpl = pluggy.HookimplMarker("altimetry")


@hookspec
def altimetry_missions() -> Iterable[Mission]:  # type: ignore[empty-body]
    """The plugin's missions, as instances."""


@hookspec
def altimetry_readers() -> Iterable[Reader]:  # type: ignore[empty-body]
    """The plugin's readers, as instances."""


@hookspec
def altimetry_calibration_sets() -> Iterable[PathLike]:  # type: ignore[empty-body]
    """Paths of TOML files. One that bears the name of an existing set adds its entries to it.

    There, it may add entries for the plugin's own missions, and others that overlap none of the set's.
    """


@hookspec
def altimetry_terms() -> Iterable[type[Term]]:  # type: ignore[empty-body]
    """The plugin's kinds of terms, as classes."""
