import numpy as np
import pytest

from altimetry.masks.coast import CAP_KM, distance_to_coast
from altimetry.masks.land import edges, is_land


def brute_force(lat, lon):
    """The haversine distance to every land cell in the rows within the cap, with no table and no shoreline."""
    if is_land(lat, lon):
        return 0.0
    top, bottom = max(int((88.1 - lat) * 120), 0), min(int((91.9 - lat) * 120), 21600)
    start, stop = edges().reshape(-1, 2).T
    inside = (start >= top * 43200) & (start < bottom * 43200)
    row, first = np.divmod(start[inside].astype(int), 43200)
    last = first + stop[inside] - start[inside] - 1
    below = np.clip(int((lon + 180) % 360 * 120), first, last)  # a run is nearest here or at an end
    phi, lam = np.radians(90 - (row + 0.5) / 120), np.radians((np.array([first, below, last]) + 0.5) / 120 - 180)
    here = np.radians(lat)
    hav = np.sin((phi - here) / 2) ** 2 + np.cos(here) * np.cos(phi) * np.sin((lam - np.radians(lon)) / 2) ** 2
    return min(2 * 6371 * np.arcsin(np.sqrt(hav.min(initial=1))), 200)


def positions(count):
    """By the shore, by lone islets, near the cap, at high latitudes and on the date line: `count` of each."""
    rng = np.random.default_rng(1)
    start, stop = edges().astype(int).reshape(-1, 2).T
    found = []
    for cells, spread in ((start, 0.02), (start[stop - start == 1], 0.1), (start, 1.5)):
        row, column = np.divmod(rng.choice(cells, count), 43200)
        found.append(np.array([90 - row / 120, column / 120 - 180]) + rng.normal(0, spread, (2, count)))
    for south, north, west, east in ((78, 86, 0, 360), (-86, -66, 0, 360), (-22, -14, 179, 181), (50, 74, 179, 181)):
        found.append(rng.uniform((south, west), (north, east), (count, 2)).T)
    lat, lon = rng.uniform((-80, -180), (85, 180), (count * 300, 2)).T
    km = distance_to_coast(lat, lon)
    found.append(np.array([lat, lon])[:, (km > 190) & (km < CAP_KM)][:, :count])
    lat, lon = np.concatenate(found, axis=1)
    return lat.clip(-90, 90), (lon + 180) % 360 - 180


def test_agrees_with_a_search_of_the_masks_cells_in_either_convention_of_longitude():
    lat, lon = positions(40)
    expected = np.array([brute_force(*position) for position in zip(lat, lon, strict=True)])
    assert ((expected > 190) & (expected < 200)).sum() > 20
    for east in (lon, lon % 360):
        km = distance_to_coast(lat, east)
        assert km == pytest.approx(expected, abs=2)
        assert ((km == 0) == (expected == 0)).all()


def test_the_poles_and_both_names_of_the_date_line():
    assert distance_to_coast([[90], [-90]], [-180, 0, 180, 360]).tolist() == [[200] * 4, [0] * 4]
    assert distance_to_coast(-17.5, [-180, 180]) == pytest.approx(brute_force(-17.5, 180), abs=2)


def test_a_missing_or_impossible_position_has_no_distance():
    km = distance_to_coast([np.nan, 0, 90.1, -np.inf, 0, 0, 30], [0, np.nan, 0, 0, 360.1, -999, -40])
    np.testing.assert_equal(km, [np.nan] * 6 + [200])
    assert distance_to_coast([], []).shape == (0,)


def test_a_position_has_the_same_distance_alone_and_among_others():
    lat, lon = positions(10)
    assert distance_to_coast(lat, lon).tolist() == list(map(distance_to_coast, lat, lon))
