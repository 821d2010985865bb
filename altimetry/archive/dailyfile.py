"""Writing a Day to its files, and reading it back whole."""

import contextlib
import datetime as dt
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import xxhash

from altimetry.archive import cf
from altimetry.archive.day import Day, Input, MissionDay
from altimetry.archive.layout import FORMAT_VERSION, LABELS, PROVIDED, ROW, VARIABLES, Rows, blank_rows, join, take
from altimetry.archive.records import Records, input_table
from altimetry.base.checksums import to_json
from altimetry.base.errors import ArchiveError, describe
from altimetry.core.ledger import Ledger
from altimetry.files.atomic import replacing, writing
from altimetry.files.netcdf import NetcdfFile, open_netcdf

if TYPE_CHECKING:
    import netCDF4

GROUP = "update"  # what only a later merge or recalibration needs
_COLUMNS = ROW.names or ()
_MATRIX_CHUNK = 2**14  # records
_DAILY_NAME = re.compile(r"wm_(\d{4})(\d\d)(\d\d)\.nc")
_TABLES = ("inputs", "missions", "ledger", "rules")


def day_path(root: Path, date: dt.date) -> Path:
    return root / f"{date:%Y}" / f"{date:%m}" / f"wm_{date:%Y%m%d}.nc"


def date_in_name(name: str) -> dt.date | None:
    try:
        return dt.date(*map(int, match.groups())) if (match := _DAILY_NAME.fullmatch(name)) else None
    except ValueError:
        return None


def rejected_path(daily: Path) -> Path:
    return daily.with_name(daily.name.replace("wm_", "rejected_", 1))


def is_daily_file(path: Path) -> bool:
    """Whether a file was written by a merge. Ifremer's files have the same names."""
    try:
        with contextlib.closing(open_netcdf(path)) as file:
            return bool(file.text("format_version") and file.text("ledger"))
    except (OSError, ValueError):
        return False


def _checksum(tables: dict[str, str], *rows: Rows) -> str:
    digest = xxhash.xxh3_128("".join(tables[name] for name in _TABLES).encode())
    for table in rows:
        digest.update(table.view(np.uint8).data)
    return digest.hexdigest()


def _attributes(day: Day, records: Records, title: str) -> dict[str, Any]:
    ledgers = {name: part.ledger() for name, part in day.missions.items()}
    by_mission = {name: ledger.to_dict() for name, ledger in ledgers.items()}
    return {
        **cf.global_attributes(f"{title} of {day.date}", synthetic=records.synthetic),
        "featureType": "point",
        "format_version": np.int32(FORMAT_VERSION),
        "date": day.date.isoformat(),
        "ledger": to_json({**Ledger.total(ledgers.values()).to_dict(), "missions": by_mission}),
        "missions": to_json({name: {"index": part.index, **part.provenance} for name, part in day.missions.items()}),
        "inputs": to_json(input_table(records.inputs)),
        "rules": to_json(records.rules),
    }


def write_day(root: Path, day: Day, *, with_rejected: bool = False, while_exists: Path | None = None) -> None:
    """Replace a day's file, and its file of rejected records if asked. A day of no inputs has neither."""
    path = day_path(root, day.date)
    if not day.missions:
        with writing(path):
            rejected_path(path).unlink(missing_ok=True)
            path.unlink(missing_ok=True)
        return
    if with_rejected:
        _write_rejected(rejected_path(path), day, while_exists)
    records = Records.of(day, kept=False)
    kept, aside = Records.of(day, kept=True).rows, records.rows
    attributes = _attributes(day, records, "Altimeter wave heights and winds")
    with replacing(path, while_exists=while_exists) as partial, cf.creating(partial, kept, records.missions) as dataset:
        dataset.setncatts({**attributes, "checksum": _checksum(attributes, kept, aside)})
        if aside.size:
            _write_matrix(dataset, "set_aside", aside, _COLUMNS, "i8")
        if any(np.any(kept[variable.name] != variable.fill) for variable in PROVIDED):
            _write_matrix(dataset, "provided", kept, [variable.name for variable in PROVIDED], "i4")


def _write_matrix(dataset: "netCDF4.Dataset", name: str, rows: Rows, columns: Sequence[str], dtype: str) -> None:
    """Some columns of the rows, as one variable in the group."""
    group = dataset.createGroup(GROUP)
    dimensions = (
        group.createDimension(f"{name}_column", len(columns)),
        group.createDimension(f"{name}_record", rows.size),
    )
    step = min(rows.size, _MATRIX_CHUNK)
    storage = {**cf.COMPRESSION, "chunksizes": (len(columns), step), "chunk_cache": 2**20}
    variable = group.createVariable(name, dtype, dimensions, fill_value=False, **storage)
    variable.setncatts({"long_name": f"{name} values, packed", "columns": " ".join(columns)})
    for start in range(0, rows.size, step):
        some = rows[start : start + step]
        variable[:, start : start + some.size] = np.stack([some[column] for column in columns], dtype=dtype)


def _write_rejected(path: Path, day: Day, while_exists: Path | None) -> None:
    records = Records.of(day, kept=False, failed=True)
    for provided in PROVIDED:  # which this file does not hold, nor its checksum
        records.rows[provided.name] = provided.fill
    covered = sorted([name, checksum] for name, part in day.missions.items() for checksum in part.with_failed)
    with (
        replacing(path, while_exists=while_exists) as partial,
        cf.creating(partial, records.rows, records.missions, undated=True) as dataset,
    ):
        attributes = {**_attributes(day, records, "Rejected altimeter records"), "complete_for": to_json(covered)}
        dataset.setncatts({**attributes, "checksum": _checksum(attributes, records.rows)})
        rule = dataset.createVariable("rule", "i2", (cf.DIMENSION,), fill_value=False, **cf.COMPRESSION)
        rule.setncatts({"long_name": "the first rule that the record failed", "coordinates": cf.COORDINATES})
        if len(records):
            rule.setncatts(cf.flags(dict(enumerate(records.rules[1:], start=1)), "i2"))
            rule[:] = records.rows["rule"]


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[NetcdfFile]:
    remedy = "Restore it from a backup, or move it away and merge that day's inputs again."
    try:
        with contextlib.closing(open_netcdf(path)) as file:
            version = file.number("format_version")
            if version > FORMAT_VERSION:
                cause = f"it has format version {version:g}, and this release reads up to {FORMAT_VERSION}"
                raise ArchiveError(path, cause, "Upgrade altimetry.")
            if not version >= 1:
                raise ArchiveError(path, "it is not a daily file written by altimetry", "Move it out of the archive.")
            file.max_values = 500_000_000  # our own files: the limit on inputs is not for them
            yield file
    except (OSError, ValueError, KeyError, TypeError, IndexError, RuntimeError) as error:
        raise ArchiveError(path, f"it is damaged: {describe(error)}", remedy) from error


def _root_rows(file: NetcdfFile) -> Rows:
    time = file.times("time")
    rows = blank_rows(time.size)
    rows["time"] = time.view(np.int64)
    for variable in VARIABLES:
        rows[variable.name] = file.raw(variable.name)
    return rows


def _fill(rows: Rows, file: NetcdfFile, matrix: str) -> Rows:
    for name, column in zip(file.text("columns", matrix).split(), file.raw(matrix), strict=True):
        rows[name] = column
    return rows


def _require_checksum(file: NetcdfFile, *rows: Rows) -> None:
    if _checksum({name: file.text(name) for name in _TABLES}, *rows) != file.text("checksum"):
        raise ValueError("its content does not match its checksum")


def check_packing(path: Path) -> None:
    """Check what the checksum leaves out: the attributes by which other programs decode the values."""
    with _opened(path) as file:
        for variable in VARIABLES:
            if variable.name not in LABELS and not np.allclose(
                file.values(variable.name), variable.unpack(file.raw(variable.name)), rtol=1e-12, atol=0, equal_nan=True
            ):
                raise ValueError(f"the packing of {variable.name} has been changed")


def read_day(path: Path, *, with_rejected: bool = False) -> Day:
    """Read a daily file and check it against its checksum."""
    day = _read_daily(path)
    return _with_failed(day, rejected_path(path)) if with_rejected and rejected_path(path).exists() else day


def _read_daily(path: Path) -> Day:
    with _opened(path) as file:
        tables = {name: file.text(name) for name in _TABLES}
        kept, aside = _root_rows(file), blank_rows(0)
        if file.has(f"{GROUP}/provided"):
            _fill(kept, file, f"{GROUP}/provided")
        if file.has(f"{GROUP}/set_aside"):
            aside = _fill(blank_rows(file.shape(f"{GROUP}/set_aside")[1]), file, f"{GROUP}/set_aside")
        _require_checksum(file, kept, aside)
        if (named := date_in_name(path.name)) and named.isoformat() != file.text("date"):
            raise ValueError(f"it holds {file.text('date')}, not the day in its name")
        inputs = [Input(**item) for item in json.loads(tables["inputs"])]
        missions = {}
        for name, provenance in sorted(json.loads(tables["missions"]).items(), key=lambda item: item[1]["index"]):
            index = provenance.pop("index")
            part = join([take(rows, rows["satellite"] == index) for rows in (kept, aside)])
            part = take(part, np.argsort(part["time"], kind="stable"))
            part["source"] -= [item.mission for item in inputs].index(name)
            own = tuple(item for item in inputs if item.mission == name)
            missions[name] = MissionDay(
                name, index, own, part, tuple(json.loads(tables["rules"])), provenance=provenance
            )
        day = Day(dt.date.fromisoformat(file.text("date")), missions)
        stated = json.loads(tables["ledger"])
        if not (ledger := day.ledger()).balanced or ledger.to_dict() != {
            key: stated[key] for key in stated if key != "missions"
        }:
            raise ValueError("its ledger does not balance")
    return day


def _with_failed(day: Day, path: Path) -> Day:
    """Add the records that failed stage 1, for those inputs that the day still holds."""
    with _opened(path) as file:
        rows = _root_rows(file)
        rows["rule"] = codes = file.raw("rule")
        _require_checksum(file, rows)
        inputs, rules, covered = (json.loads(file.text(name)) for name in ("inputs", "rules", "complete_for"))
        in_stage_1 = np.array([[rule in item["rejected"] for rule in rules] for item in inputs])[rows["source"], codes]
        missions = {}
        for name, part in day.missions.items():
            places = {(name, item.checksum, item.part): place for place, item in enumerate(part.inputs)}
            source = np.array([places.get((i["mission"], i["checksum"], i["part"]), -1) for i in inputs])[
                rows["source"]
            ]
            mine = in_stage_1 & (source >= 0)
            all_rules = tuple(dict.fromkeys([*part.rules, *rules]))
            failed = take(rows, mine)
            failed["source"] = source[mine]
            failed["rule"] = np.array([all_rules.index(rule) for rule in rules])[codes[mine]]
            held = {checksum for mission, checksum in covered if mission == name} & {i.checksum for i in part.inputs}
            missions[name] = attrs.evolve(part, rules=all_rules, failed=failed, with_failed=frozenset(held))
    return Day(day.date, missions)
