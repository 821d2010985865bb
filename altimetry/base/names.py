"""Matching the names that people type to the names that exist."""

import difflib
import functools
import re
from collections.abc import Iterable, Sequence


@functools.lru_cache(maxsize=1024)
def canonical(name: str) -> str:
    """Drop case and punctuation.

    >>> canonical("Sentinel-3A")
    'sentinel3a'
    """
    return re.sub(r"[\W_]+", "", name.lower())


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or else all of them.

    >>> suggest("slop", ["slope", "offset"])
    "Did you mean 'slope'?"
    """
    choices = {canonical(choice): choice for choice in valid}
    scores = {key: difflib.SequenceMatcher(None, canonical(name)[:80], key).ratio() for key in choices}
    best = max(scores, key=scores.__getitem__, default=None)
    if best is not None and scores[best] >= 0.6:
        return f"Did you mean '{choices[best]}'?"
    return f"Choose from: {', '.join(choices.values()) or '(none)'}."


def several(names: Sequence[str], shown: int = 3) -> str:
    """The first few of a list, and how many it has.

    >>> several(list("abcde"))
    'a, b, c and 2 more (5 in all)'
    """
    rest = f" and {len(names) - shown:,} more ({len(names):,} in all)" if len(names) > shown else ""
    return ", ".join(names[:shown]) + rest
