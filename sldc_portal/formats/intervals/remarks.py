"""What a heading's or a title's free words say about all the figures: their unit and sign."""

import re
from collections.abc import Sequence

from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.numbers import is_number

_SIZE_WORDS = vocab.word_set("capacity installed contracted rating size total avc")
_PRICE_WORDS = vocab.word_set("rate tariff price rs inr paise per")
_SCOPE_WORDS = vocab.word_set("all figures figure values data readings schedule unit units")
_TABLE_WORDS = vocab.word_set("all figures values data readings report survey profile block")
_WHOLE_PERIOD = re.compile(r"\b(?:(?:to|yester)?day|daily|week|month|year)(?:ly)?\b(?! ahead)")
# As in "Energy in MWh: 500", where the unit is that figure's alone.
_OWN_FIGURE = re.compile(r"(?i)(?:wh?|mus?)\W*[:=] ?[\d,.]+$")
_FACTOR = r"(?:e?mf|m f|multipl(?:y|ying|ication) factor|multiplier|ct (?:and )?[pv]t(?: ratios?)?)"
_FACTOR_APPLIED = re.compile(
    r"\b(?:with|after|applying|incl|including|includes?|inclusive of|(?:multiplied|scaled) by) "
    rf"(?:the )?{_FACTOR}\b|wh (?:x )?e?mf\b|\b(?:already|pre) ?multiplied|\bscaled values"
    rf"|\b{_FACTOR} (?:of )?(?:\d+ )*(?:is |has been |already )*(?:applied|included|considered)"
    rf"|\b(?:apply|applied|include) {_FACTOR} (?:yes|y|true)\b"
    r"|\b(?:values?|figures|readings?|data|side|secondary) (?:are |is |in |type )*primary\b"
    r"(?! meter)|\bprimary (?:values|side|[km]?wh?|energy|export|import)\b|wh? primary\b"
)
_NOT_YET = vocab.word_set("not without before be should must get obtain convert if")
_DENIALS = vocab.word_set("no n false 0 not secondary")
_OUTWARD = vocab.EXPORT_WORDS | vocab.PRODUCED_WORDS
_INWARD = vocab.IMPORT_WORDS | vocab.CONSUMED_WORDS
_PLUS = r"\(\+(?:ve)?\)|\+ ?ve\b|\bpositive\b|\+ ?="
_MINUS = r"\(-(?:ve)?\)|- ?ve\b|\bnegative\b|- ?="
_DIRECTION = "|".join(_INWARD | _OUTWARD)
_SIGN_OR_WORD = re.compile(rf"(?P<plus>{_PLUS})|{_MINUS}|(?P<word>[a-z]+)")
# One sign alone must be all that is said of its direction: "negative generation at night" is not.
_ONE_SIGN = re.compile(
    rf"(?:(?:{_PLUS}|{_MINUS})(?: (?:values?|sign|figures?))?\W*"
    rf"(?:(?:is|are|for|means?|indicates?|denotes?) )?(?:{_DIRECTION})"
    rf"|(?:{_DIRECTION})\W*?(?:(?:is|shown|as) )*(?:{_PLUS}|{_MINUS}))\W*(?:[km]?wh?\W*)?$"
)
_IMPORT_LESS_EXPORT = re.compile(
    rf"(?:{'|'.join(_INWARD)}) ?(?:-|minus|less) ?(?:{'|'.join(_OUTWARD)})"
)
# A plant's size, as in 2 x 1000 kW, is not a multiple.
_MULTIPLE = re.compile(
    r"(?i)\b(?:lakhs?|lacs?|thousands?|millions?|crores?)\b|['’]000\b|\b000['’]?s\b"
    r"|\b(?:deci|centi|milli)\b|\b10(?:\^|[²³⁻])|(?<![\w.])0\.0*1\b(?!\.)"
    r"|(?<!\d)(?<!\d )(?:(?<![a-z])x|[×*]) ?(?:10(?:0*\b|\^)|0\.\d)|wh? ?/ ?10+\b"
    r"|\b10+ ?[x×] ?(?=[km]?w)"
)
_DASHES = str.maketrans("−–", "--")


def multiple_in(text: str) -> str:
    """Words such as "lakh" or "x 1000", by which a unit is not the one named."""
    found = _MULTIPLE.search(text)
    return found[0] if found else ""


def says_factor_is_applied(text: str) -> bool:
    wording = vocab.phrase(text)
    if not (found := _FACTOR_APPLIED.search(wording)):
        return False
    before, after = wording[: found.start()].split(), wording[found.end() :].split()
    is_denied = _NOT_YET & set(before[-4:]) or _DENIALS & set(after[:1]) or before[-1:] == ["no"]
    return not is_denied


def unit_remarks(cells: Sequence[str], *, is_footnote: bool = False) -> list[str]:
    """The cells of a line that give the figures' unit, and not that of a size or a total."""
    if is_footnote and not vocab.words(" ".join(cells)) & _SCOPE_WORDS:
        return []
    filled = [cell for cell in cells if cell]
    return [
        cell
        for cell, following in zip(filled, [*filled[1:], ""], strict=False)
        if units_in(cell) and not is_number(following) and not _OWN_FIGURE.search(cell)
    ]


def is_caption(remark: str, *, usually_power: bool) -> bool:
    """Whether a unit is surely the table's, and not that of a label whose figure was left out."""
    found = vocab.words(remark)
    if vocab.mentions_summary(remark):
        return bool(found & {"all", "figures", "values"})
    if found & _TABLE_WORDS:
        return True
    if _WHOLE_PERIOD.search(vocab.phrase(remark)) or remark.rstrip(" -_.").endswith((":", "=")):
        return False
    # Above figures that are usually MW, an energy is more often the day's total.
    is_energy = not units_in(remark) <= {"w", "kw", "mw"}
    return not (usually_power and is_energy) or ("in" in found and bool(found & _SCOPE_WORDS))


def units_in(remark: str) -> frozenset[str]:
    wording = re.sub(r"\d (?:[kmg]wh?|mus?)\b", "", vocab.phrase(vocab.cut_scale(remark)[0]))
    found = vocab.word_set(wording)
    is_of_all = "in" in found and found & _SCOPE_WORDS
    if found & _PRICE_WORDS or (found & _SIZE_WORDS and not is_of_all):
        return frozenset()
    # Alone, W and MU are as likely to be initials.
    return vocab.word_set(re.sub(r"(?<!\bin )\b(?:w|mu)\b", "", wording)) & vocab.UNIT_WORDS


def is_import_positive(text: str) -> bool | None:
    """What a remark such as "(+) Import, (-) Export" says of the sign; None if nothing."""
    if vocab.words(text) & {"not", "no", "never"}:
        return None
    text, signs, directions = text.lower().translate(_DASHES), [], []
    for found in _SIGN_OR_WORD.finditer(text):
        if not found["word"]:
            signs.append(bool(found["plus"]))
        elif found["word"] in _INWARD | _OUTWARD:
            directions.append(found["word"] in _INWARD)
    if len(directions) < len(signs) or (len(signs) == 1 and not _ONE_SIGN.search(text)):
        return None
    # The heading's own word, as in "Net export (+ve export, -ve import)", comes before the remark.
    pairs = zip(reversed(signs), reversed(directions), strict=False)
    said = {is_plus == is_inward for is_plus, is_inward in pairs}
    return said.pop() if len(said) == 1 else None


def is_import_less_export(heading: str) -> bool:
    return bool(_IMPORT_LESS_EXPORT.search(heading.lower().translate(_DASHES)))
