"""Reading text files however an editor or a spreadsheet has saved them."""

import codecs


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252, with any byte-order mark and line ends.

    >>> decode("Croizé\\r\\n".encode("cp1252"))
    'Croizé\\n'
    """
    start = data[:200]
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    elif start.count(0) > len(start) // 3:
        text = data.decode("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be", "replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")  # as pasted from a page
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
