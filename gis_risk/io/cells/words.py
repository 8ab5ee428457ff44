"""Words for yes, no and nothing, as people and databases write them. All are in lower case."""

from gis_risk.io.cells.numbers import NO_DATA


def word_list(*lines: str) -> tuple[str, ...]:
    """A long list is easier to read as lines of words."""
    return tuple(word for line in lines for word in line.split())


# A lone letter such as S, O or X is left out, since it means yes in one language or office and not in another.
YES = word_list(
    "yes y true t 1 -1 ja j wahr waar sant oui vrai sí si sì verdadero vero sim verdadeiro tak ano áno da igen",
    "kyllä evet ya có да так истина ναι 是 有 はい 예 نعم ใช่ हाँ",
)
NO = word_list(
    "no n false f 0 nein falsch nee onwaar nej nei falskt non faux falso não nao nie ne nu nem",
    "ei hayır hayir tidak không нет не ні ложь όχι 否 無 无 いいえ 아니오 아니요 لا ไม่ नहीं",
)
NOTHING = (
    *word_list(r"null <null> (null) [null] \n none <none> nil nan na n/a n.a. <na> #n/a - -- – — ? unknown nodata"),
    "no data",
    *map(str, NO_DATA),
)
