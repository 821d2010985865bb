import gzip
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import altimetry
from altimetry.cli import run

N = 40


def track(**more):
    """Forty seconds northward over the open Pacific."""
    time = pd.date_range("2019-02-01T06:00", periods=N, freq="s")
    return pd.DataFrame({"time": time, "lat": 0.055 * np.arange(N), "lon": -140.0, "swh": 2.5, **more})


def saved(frame, folder, name="track.csv", **options):
    frame.to_csv(folder / name, index=False, **options)
    return folder / name


def merged(inputs, folder, workers=1, **options):
    return altimetry.Merger(workers=workers, **options).run(inputs, folder / "archive")


def stored(folder):
    return extracted(folder / "archive", folder)


def extracted(source, folder):
    altimetry.extract(source, folder / "extract.csv")
    return pd.read_csv(folder / "extract.csv", parse_dates=["time"])


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    text = "Pass 12\n\nDate;Latitude;Longitude;Hs (cm);swhstd;Satellite;Off nadir;site\n"
    text += "".join(f"13.02.2019 06:00:0{i};0,{i};220;25{i};0,5;Jason-3;0,25;north\n" for i in range(3))
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    (found,) = altimetry.read(tmp_path / "a.csv.gz")
    assert (found.mission, found.product, found.version, list(found.fields)) == (
        *("jason3", "unknown", "unknown"),
        ["off_nadir"],
    )
    assert found.time[2] == np.datetime64("2019-02-13T06:00:02")
    np.testing.assert_allclose([found.swh[2], found.lon[2], found.swh_rms[2]], [2.52, -140, 0.5])


def test_rows_meet_the_screens_and_are_counted(tmp_path):
    frame = track(mission="jason3", swh_count=20, swh_quality=0)
    for row, (name, value) in enumerate({"time": pd.NaT, "lat": 95, "swh": np.nan, "swh_count": 5}.items()):
        frame.loc[row, name] = value
    told = altimetry.inspect(saved(frame, tmp_path))
    assert (told["kind"], told["kept"]) == ("altimeter product", N - 4)
    assert told["rejected"] == {"bad_time": 1, "bad_position": 1, "no_swh": 1, "swh_count": 1}


def test_several_missions_and_versions_give_several_tracks(tmp_path):
    parts = [
        track(mission="jason3", version="D"),
        track(mission="jason3", version="F", swh=3.0),
        track(mission="saral"),
    ]
    path = saved(pd.concat(parts), tmp_path)
    labels = {(one.mission, one.version, len(one)) for one in altimetry.read(path)}
    assert labels == {("jason3", "D", N), ("jason3", "F", N), ("saral", "unknown", N)}
    assert merged(path, tmp_path).total.rejected == {"duplicate": N}
    assert stored(tmp_path).groupby("mission", observed=True).swh.mean().to_dict() == {"jason3": 3.0, "saral": 2.5}


def test_a_product_is_one_however_it_is_typed():
    (found,) = altimetry.read(track(mission="saral", product=["GDR", "gdr", "GDR.", "\uff27DR"] * (N // 4)))
    assert (found.product, len(found)) == ("GDR", N)


def test_a_changed_option_replaces_the_earlier_reading(tmp_path):
    path = saved(track(), tmp_path, date_format="%d/%m/%Y %H:%M:%S")
    assert "--day-first" in merged(path, tmp_path).skipped[0].reason
    assert "--as-mission" in merged(path, tmp_path, day_first=True).skipped[0].reason
    for name, day_first, day in (("jason3", True, "02-01"), ("saral", True, "02-01"), ("saral", False, "01-02")):
        assert merged(path, tmp_path, as_mission=name, day_first=day_first).unchanged == 0
        records = stored(tmp_path)
        assert (len(records), set(records.mission), set(records.time.dt.strftime("%m-%d"))) == (N, {name}, {day})
    assert merged(path, tmp_path, as_mission="saral", day_first=False).unchanged == 1


def test_a_dataframe_reaches_the_workers_and_counts_once(tmp_path):
    frame, other = track(mission="jason3"), saved(track(mission="saral"), tmp_path)
    assert merged([frame, other, frame.set_index("time")], tmp_path, workers=2).total.read == 2 * N
    again = merged(frame.copy(), tmp_path)
    assert (again.unchanged, again.days, len(stored(tmp_path))) == (1, [], 2 * N)
    assert len(extracted(frame, tmp_path)) == N
    pairs = altimetry.validate_tandem([frame, track(mission="jason2", swh=2.75)], reference="jason3").to_dataframe()
    assert pairs[pairs.variable == "swh"].bias.iloc[0] == pytest.approx(0.25)
    with pytest.raises(altimetry.UsageError, match="as_mission"):
        extracted(track(), tmp_path)


def test_an_extract_reads_back_and_stays_synthetic(tmp_path, capsys):
    path, out = saved(track(synthetic=True), tmp_path), tmp_path / "out.csv"
    assert run(["extract", str(path), "--as-mission", "Jason-2", "-o", str(out), "--workers", "1"]) == 0
    first, second = pd.read_csv(out), extracted(out, tmp_path)
    assert set(second.note) == {"synthetic"}
    assert (first.swhcor != first.swh).all()
    np.testing.assert_allclose([second["swh"], second["swhcor"]], [first.swh, first.swhcor])
    capsys.readouterr()
    assert run(["inspect", str(path), "--as-mission", "saral", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mission"] == "saral"


@pytest.mark.parametrize(
    "more", [{"lat": 1.0}, {"lat": 1.0, "station": "a", "mission": "jason3"}, {"station": "a"}, {}]
)
def test_a_buoy_moored_or_adrift_is_no_track(tmp_path, more):
    path = saved(track(time=pd.date_range("2019-02-01", periods=N, freq="h"), **more), tmp_path)
    assert "buoy" in merged(path, tmp_path, as_mission="jason3").skipped[0].reason
    assert altimetry.inspect(path)["kind"] == "buoy file"


def test_a_track_that_names_a_station_is_no_buoy(tmp_path):
    path = saved(track(station="51004"), tmp_path)
    assert altimetry.inspect(path, as_mission="jason3")["kept"] == N
    with pytest.raises(altimetry.InputError, match="--as-mission"):
        altimetry.inspect(path)


def test_coarse_times_lose_no_record_in_silence(tmp_path):
    frame = track(mission="cryosat2", time=(np.datetime64("2019-02-01") + (np.arange(N) * 0.94).astype("m8[s]")))
    assert frame.time.duplicated().sum() == 3
    told = altimetry.inspect(saved(pd.concat([frame, frame[5:6]]), tmp_path))
    assert (told["kept"], told["rejected"]) == (N, {"duplicate": 1})
    with pytest.raises(altimetry.InputError, match="lack their seconds"):
        altimetry.read(saved(frame, tmp_path, date_format="%Y-%m-%d %H:%M"))


def test_the_limit_on_records(tmp_path, monkeypatch):
    monkeypatch.setattr("altimetry.readers.table_tracks.MAX_RECORDS", N - 1)
    with pytest.raises(altimetry.InputError, match="limit of 39 records"):
        altimetry.read(saved(track(mission="jason3"), tmp_path))


def test_without_pandas_the_extra_is_named(tmp_path):
    code = "import sys; sys.modules['pandas'] = None; from altimetry.cli import main; main()"
    arguments = ["merge", saved(track(mission="jason3"), tmp_path), "-o", tmp_path / "archive", "--workers", "1"]
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=False)
    assert "'analysis' extra" in done.stderr
    assert "Traceback" not in done.stderr
