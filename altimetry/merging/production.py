"""When an input was made, which tells a reissue from the file that it follows."""

import re

from altimetry.files.inputs import InputFile

_ATTRIBUTES = ("history", "creation_date", "creation_time", "date_created")
_INSTANT = re.compile(r"([12]\d{3})-?(\d\d)-?(\d\d)[T _](\d\d):?(\d\d):?(\d\d)")


def production_times(file: InputFile) -> str:
    """Every time of production that the file states, the latest first, as text that sorts. Empty if there is none.

    In a name, that is a third time, after the start and the end.
    """
    stated = _INSTANT.findall(file.name)[2:] + _INSTANT.findall(" ".join(map(file.attribute, _ATTRIBUTES)))
    return " ".join(sorted({"{}-{}-{}T{}:{}:{}".format(*instant) for instant in stated}, reverse=True)[:3])
