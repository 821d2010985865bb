"""Applying a calibration set to a track."""

import abc
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from altimetry.base.arrays import Bools, Floats
from altimetry.base.tabular import Tabular
from altimetry.coefficients.entries import QUANTITIES, STATUSES, Entry
from altimetry.coefficients.sets import CalibrationSet
from altimetry.coefficients.terms import CycleTable
from altimetry.core.track import Track

_PASS_THROUGH = [
    Entry(id=f"finished-{name}", mission="any", quantity=name, origin="provider", citation="The input's own value")
    for name in QUANTITIES
]


@attrs.frozen(eq=False, repr=False)
class Calibrated(Tabular):
    """Corrected values. Where no entry holds they are NaN, never a copy of the raw ones."""

    swhcor: Floats
    sigma0_cal: Floats
    wind_speed_cor: Floats
    status: NDArray[np.int8]  # the origin of each record's SWH entry, as the daily file codes it
    entries: tuple[Entry, ...]  # those used
    notes: tuple[str, ...]  # what a user of these values should be told

    def _columns(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in ("swhcor", "sigma0_cal", "wind_speed_cor")}
        return {**values, "calibration_status": self.status}

    def __repr__(self) -> str:
        return f"<Calibrated: {self.swhcor.size} records, by {[entry.id for entry in self.entries]}>"


def claims(track: Track, entries: Iterable[Entry]) -> list[tuple[Entry, Bools]]:
    """Each record goes to the first entry of each quantity that holds for it. Sigma0 comes before the wind."""
    free = {quantity: np.ones(len(track), dtype=bool) for quantity in QUANTITIES}
    found = []
    for entry in _PASS_THROUGH if track.level == "finished" else entries:
        mine = free[entry.quantity] & entry.holds_for(track)
        if mine.any():
            free[entry.quantity] &= ~mine
            found.append((entry, mine))
    return sorted(found, key=lambda claim: QUANTITIES.index(claim[0].quantity))


class Calibration(abc.ABC):
    """Applies the entries of a set to one satellite's records. It holds no numbers itself."""

    @property
    @abc.abstractmethod
    def mission(self) -> str:
        """The name under which sets file this satellite's entries."""

    def measured_swh(self, track: Track) -> Floats:
        """The height that enters the formula."""
        return track.swh

    def claims(self, track: Track, calibration: CalibrationSet) -> list[tuple[Entry, Bools]]:
        """Which entry corrects which records."""
        return claims(track, calibration.covering(self.mission, track.product, track.version))

    def apply(self, track: Track, calibration: CalibrationSet) -> Calibrated:
        """Correct SWH, calibrate sigma0, and compute the wind from it."""
        results = {quantity: np.full(len(track), np.nan) for quantity in QUANTITIES}
        inputs = {"swh": self.measured_swh(track), "sigma0": track.get("sigma0"), "wind": results["sigma0"]}
        status = np.zeros(len(track), dtype=np.int8)
        cycle = track.get("cycle")
        claims = self.claims(track, calibration)
        for entry, mine in claims:
            if entry.origin == "provider":
                values = track.get(f"provider_{entry.quantity}")
            else:
                values = entry.apply(inputs["sigma0" if entry.raw_sigma0 else entry.quantity], track.time, cycle)
                if entry.quantity == "swh":
                    values = np.maximum(values, 0.0)
            np.copyto(results[entry.quantity], values, where=mine)
            if entry.quantity == "swh":
                status[mine] = STATUSES.index(entry.origin)
        notes = _notes(track, calibration.name, claims, uncorrected=not status.all())
        entries = tuple(entry for entry, _ in claims)
        return Calibrated(results["swh"], results["sigma0"], results["wind"], status, entries, notes)


def _notes(track: Track, name: str, claims: list[tuple[Entry, Bools]], *, uncorrected: bool) -> tuple[str, ...]:
    notes = [f"{name} has no SWH entry for some or all records, so their swhcor is missing"] if uncorrected else []
    for entry, mine in claims:
        if entry.origin == "borrowed":
            notes.append(f"the {entry.quantity} correction is borrowed: it was fitted on another product version")
        notes += [
            f"the table '{term.name}' is not supplied for some or all cycles, so 0 is used in its place"
            for term in entry.terms
            if isinstance(term, CycleTable) and np.isnan(term.look_up(track.get("cycle")[mine])).any()
        ]
    if (
        track.level != "finished"
        and not np.isnan(track.get("sigma0")).all()
        and all(entry.quantity != "wind" for entry, _ in claims)
    ):
        lacking = (
            "wind_speed_cor is"
            if any(e.quantity == "sigma0" for e, _ in claims)
            else "sigma0_cal and wind_speed_cor are"
        )
        notes.append(f"{lacking} missing, for want of an entry")
    return (f"{track.mission} {track.product} {track.version}: {'; '.join(dict.fromkeys(notes))}",) if notes else ()
