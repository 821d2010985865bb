"""Discovery of missions, readers and calibration sets."""

import functools
import importlib.metadata
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import pluggy

from altimetry import builtin, hooks
from altimetry.base.arrays import PathLike
from altimetry.base.errors import PluginError, UsageError, describe
from altimetry.base.names import canonical, suggest
from altimetry.coefficients.sets import CalibrationSet, SetFile, load_set
from altimetry.core.mission import Mission
from altimetry.core.reader import Reader
from altimetry.core.track import Track
from altimetry.files.inputs import InputFile
from altimetry.readers import foreign

log = logging.getLogger(__name__)

ENTRY_POINT_GROUP = "altimetry"


@attrs.frozen(repr=False)
class Registry:
    """What is on offer. ``providers`` names the distribution behind each mission."""

    missions: Mapping[str, Mission] = attrs.field(factory=dict)
    providers: Mapping[str, str] = attrs.field(factory=dict)
    readers: tuple[Reader, ...] = ()
    set_files: tuple[SetFile, ...] = ()

    def __repr__(self) -> str:
        return f"<Registry: {', '.join(self.missions)}>"

    def mission(self, name: str) -> Mission:
        """A mission by its name, in any case and with or without hyphens."""
        key = canonical(name)
        if key not in self.missions:
            hint = foreign.how_to_get(key) if key in foreign.DISTRIBUTIONS else suggest(name, self.missions)
            raise UsageError(f"There is no mission named '{name}'. {hint}")
        return self.missions[key]

    @property
    def set_names(self) -> list[str]:
        return list(dict.fromkeys(file.name for file in self.set_files))

    def calibration(self, name: PathLike | CalibrationSet) -> CalibrationSet:
        """A calibration set, by its name or its file's path."""
        return name if isinstance(name, CalibrationSet) else load_set(name, self.set_files)

    def reader_for(self, file: InputFile) -> Reader | None:
        """The first reader that recognises a file."""
        faults = []
        for reader in self.readers:
            try:
                if reader.recognises(file):
                    return reader
            except Exception as error:  # the next reader may still take the file
                faults.append(error)
        if faults:
            raise faults[0]
        return None

    def tracks(self, file: InputFile) -> Iterator[Track]:
        """The file's tracks that hold a record."""
        if reader := self.reader_for(file):
            return filter(len, reader.read(file))
        raise foreign.unknown_format(file)

    def with_overrides(self, missions: Iterable[Mission] = (), readers: Iterable[Reader] = ()) -> "Registry":
        """A registry in which the caller's missions replace those of the same name."""
        mine = _instances(missions, Mission)
        replaced = {mission.name for mission in mine}
        kept = {name: mission for name, mission in self.missions.items() if name not in replaced}
        base = attrs.evolve(self, missions=kept, readers=(*_instances(readers, Reader), *self.readers))
        return base.joined(_offering("the caller", mine))

    def joined(self, other: "Registry") -> "Registry":
        """Both registries' contents. Two claims to one name or index are an error."""
        missions, providers = dict(self.missions), dict(self.providers)
        for mission in other.missions.values():
            _refuse_rival(mission, other.providers[mission.name], missions, providers)
            missions[mission.name], providers[mission.name] = mission, other.providers[mission.name]
        ordered = dict(sorted(missions.items(), key=lambda item: item[1].index))
        return Registry(ordered, providers, self.readers + other.readers, self.set_files + other.set_files)


def _refuse_rival(
    mission: Mission, provider: str, missions: Mapping[str, Mission], providers: Mapping[str, str]
) -> None:
    for rival in missions.values():
        if rival.name == mission.name or rival.index == mission.index:
            claim = f"name '{mission.name}'" if rival.name == mission.name else f"index {mission.index}"
            raise PluginError(
                f"{providers[rival.name]} ({rival.name}) and {provider} ({mission.name}) both claim the mission "
                f"{claim}. Uninstall one of them, or change its claim."
            )


def _instances(objects: Iterable[Any], base: type) -> list[Any]:
    instances = [item() if isinstance(item, type) else item for item in objects]
    for item in instances:
        if not isinstance(item, base):
            raise PluginError(f"{item!r} is not a {base.__name__}.")
    return instances


def _offering(provider: str, missions: Iterable[Mission]) -> Registry:
    registry = Registry()
    for mission in missions:
        if not re.fullmatch(r"[a-z][a-z0-9]*", str(mission.name)):
            raise PluginError(f"The mission name '{mission.name}' must be lower-case letters and digits.")
        if not isinstance(mission.index, int) or not 0 < mission.index < 32767:
            raise PluginError(f"The index of {mission.name} must be a whole number from 1 to 32766.")
        registry = registry.joined(Registry({mission.name: mission}, {mission.name: provider}))
    return registry


def load_plugin(plugin: object, provider: str) -> Registry:
    """What one plugin offers. Each has a manager of its own, so that its faults stay its own."""
    version = getattr(plugin, "ALTIMETRY_HOOK_VERSION", None)
    if version != hooks.HOOK_VERSION:
        if not isinstance(version, int):
            raise PluginError(
                f"It states no hook version. Add 'ALTIMETRY_HOOK_VERSION = {hooks.HOOK_VERSION}' to its module."
            )
        raise PluginError(
            f"It was written for hook version {version}, and this altimetry has hook version {hooks.HOOK_VERSION}. "
            f"Upgrade {'altimetry' if version > hooks.HOOK_VERSION else provider}."
        )
    manager = pluggy.PluginManager(ENTRY_POINT_GROUP)
    manager.add_hookspecs(hooks)
    manager.register(plugin, provider)
    manager.check_pending()
    missions, readers, paths = (
        [item for result in hook() for item in result]
        for hook in (
            manager.hook.altimetry_missions,
            manager.hook.altimetry_readers,
            manager.hook.altimetry_calibration_sets,
        )
    )
    return attrs.evolve(
        _offering(provider, _instances(missions, Mission)),
        readers=tuple(_instances(readers, Reader)),
        set_files=tuple(SetFile.read(os.fspath(path)) for path in paths),
    )


@functools.cache
def installed() -> Registry:
    """The built-ins and every installed plugin. A broken plugin is named in a warning and left out."""
    registry = load_plugin(builtin, "altimetry")
    for entry_point in sorted(importlib.metadata.entry_points(group=ENTRY_POINT_GROUP), key=lambda point: point.name):
        provider = entry_point.dist.name if entry_point.dist else entry_point.name
        try:
            offer = load_plugin(entry_point.load(), provider)
            for mission in offer.missions.values():
                mission.settings()
        except (Exception, SystemExit) as error:
            log.warning("The plugin %s is left out: %s", provider, describe(error))
            continue
        candidate = registry.joined(offer)
        try:
            for file in offer.set_files:
                candidate.calibration(file.name)
        except Exception as error:
            log.warning("The plugin %s is left out: %s", provider, describe(error))
            continue
        registry = candidate
    return registry
