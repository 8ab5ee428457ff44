"""Headers of money as people write them: `Cost (EUR)`, `Cost €/m²`, `Upkeep per m (£/year)`."""

import re
import unicodedata
from itertools import permutations
from pathlib import Path

import pandas as pd

from gis_risk.errors import InputError, listing
from gis_risk.io.cells.names import letters_of, name_key, spaced, words_in
from gis_risk.io.cells.values import as_text
from gis_risk.io.cells.words import word_list

_CODES = word_list(
    "EUR USD GBP CHF NOK SEK DKK ISK PLN CZK HUF RON TRY CAD AUD NZD HKD TWD NTD CNY RMB",
    "JPY KRW INR NPR PKR LKR BDT IDR MYR PHP SGD THB VND BRL MXN COP PEN CLP ARS ZAR KES",
)
# The codes that a sign may stand for. Every dollar's code ends in D, and pesos use the sign too.
_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "¥": "JPY|CNY|RMB", "$": "..D|MXN|COP|CLP|ARS|BRL"}
_SPELT_OUT = {"euro": "EUR", "euros": "EUR", "dollars": "$", "pounds": "£"}
_SIGN = re.compile(r"(?:\b(?:us|hk|nt|nz|au|ca|[acrs])(?=\$))?([€£₹₩¥$])")
_RATE = re.compile(
    r"(?P<name>cost|upkeep)s?(?: ?per ?(?:(?P<area>m ?2|sq ?m|square met(?:re|er))|(?P<length>m|met(?:re|er))))?"
)
_A_YEAR = re.compile(r"^(annual|yearly) | per (year|yr|annum|a)\b")
_MONEY_WORDS = {
    "cost": {"cost", "costs", "price", "capex", "kosten", "preis", "coût", "cout", "prix", "coste", "costo", "custo"},
    "upkeep": {"upkeep", "maintenance", "opex", "unterhalt", "entretien", "mantenimiento", "manutenzione"},
}
_RATE_WORDS = {"per", "m", "m2", "m3", "ft", "ft2", "km", "sqm", "metre", "meter", "unit"}


def under_our_names(path: Path, table: pd.DataFrame, currency: str | None, warnings: list[str]) -> pd.DataFrame:
    """The table with `Cost (€/m)` called `cost_per_m`, and so on. No money is converted."""
    ours: dict[str, str] = {}
    monies: dict[str, str] = {}
    for column in table.columns:
        name, money = _read_header(column, currency)
        if name is None:
            continue
        if name in ours:
            raise InputError(f"{path}: the columns {ours[name]} and {column} both give {name}. Keep one.")
        ours[name] = column
        if money:
            monies[column] = money
    if not all(_may_be_one(one, other) for one in monies.values() for other in monies.values()):
        raise InputError(f"{path}: the columns {listing(monies)} are in different currencies. Give all in one.")
    if currency and (foreign := [column for column, money in monies.items() if not _may_be_one(money, currency)]):
        warnings.append(
            f"{path}: {listing(foreign)} is taken as {currency}, which the losses are in, with no conversion. Check "
            "economy.currency, and the prices under [economy]."
        )
    return table.rename(columns={column: name for name, column in ours.items()})


def _read_header(column: str, currency: str | None) -> tuple[str | None, str | None]:
    """Our name for a column of money, and the currency that it states. `Cost (k€)` and `Cost (€m)` have no name."""
    header = unicodedata.normalize("NFKC", spaced(column)).casefold().replace("/", " per ")
    money = sign[1] if (sign := _SIGN.search(header)) else None
    words = []
    for word in name_key(_SIGN.sub(" ", header)).split("_"):
        if word.upper() in (*_CODES, (currency or "").upper()) or word in _SPELT_OUT:
            money = _SPELT_OUT.get(word, word.upper())
        else:
            words.append(word)
    header = " ".join(words)
    rate = _RATE.fullmatch(_A_YEAR.sub("", header) if "upkeep" in words else header)
    if not rate:
        return None, None
    return rate["name"] + ("_per_m2" if rate["area"] else "_per_m" if rate["length"] else ""), money


def _may_be_one(money: str, other: str) -> bool:
    """Each is a code or a sign."""
    for one, two in permutations([money.upper(), other.upper()]):
        if one in two or re.fullmatch(_SIGNS.get(one, ""), two):
            return True
    return False


def check_none_is_missed(path: Path, unused: pd.DataFrame, absent: list[str]) -> None:
    """Refuse an unused column of money that is a rate, or that stands where one of ours is `absent`."""
    for column in unused.columns:
        words = set(words_in(column.replace("/", " per ")))
        is_rate = words & _RATE_WORDS or letters_of(column).startswith(("costper", "upkeepper"))  # As in COSTPERM2EUR.
        has_numbers = as_text(unused[column]).dropna().str.match(r"\W*\d").any()
        for name, hints in _MONEY_WORDS.items():
            is_money = has_numbers and (words & hints or letters_of(column).startswith(name))
            if is_money and (name in absent or is_rate):
                raise InputError(
                    f"{path}: the column {column} seems to hold money, and would count as 0. Call it {name}, "
                    f"{name}_per_m or {name}_per_m2, with its sums in full and not in thousands; or remove it."
                )
