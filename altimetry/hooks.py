"""The three hooks that a plugin may implement."""

from collections.abc import Iterable

import pluggy

from altimetry.base.arrays import PathLike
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
    """Paths of TOML files. One that bears the name of an existing set adds its entries to it."""
