"""What to tell the user about a file that doesn't state its encoding."""

from gis_risk.decoding import Decoded, decode
from gis_risk.errors import InputError

_WESTERN = "cp1252"
_SAMPLE_CHARACTERS = 30


def read_text(name: str, raw: bytes, setting: str | None, warnings: list[str]) -> Decoded:
    """`setting` is input.encoding. Without it, text that isn't Unicode is taken as Western, and that is reported."""
    try:
        decoded = decode(raw, setting or _WESTERN)
    except UnicodeError:
        if setting:
            problem = f"its text is not {setting}. Correct input.encoding"
        else:
            problem = f"its text is not UTF-8 or {_WESTERN}. Set input.encoding to its code page, such as shift_jis"
        raise InputError(f"{name}: {problem}, or save the file as UTF-8.") from None
    if not setting and decoded.encoding == _WESTERN:
        line = next(line for line in decoded.text.splitlines() if not line.isascii())
        warnings.append(
            f"{name}: it doesn't state its encoding, and was read as {_WESTERN}, which gives "
            f"{line[:_SAMPLE_CHARACTERS]!r}. If that is garbled, set input.encoding."
        )
    return decoded
