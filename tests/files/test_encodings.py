"""A table gives back the text that was typed, however it was saved. Short tables are the hardest to tell apart."""

import codecs

import pytest

from gis_risk import InputError
from gis_risk.decoding import decode
from gis_risk.io.cells.tables import read_table
from gis_risk.settings.inputs import Input

WESTERN = [
    *("Süd", "é", "à", "ÄÖÜ", "Straße", "Cañón", "Forêt d'Écouves", "São João", "Ærø", "Þórsmörk", "N°5"),
    *("m²", "m³", "m²/m³", "°", "45°", "£5", "€", "½", "±5", "µm", "×", "“x”", "a – b", "…", "12\u00a0300"),
]
OTHER = ["青山公路", "国道1号", "서울", "Дорога", "Οδός", "Łódź", "Đèo Hải Vân", "ถนน", "طريق", "≥5", "→"]


@pytest.fixture
def read(tmp_path):
    def notes_and_warnings(raw, encoding=None):
        (tmp_path / "t.csv").write_bytes(raw)
        warnings = []
        table = read_table(tmp_path / "t.csv", ["id", "note"], Input(encoding=encoding), warnings)
        return table.note.tolist(), warnings

    return notes_and_warnings


def table_of(notes):
    return "id,note\r\n" + "".join(f"7,{note}\r\n" for note in notes)


@pytest.mark.parametrize("setting", [None, "big5", "cp1251"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF8 * 2, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_unicode_is_read_with_no_warning_whatever_the_setting(read, mark, encoding, setting):
    for word in ["plain", *WESTERN, *OTHER]:
        assert read(mark + table_of([word]).encode(encoding), setting) == ([word], [])


def test_western_text_is_read_and_the_guess_is_shown(read):
    for word in WESTERN:
        notes, (warning,) = read(table_of([word]).encode("cp1252"))
        assert notes == [word]
        assert warning.endswith(f"as cp1252, which gives {'7,' + word!r}. If that is garbled, set input.encoding.")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("notes", [["é"] * 400, ["plain"] * 900 + ["45°"]], ids=["in every row", "in the last row"])
def test_accents_in_a_long_table(read, notes, encoding):
    assert read(table_of(notes).encode(encoding))[0] == notes


@pytest.mark.parametrize(
    ("word", "setting"),
    [
        ("青山公路", "big5"),
        ("国道1号", "GBK"),
        ("国道、東", "Shift-JIS"),
        ("서울", "cp949"),
        ("Дорога", "windows-1251"),
        ("Łódź", "ISO 8859-2"),
        ("45°", "cp1252"),
        ("Süd", "utf-16-le"),
    ],
)
def test_the_setting_names_the_code_page(read, word, setting):
    assert read(table_of([word]).encode(setting), setting) == ([word], [])


def test_a_cell_that_names_an_encoding_is_only_text(read):
    notes = ["encoding: cp1252", "Süd"]
    assert read(table_of(notes).encode("utf-8")) == (notes, [])


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (None, "not UTF-8 or cp1252. Set input.encoding"),
        ("utf-8", "not utf-8. Correct input.encoding"),
        ("ascii", "not ascii. Correct input.encoding"),
    ],
)
def test_text_that_fits_no_encoding_is_refused(read, setting, words):
    with pytest.raises(InputError, match=f"t.csv: its text is {words}"):
        read(table_of(["国道、東"]).encode("shift_jis"), setting)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("word", ["plain", "Süd"])
def test_utf_16_with_no_mark_is_refused_and_not_misread(read, word, encoding):
    with pytest.raises(InputError, match="t.csv: .*UTF-16 with no mark"):
        read(table_of([word]).encode(encoding))


def test_with_no_code_page_only_unicode_is_read():
    assert decode(b"") == ("", "utf-8")
    assert decode("°".encode("utf-8-sig")) == ("°", "utf-8")
    assert decode("°".encode("utf-16")) == ("°", "utf-16")
    with pytest.raises(UnicodeError):
        decode("°".encode("cp1252"))
