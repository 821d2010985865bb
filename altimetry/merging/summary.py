"""What a run did."""

import datetime as dt
import logging
from collections import Counter
from typing import Any

import attrs

from altimetry.base.errors import Skipped
from altimetry.base.names import several
from altimetry.base.tabular import Tabular
from altimetry.core.ledger import Ledger

log = logging.getLogger(__name__)


@attrs.define(repr=False)
class Summary(Tabular):
    """The counts cover the inputs that this run read and added."""

    missions: dict[str, Ledger] = attrs.field(factory=dict)
    days: list[dt.date] = attrs.field(factory=list)  # those written
    skipped: list[Skipped] = attrs.field(factory=list)
    unchanged: int = 0  # inputs that were merged already
    notes: list[str] = attrs.field(factory=list)
    ice: Counter[str] = attrs.field(factory=Counter)  # input-days, by what they were tested against
    synthetic: bool = False
    withdrawn: int = 0  # kept records that changed files have replaced, or that ``overwrite`` has dropped
    corrected: dict[str, set[str]] = attrs.field(factory=dict, init=False)  # the entries used, by mission
    _untold: list[str] = attrs.field(factory=list, init=False)

    def count(self, ledgers: dict[str, Ledger]) -> None:
        for name, ledger in ledgers.items():
            self.missions.setdefault(name, Ledger()).add(ledger)

    def note(self, text: str) -> None:
        """Keep something to warn of, once. `tell` does so."""
        if text not in self.notes:
            self.notes.append(text)
            self._untold.append(text)

    def tell(self) -> None:
        """Warn of the new notes. Those that say one thing of several subjects are one warning."""
        subjects: dict[str, list[str]] = {}
        for text in self._untold:
            subject, colon, said = text.partition(": ")
            subjects.setdefault(colon + said or text, []).append(subject if colon else "")
        self._untold.clear()
        for said, names in subjects.items():
            log.warning("%s%s", several(names), said)

    @property
    def total(self) -> Ledger:
        return Ledger.total(self.missions.values())

    @property
    def read(self) -> int:
        return self.total.read

    @property
    def kept(self) -> int:
        return self.total.kept

    @property
    def rejected(self) -> dict[str, int]:
        return dict(self.total.rejected)

    def why_nothing(self) -> str | None:
        """If records were read and none was kept, which rules took them."""
        if self.kept or not self.read:
            return None
        rules = ", ".join(f"'{rule}' took {count:,}" for rule, count in self.total.rejected.most_common())
        return f"Nothing was kept of {self.read:,} records: the rule {rules}."

    def _columns(self) -> dict[str, Any]:
        """A row for each mission, and a column for each rule."""
        ledgers = self.missions.values()
        counts = {"read": [item.read for item in ledgers], "kept": [item.kept for item in ledgers]}
        return {
            "mission": list(self.missions),
            **counts,
            **{rule: [item.rejected[rule] for item in ledgers] for rule in self.rejected},
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.total.to_dict(),
            "days": [day.isoformat() for day in self.days],
            "skipped": [item._asdict() for item in self.skipped],
            "unchanged": self.unchanged,
            "withdrawn": self.withdrawn,
            "missions": {name: ledger.to_dict() for name, ledger in self.missions.items()},
            "ice": dict(self.ice),
            "notes": self.notes,
            "synthetic": self.synthetic,
        }

    def __repr__(self) -> str:
        return (
            f"<Summary: {self.kept:,} of {self.read:,} {'synthetic ' if self.synthetic else ''}records kept, "
            f"{len(self.days)} days written, {len(self.skipped)} inputs skipped, {self.unchanged} unchanged>"
        )
