"""Which of a model's fields stands for each time, among its members, runs and versions.

The fields come as a table: see `ModelFile.fields`, to which ``path`` is added.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from altimetry.base.errors import UsageError
from altimetry.base.times import iso

MEAN = "mean"


def choose_members(fields: pd.DataFrame, member: int | str | None, along: str) -> tuple[pd.DataFrame, list[str]]:
    """The fields of the member asked for, and a note. ``along`` names what tells the members apart."""
    members = sorted(fields["member"].dropna().astype(int).unique().tolist())
    listed = ", ".join(map(str, members if len(members) < 7 else [*members[:3], "...", members[-1]]))
    if member is None:
        if len(members) > 1:
            raise UsageError(
                f"{fields['path'][fields['member'].notna()].iloc[0]}: the model has {len(members)} values along "
                f"'{along}' ({listed}). Choose one with --member N, or their mean with --member mean."
            )
        return fields, []
    if not members:
        return fields, ["--member was not used: the model has no members."]
    if member == MEAN:
        return fields, [f"The model is the mean of its {len(members)} values along '{along}'."]
    if member not in members:
        raise UsageError(f"The model has no member {member} along '{along}'. Give --member one of {listed}, or mean.")
    return fields[fields["member"] == member], [f"The model is member {member} along '{along}'."]


def check_member(member: int | str | None) -> int | str | None:
    """A whole number or ``mean``, however it was typed."""
    if member is None:
        return None
    text = str(member).strip().lower()
    if text != MEAN and not text.removeprefix("-").isdecimal():
        raise UsageError(f"--member takes a whole number or mean, not '{member}'.")
    return MEAN if text == MEAN else int(text)


def rank(fields: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The fields by time, the preferred first, and notes on what was preferred."""
    ranked = fields.sort_values(
        ["time", "expver", "run", "path", "place"], ascending=[True, True, False, False, False], ignore_index=True
    )
    notes = []
    if ranked["expver"].max() > ranked["expver"].min():
        notes.append(
            "The model has several versions along 'expver'. At each time the lowest that has values is used: "
            "ERA5's final data (1) before its preliminary data (5)."
        )
    alike = ranked.groupby(["time", "expver", "member"], dropna=False)
    if (beaten := alike.cumcount() == 1).any():
        winners = ranked.loc[ranked.assign(row=ranked.index).groupby(alike.ngroup())["row"].transform("first")[beaten]]
        notes += _repeats(winners.reset_index(drop=True), ranked[beaten].reset_index(drop=True))
    return ranked, notes


def _repeats(winners: pd.DataFrame, losers: pd.DataFrame) -> list[str]:
    """A note for each way in which the later run was told."""
    later, stated = winners["run"] > losers["run"], winners["run_stated"] & losers["run_stated"]
    ways = np.select(
        [later & stated, later, winners["path"] != losers["path"]],
        [
            "told by the forecast reference time",
            "taking a file's first time as the start of its run where it states none",
            "taken to be the file whose path sorts last, since the runs start together",
        ],
        "taken to be the one stored last in the file",
    )
    notes = []
    for way, won in winners.groupby(ways):
        first, count = won.index[0], won["time"].nunique()
        notes.append(
            f"The model holds {count:,} time{'s' * (count > 1)} more than once. The later run is used unless its "
            f"field is empty, {way!s}. At {_when(won['time'][first])}, "
            f"{_run(winners.loc[first])} wins over {_run(losers.loc[first])}."
        )
    return notes


def _when(ticks: int) -> str:
    return iso(np.datetime64(int(ticks), "us"))


def _run(field: pd.Series) -> str:
    return f"{'/'.join(Path(field['path']).parts[-2:])} (from {_when(field['run'])})"
