"""What a plugin may add to a set that exists: nothing that changes a value which the set already gives."""

from collections.abc import Collection

from altimetry.coefficients.sets import CalibrationSet


def intrusion(before: CalibrationSet, after: CalibrationSet, own_missions: Collection[str]) -> str | None:
    """How the plugin's entries displace one of the set's, if they do."""
    now = {entry.id: entry for entry in after.entries}
    for entry in before.entries:
        if now.pop(entry.id, None) != entry:
            return f"it replaces the entry '{entry.id}' of {before.name}"
    for new in now.values():
        if not new.optional and new.mission not in own_missions:
            for old in before.entries:
                if not old.optional and new.overlaps(old):
                    return f"its entry '{new.id}' claims records that '{old.id}' of {before.name} corrects"
    return None
