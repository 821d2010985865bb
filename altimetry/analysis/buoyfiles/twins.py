"""One buoy that two providers give under different names."""

import attrs
import numpy as np

from altimetry.analysis.buoyfiles.series import MOORED_KM, Buoy, as_one, count_duplicates
from altimetry.base.arrays import Bools, Floats
from altimetry.base.geo import chord, unit_vectors
from altimetry.core.ledger import Ledger

SAME_SAMPLE = np.timedelta64(35, "m")  # a provider may stamp a half-hour's sample with its start or its end
AGREEING = 0.9  # the share of common records that must be equal; two instruments differ by some 5 % of the height


def _step(swh: Floats) -> float:
    """NDBC's realtime files give decimetres, and others centimetres or better."""
    return 0.1 if np.allclose(swh, swh.round(1)) else 0.01


def _repeated(one: Buoy, other: Buoy) -> Bools | None:
    """Which of the other's records the one has too; None if they are different instruments."""
    after = np.searchsorted(one.time, other.time)
    common, equal = np.zeros((2, other.time.size), bool)
    rounding = max(_step(one.swh), _step(other.swh)) / 2 + 1e-3
    for rows in (np.maximum(after - 1, 0), np.minimum(after, one.time.size - 1)):
        timely = np.abs(one.time[rows] - other.time) <= SAME_SAMPLE
        common |= timely
        equal |= timely & (np.abs(one.swh[rows] - other.swh) <= rounding)
    return common if common.any() and equal.sum() >= AGREEING * common.sum() else None


def _joined(one: Buoy, other: Buoy, repeated: Bools) -> Buoy:
    ledger, new = Ledger.total([other.ledger]), ~repeated
    count_duplicates(ledger, int(repeated.sum()))
    rest = attrs.evolve(
        other, time=other.time[new], swh=other.swh[new], wind_speed=other.wind_speed[new], ledger=ledger
    )
    return as_one([one, rest])


def without_twins(buoys: list[Buoy]) -> tuple[list[Buoy], list[str]]:
    """Each buoy once, and the names of those joined. The series with winds, or else the longer, gives the name."""
    ranked = [number for number, buoy in enumerate(buoys) if buoy.time.size]
    if len(ranked) < 2:
        return buoys, []
    from scipy.spatial import KDTree

    ranked.sort(key=lambda number: (np.isnan(buoys[number].wind_speed).all(), -buoys[number].time.size))
    points = unit_vectors(*np.array([(buoys[number].lat, buoys[number].lon) for number in ranked]).T)
    neighbours = KDTree(points).query(points, k=6, distance_upper_bound=chord(MOORED_KM))[1]
    kept, names = dict(enumerate(buoys)), []
    for rank, number in enumerate(ranked):
        for better in (ranked[near] for near in sorted(neighbours[rank]) if near < rank):
            if better in kept and (repeated := _repeated(kept[better], kept[number])) is not None:
                names.append(f"{buoys[number].name} is {buoys[better].name}")
                kept[better] = _joined(kept[better], kept.pop(number), repeated)
                break
    return list(kept.values()), names
