"""The one place where a file's bytes become text."""

import codecs
from typing import NamedTuple

from charset_normalizer import from_bytes

# The library's names, and the ones that GDAL knows too.
_UNICODE = {"utf_8": "utf-8", "utf_16": "utf-16"}


class Decoded(NamedTuple):
    text: str  # Without its byte-order mark.
    encoding: str  # "utf-8", "utf-16", or the code page that was given.


def decode(raw: bytes, code_page: str = "utf-8") -> Decoded:
    """Read UTF-8, or UTF-16 with a byte-order mark, or else `code_page`. Raises UnicodeError if none of them fits."""
    match = from_bytes(
        raw,
        cp_isolation=[*_UNICODE, codecs.lookup(code_page).name],
        # The library would judge samples by how much they look like prose, which tables don't. It would then refuse
        # some, and read 45° in UTF-8 as 45Â°. With empty samples, it takes the first encoding that fits every byte.
        threshold=1,
        steps=1,
        chunk_size=0,
        preemptive_behaviour=False,  # A cell that says "encoding: cp1252" is only a cell.
    ).best()
    if match is None:
        raise UnicodeError(f"the text is not {code_page}")
    return Decoded(str(match), _UNICODE.get(match.encoding, code_page))
