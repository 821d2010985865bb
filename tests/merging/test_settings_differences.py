import json
from pathlib import Path

import numpy as np
import pytest

import altimetry
from altimetry.core.variable import Variable
from altimetry.merging.settings import differences
from altimetry.missions import Jason2
from tests.merging.released_lab import Lab, LabScreen, Share

#: The settings in days that the first release merged: of built-in missions, and of Lab.
RELEASED = json.loads(Path(__file__).with_name("released_lab.json").read_text())
RUN = {"land_mask": "GLOBE 1 km", "inland_waters": False, "ice": RELEASED["Lab"]["ice"]}


def now(mission):
    return json.loads(json.dumps({**mission.as_of(1).settings(), **RUN}))


def changed(stored, mission):
    mission = mission.as_of(1)  # as in an archive of that release
    return differences(stored, {**mission.settings(), **RUN}, mission)


def subclass(base, **members):
    return type("Mine", (base,), {"__module__": __name__, **members})()


@pytest.mark.parametrize("name", RELEASED)
def test_the_command_that_made_a_day_is_not_refused(name):
    mission = Lab() if name == "Lab" else altimetry.get_mission(name)
    assert changed(RELEASED[name], mission) == changed(now(mission), mission) == []
    assert RELEASED[name].keys() <= now(mission).keys()


@pytest.mark.parametrize("stored", [RELEASED["Lab"], now(Lab())], ids=["version 1", "version 2"])
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"screen": LabScreen(bounds={"above": np.int64(0), "below": 30})}, "screen.rules"),
        ({"screen": LabScreen(bounds={"above": np.int64(1)})}, "screen.rules"),
        ({"screen": LabScreen(bounds={})}, "screen.rules"),
        ({"screen": LabScreen(added=(Share("share", "swh_rms", 0.5),))}, "screen.rules"),
        ({"screen": LabScreen(rms_curve=None)}, "rms_curve"),
        ({"filter": Lab.filter.replace(mixed=(np.int64(3),))}, "filter.mixed"),
        ({"filter": Lab.filter.replace(needs=("swh_count",))}, "filter.needs"),
        ({"variables": (Variable("tilt", "tilt"),)}, "variables"),
    ],
)
def test_a_change_is_named(stored, changes, expected):
    assert expected in changed(stored, Lab(**changes))


def test_what_the_release_left_out_is_noticed_from_now_on(monkeypatch):
    stored = now(Lab())
    monkeypatch.setattr(Share, "floor", 4)
    monkeypatch.setattr(LabScreen, "provider_rules", lambda _: [])
    mission = Lab(filter=Lab.filter.replace(weights=np.arange(4)), retired="2018")
    assert changed(RELEASED["Lab"], mission) == []
    assert changed(stored, mission) == [
        *("filter.weights", "retired", "screen.added", "screen.provider_rules", "screen.rules")
    ]


@pytest.mark.parametrize("stored", [RELEASED["jason2"], now(Jason2())], ids=["version 1", "version 2"])
def test_a_class_is_judged_by_what_it_does(stored):
    def prepare(_, track):
        return track

    assert changed(stored, subclass(Jason2, derivations=(), calibration=altimetry.get_mission("gfo").calibration)) == []
    assert changed(stored, subclass(Jason2, filter=Jason2.filter.replace(sigmas=4))) == []
    assert changed(stored, subclass(Jason2, prepare=prepare)) == ["class"]
    assert changed(stored, subclass(Jason2, launch="2009")) in (["class"], ["launch"])


def test_newer_settings_and_the_runs_own_are_differences():
    assert changed({**now(Jason2()), "settings_version": 3}, Jason2()) == ["settings_version"]
    assert changed({**RELEASED["jason2"], "inland_waters": True}, Jason2()) == ["inland_waters"]
