"""Reading text files however an editor or a spreadsheet has saved them."""

ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252, with any byte-order mark and line ends.

    Bytes that are none of these are marked as unreadable where they stand, for the parser to refuse.

    >>> decode("station,name\\r\\n1,Croizé\\r\\n".encode("cp1252"))
    'station,name\\n1,Croizé\\n'
    """
    from charset_normalizer import from_bytes

    # A table is mostly digits and punctuation, which the default threshold may take for a wrong decoding.
    match = from_bytes(data, cp_isolation=ENCODINGS, threshold=1.0, preemptive_behaviour=False).best()
    return tidy(data.decode(match.encoding if match else "utf_8", errors="replace"))


def tidy(text: str) -> str:
    """Text with plain line ends, and without the unseen characters that come of pasting from a page."""
    text = text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
