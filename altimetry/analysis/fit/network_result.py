"""The outcome of a fit of all missions at once."""

import os
from pathlib import Path
from typing import Any

import attrs
import tomli_w

from altimetry.analysis.fit.network_offsets import before
from altimetry.analysis.results import Result
from altimetry.base.arrays import PathLike
from altimetry.base.errors import UsageError
from altimetry.coefficients import toml
from altimetry.coefficients.entries import Entry
from altimetry.coefficients.sets import CalibrationSet
from altimetry.files.atomic import replacing


@attrs.frozen(kw_only=True, eq=False, repr=False)
class NetworkFit(Result):
    """The tables ``coefficients``, with each mission's shift in m or dB, and ``held_out``."""

    main_table = "coefficients"

    entries: tuple[Entry, ...]
    extends: CalibrationSet
    reference: str

    def headline(self) -> str:
        return f"Fit of {len({entry.mission for entry in self.entries})} missions to {self.reference}"

    @property
    def calibration(self) -> CalibrationSet:
        """The present set with the fitted entries first, ready to use."""
        return before(self.entries, self.extends)

    def to_dict(self) -> dict[str, Any]:
        entries = [{**entry.to_dict(), "formula": entry.formula()} for entry in self.entries]
        return {"reference": self.reference, "entries": entries, **super().to_dict()}

    def write(self, path: PathLike) -> None:
        """Write a set that extends the present one with these entries."""
        target, parent = Path(path).expanduser().resolve(), self.extends.path
        if target in self.extends.files:
            raise UsageError(f"{path} is part of the set that this fit extends. Write to another file.")
        if self.extends.name.endswith("+fit"):
            raise UsageError("This fit extends another that is not on disk. Write that one first, and pass its path.")
        extends = self.extends.name if parent is None else os.path.join(".", os.path.relpath(parent, target.parent))
        table = {"format_version": toml.FORMAT_VERSION, "name": target.stem, "extends": extends}
        text = tomli_w.dumps({**table, "entry": [entry.to_dict() for entry in self.entries]})
        with replacing(target) as partial:
            partial.write_text(text, encoding="utf-8")
