"""A lab's mission that runs on the first release too, which wrote released_lab.json from it."""

import datetime as dt

import attrs
import numpy as np

import altimetry
from altimetry.missions import Jason2


@attrs.frozen
class Share(altimetry.Rule):
    share: float = 0.9
    floor = 3

    def passes(self, track):
        return track.get(self.field) < self.floor + self.share * track.swh


class LabScreen(type(Jason2.screen)):
    bounds = {"above": np.int64(0)}
    added = (Share("share", "swh_rms"),)

    def flag_rules(self):
        return [*super().flag_rules(), *self.added, altimetry.Within("weak", "sigma0", **self.bounds)]


class LabFilter(altimetry.WindowFilter):
    sigmas = np.float32(3.5)
    unset = float("nan")
    mixed = (np.int64(2), np.float32(0.1), dt.date(2020, 1, 1))
    weights = np.arange(3)


class Lab(Jason2):
    launch = "2008-07-01"
    spacing = np.float32(1.02)
    screen = LabScreen()
    filter = LabFilter()
