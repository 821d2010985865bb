"""What a comparison remembers, to say how near it came when it finds no match-up."""

import attrs
import numpy as np

from altimetry.base.arrays import Floats


@attrs.define
class NearMiss:
    """How near one mission came to a match-up."""

    km: float = np.inf
    minutes: float = np.inf  # of the meetings that were near enough in space
    too_short: int = 0

    def note(self, lag: Floats, too_short: int = 0) -> None:
        """Take in some meetings' lags, and how many of the timely ones failed the tests on their means."""
        self.minutes = np.abs(lag).min(initial=self.minutes)
        self.too_short += too_short
