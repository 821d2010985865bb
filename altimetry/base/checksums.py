"""One spelling and one checksum for plain values."""

import hashlib
import json
from typing import Any


def to_json(value: Any) -> str:
    """One spelling for one value, fit to store and to compare."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"), default=str)


def digest(value: Any) -> str:
    """A short checksum of anything that JSON can hold."""
    return hashlib.sha256(to_json(value).encode()).hexdigest()[:16]
