"""Which code page a file's text is in, when the file doesn't say."""

import codecs

from gis_risk.errors import InputError, listing

_WESTERN = "cp1252"
_OTHERS = ("big5", "gbk", "shift_jis", "cp949", "cp1251")


def encoding_of(name: str, text: bytes, setting: str | None, warnings: list[str]) -> str:
    """UTF-8 if the bytes are that, since other text hardly ever is. Else the setting, or a guess that is reported."""
    if text[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return "utf-16"
    if _decodes(text, "utf-8"):
        return "utf-8"
    if setting and not _decodes(text, setting):
        raise InputError(f"{name}: its text is not {setting}. Correct input.encoding, or save the file as UTF-8.")
    if setting:
        return setting
    guess = _WESTERN if _decodes(text, _WESTERN) else "iso-8859-1"
    sample = next(line for line in text.splitlines() if not line.isascii())
    others = (f"{other} gives {sample.decode(other)[:30]!r}" for other in _OTHERS if _decodes(text, other))
    warnings.append(
        f"{name}: it doesn't state its encoding, and was read as {guess}, which gives {sample.decode(guess)[:30]!r}. "
        f"If that is garbled, set input.encoding. Others that fit: {listing(others)}."
    )
    return guess


def _decodes(text: bytes, encoding: str) -> bool:
    try:
        text.decode(encoding)
    except UnicodeError:
        return False
    return True
