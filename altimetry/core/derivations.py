"""The built-in derivations, which every mission has unless it says otherwise."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from altimetry.core.derivation import Derivation
from altimetry.core.track import Track
from altimetry.core.variable import Variable
from altimetry.masks import coast


class DistanceToCoast(Derivation):
    """The distance to the nearest land of the 1 km mask, right to 2 km. Beyond 200 km it reads 200."""

    gives = (
        Variable(
            "distance_to_coast",
            f"distance to the nearest land, up to {coast.CAP_KM:g} km",
            "km",
            decimals=1,
            dtype="i2",
            compared=False,
        ),
    )

    def apply(self, track: Track) -> Mapping[str, ArrayLike]:
        return {"distance_to_coast": coast.distance_to_coast(track.lat, track.lon)}


BUILT_IN: tuple[Derivation, ...] = (DistanceToCoast(),)
