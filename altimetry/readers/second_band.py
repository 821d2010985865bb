"""The quality flag of the second band's sigma0, which spoils nothing else in a record."""

import numpy as np

from altimetry.core.track import Track

QUALITY = "sigma0_second_quality"


def without_flagged(track: Track) -> Track:
    if not track.has(QUALITY):
        return track
    good, spoilt = track.get(QUALITY) == 0, filter(track.has, ("sigma0_second", "sigma0_second_rms"))
    return track.with_arrays({name: np.where(good, track.get(name), np.nan) for name in spoilt})
