"""Everything that a worker needs to know of a run."""

from pathlib import Path
from typing import Any

import attrs

from altimetry.base.times import Period
from altimetry.coefficients.sets import CalibrationSet
from altimetry.core.mission import Mission
from altimetry.masks.ice import IceMask
from altimetry.registry import Registry


@attrs.frozen(kw_only=True, eq=False)
class Job:
    registry: Registry
    calibration: CalibrationSet
    ice: IceMask
    inland_waters: bool = False
    keep_rejected: bool = False
    strict: bool = False

    period: Period = Period()
    selected: frozenset[str] = frozenset()  # names of missions; empty for all
    overwrite: bool = False
    output: Path | None = None  # None if no daily file is to be written
    scratch: Path | None = None
    days_with_rejected: frozenset[int] = frozenset()  # a file of rejected records, once there, is kept up to date

    def selects(self, mission: str) -> bool:
        return not self.selected or mission in self.selected

    def settings(self, mission: Mission) -> dict[str, Any]:
        """All that decides which of a mission's records are kept."""
        return {
            **mission.settings(),
            "land_mask": "GLOBE 1 km",
            "inland_waters": self.inland_waters,
            "ice": self.ice.settings(),
        }
