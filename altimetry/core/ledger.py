"""Accounting for records: each is kept, or charged to one named rule."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from altimetry.base.arrays import Bools
from altimetry.base.tabular import Tabular


@attrs.define
class Ledger:
    """Counts of records. ``not_applied`` counts those read from products that lack a rule's field."""

    read: int = 0
    kept: int = 0
    rejected: Counter[str] = attrs.field(factory=Counter)
    not_applied: Counter[str] = attrs.field(factory=Counter)

    @classmethod
    def total(cls, ledgers: Iterable["Ledger"]) -> "Ledger":
        result = cls()
        for ledger in ledgers:
            result.add(ledger)
        return result

    def add(self, other: "Ledger") -> None:
        self.read += other.read
        self.kept += other.kept
        self.rejected.update(other.rejected)
        self.not_applied.update(other.not_applied)

    @property
    def balanced(self) -> bool:
        return self.read == self.kept + self.rejected.total()

    def to_dict(self) -> dict[str, Any]:
        return {
            "read": self.read,
            "kept": self.kept,
            "rejected": dict(sorted(self.rejected.items())),
            "not_applied": dict(sorted(self.not_applied.items())),
        }


@attrs.define(eq=False, repr=False)
class Verdict(Tabular):
    """For each record, the first rule that it failed.

    >>> verdict = Verdict.keeping(3)
    >>> verdict.charge("land", np.array([True, False, False]))
    >>> verdict.charge("ice", np.array([True, True, False]))
    >>> verdict.rule.tolist()
    ['land', 'ice', '']
    """

    codes: NDArray[np.uint8]  # indices into ``rules``
    rules: list[str] = attrs.field(factory=lambda: [""])
    not_applied: list[str] = attrs.field(factory=list)
    notes: list[str] = attrs.field(factory=list)  # what a user should be told

    @classmethod
    def keeping(cls, size: int) -> "Verdict":
        return cls(np.zeros(size, dtype=np.uint8))

    def charge(self, rule: str, failed: Bools, within: slice | NDArray[np.intp] = slice(None)) -> None:
        """Reject the failed records that are still kept; ``failed`` covers ``within``."""
        if np.count_nonzero(failed):
            if rule not in self.rules:
                self.rules.append(rule)
            codes = self.codes[within]
            self.codes[within] = codes + np.greater(failed, codes).view(np.uint8) * self.rules.index(rule)

    @property
    def kept(self) -> Bools:
        """True for the records that passed every rule."""
        return np.equal(self.codes, 0)

    @property
    def rule(self) -> NDArray[np.str_]:
        """The rule that took each record; empty for those kept."""
        return np.array(self.rules)[self.codes]

    @property
    def ledger(self) -> Ledger:
        kept, *counts = np.bincount(self.codes, minlength=len(self.rules)).tolist()
        rejected = Counter({rule: count for rule, count in zip(self.rules[1:], counts, strict=True) if count})
        return Ledger(self.codes.size, kept, rejected, Counter(dict.fromkeys(self.not_applied, self.codes.size)))

    def _columns(self) -> dict[str, Any]:
        return {"kept": self.kept, "rule": self.rule}

    def __repr__(self) -> str:
        ledger = self.ledger
        return f"<Verdict: {ledger.kept} of {ledger.read} kept, rejected {dict(ledger.rejected)}>"
