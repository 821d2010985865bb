import numpy as np
import pytest

import altimetry
from altimetry.analysis.monitor.alarms import find_changes
from altimetry.testing import simulate, write_native

DAYS = 17_000.0 + 10 * np.arange(73)


def noise(seed):
    return np.random.default_rng(seed).normal(0, 0.05, DAYS.size)


def test_noise_a_bias_and_a_season_raise_no_alarm():
    season = 0.14 + 0.2 * np.sin(2 * np.pi * DAYS / 365.25 + 1)
    assert not any(find_changes(DAYS, season + noise(seed), np.ones(73), 0.03) for seed in range(200))


def test_two_steps_are_both_found():
    changes = find_changes(DAYS, 0.4 * (DAYS >= 17_200) - 0.7 * (DAYS >= 17_500) + noise(0), np.ones(73), 0.03)
    assert [change.kind for change in changes] == ["step", "step"]
    np.testing.assert_allclose(
        [(change.day, 100 * change.size) for change in changes], [(17_200, 40), (17_500, -70)], atol=6
    )


def year(folder, alter):
    """Ten minutes of two satellites in tandem, every third day."""
    at = (np.arange(0, 365, 3)[:, None] * 86_400 + np.arange(600)).ravel()
    for seed, name in enumerate(("jason2", "jason3")):
        track = simulate(altimetry.get_mission("jason2"), "2016-03-01T06:00", at=at, seed=seed, version="T").track
        write_native(alter(track.replace(mission=name)) if seed else track, folder)
    return altimetry.monitor(folder)


def test_a_clean_year_raises_no_alarm(tmp_path):
    result = year(tmp_path, lambda track: track)
    assert result.to_dataframe("alarms").empty
    assert result.to_dataframe("monthly").date.nunique() == 12
    with pytest.raises(altimetry.UsageError, match="the most is"):
        altimetry.monitor(tmp_path, min_count=300_000, end="2016-03-20")


def test_a_step_and_a_drift_are_dated_and_sized(tmp_path):
    def alter(track):
        years = (track.time - track.time[0]) / np.timedelta64(365, "D")
        return track.replace(
            sigma0=track.sigma0 + 0.69 * (track.time >= np.datetime64("2016-08-16")), swh=track.swh + 0.2 * years
        )

    alarms = year(tmp_path, alter).to_dataframe("alarms").set_index("variable")
    assert sorted(alarms.index) == ["sigma0", "swh", "swhcor"]
    step, drift = alarms.loc["sigma0"], alarms.loc["swh"]
    assert (step.kind, step.mission, drift.kind) == ("step", "jason3", "drift")
    assert step.period_start <= "2016-08-16" <= step.period_end
    assert (step["size"], drift.per_year) == pytest.approx((0.69, 0.2), abs=0.02)
