"""An archive goes on as it began: a release's new defaults neither stop a nightly merge nor change its numbers."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from altimetry.archive.dailyfile import read_provenances
from altimetry.archive.folder import daily_files
from altimetry.base.errors import ArchiveError
from altimetry.base.settings import EDITION
from altimetry.coefficients.sets import DEFAULT_SET, FIRST_DEFAULT_SET
from altimetry.merging.recipe import Recipe


def _latest(root: Path) -> Mapping[str, Any]:
    for _, path in reversed(list(daily_files(root))):
        with contextlib.suppress(ArchiveError):  # which whatever needs that day reports
            return read_provenances(path)
    return {}


def continued(recipe: Recipe, root: Path) -> tuple[Recipe, list[str]]:
    """The recipe with the defaults that the archive's latest day was made with, and what to tell the user."""
    stored, notes = _latest(root).values(), []
    sets = {provenance["calibration"] for provenance in stored}
    edition = min((provenance["settings"].get("edition", 1) for provenance in stored), default=EDITION)
    if recipe.default_set and (FIRST_DEFAULT_SET in sets or (edition == 1 and DEFAULT_SET not in sets)):
        recipe = attrs.evolve(recipe, calibration=recipe.registry.calibration(FIRST_DEFAULT_SET))
        notes.append(
            f"This archive goes on with {FIRST_DEFAULT_SET}. {DEFAULT_SET} adds a corrected wind for most missions. "
            f"To move to it, run 'altimetry recalibrate {root} --calibration {DEFAULT_SET}'."
        )
    if edition < EDITION:
        missions = {name: mission.as_of(edition) for name, mission in recipe.registry.missions.items()}
        recipe = attrs.evolve(recipe, registry=attrs.evolve(recipe.registry, missions=missions), edition=edition)
        notes.append(
            "This archive goes on with the screening of the release that began it, which passes a few false seas. "
            "For today's, merge its inputs into a new folder."
        )
    return recipe, notes
