"""Reading text files however an editor or a spreadsheet has saved them."""

from collections.abc import Iterator

ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]
BLOCK = 2**20


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252, with any byte-order mark and line ends.

    Bytes that are none of these are marked as unreadable where they stand, for the parser to refuse.

    >>> decode("station,name\\r\\n1,Croizé\\r\\n".encode("cp1252"))
    'station,name\\n1,Croizé\\n'
    """
    return tidy(data.decode(_encoding(data), errors="replace"))


def _encoding(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # A table is mostly digits and punctuation, which the default threshold may take for a wrong decoding.
    matches = from_bytes(data, cp_isolation=ENCODINGS, threshold=1.0, preemptive_behaviour=False)
    # Its ranking counts signs such as the euro against UTF-8, which other text hardly ever is by chance.
    match = min(matches, key=lambda match: match.encoding != "utf_8", default=None)
    return match.encoding if match else "utf_8"


def _sample(path: str) -> bytes:
    """The first block that is not all ASCII, or else the first. It does not end within a character."""
    with open(path, "rb") as stream:
        first = block = stream.read(BLOCK)
        while block and block.isascii():
            block = stream.read(BLOCK)
        while block[-1:] > b"\x7f" and len(block) < BLOCK + 1000 and (more := stream.read(2)):
            block += more
    return block or first


def blocks(path: str) -> Iterator[str]:
    """A long file's text, as `decode` gives it, in blocks that end where a line does, unless that is a block away."""
    with open(path, encoding=_encoding(_sample(path)), errors="replace") as stream:
        while block := stream.read(BLOCK) + stream.readline(BLOCK):
            for _ in range(2):  # a quoted cell may hold line breaks
                if block.count('"') % 2:
                    block += stream.readline(BLOCK)
            yield tidy(block)


def tidy(text: str) -> str:
    """Text with plain line ends, and without the unseen characters that come of pasting from a page."""
    text = text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
