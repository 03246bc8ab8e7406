"""Cut a card's text into fields. Blanks separate fields, but also stand inside expressions."""

import re
from collections.abc import Container
from typing import NamedTuple

from halfwave.formats.nec.read._expression import NUMBER, UNITS, quoted
from halfwave.model._errors import HalfwaveError


class FieldLayout(NamedTuple):
    """A card has `integers` whole numbers, then reals: `usual` fields as a rule, and at `most` so many."""

    integers: int
    usual: int
    most: int


_COMMENT = re.compile(r"['!‘’]|//|#(?![0-9.])")
# Word processors and web pages put these in. Each stands for one character, so that columns stay as they are.
_LOOKALIKES = str.maketrans("\xa0\u2009\u202f\u3000\u200b\ufeff−–，", "      --,")
_TOKEN = re.compile(r"[\s,;]+|[()]|[^\s,;()]+")
_IS_NUMBER = re.compile(rf"[-+]?{NUMBER}").fullmatch
_COMMA_NUMBER = re.compile(r"[-+]?[0-9]+(?:,([0-9]+))?(?:[eE][-+]?[0-9]+)?[a-zA-Z]{0,2}").fullmatch
_ENDS_IN_NUMBER = re.compile(r"-?(?<![\w.#])[0-9.]{1,20}$").search
# Nothing, inches, more numbers or another definition; not words.
_AFTER_FOOT_MARK = re.compile(
    r"""[-+.,;#/*'’"”\d\s]*(?:(?:in|mm)\b[^a-z]*|'.*)?$|\s*,\s*\w+\s*=""", re.IGNORECASE
).match
EMPTY_FIELD = re.compile(r"[,;]\s*[,;][\s,;]*[^\s,;]").search


def without_comment(text: str) -> str:
    if not text.isascii():
        text = text.translate(_LOOKALIKES)
    comment = _COMMENT.search(text)
    return text[: comment.start()] if comment else text


def foot_mark_warning(name: str, text: str, layout: FieldLayout | None) -> str | None:
    """A warning if a card's comment starts with what looks like the mark for feet. A wire cut short is refused."""
    comment = _COMMENT.search(text)
    if not comment or comment[0] not in "'’":
        return None
    before, after = text[: comment.start()], text[comment.end() :]
    if not (found := _ENDS_IN_NUMBER(before)):
        return None
    number = found[0]
    message = f"the apostrophe after {number} begins a comment, and does not mean feet; for feet write {number}ft"
    # Inches follow only whole feet, so 10.2'10.4 is a value with an earlier one kept in its comment.
    goes_on = _AFTER_FOOT_MARK(after) and not ("." in number and after[:1].isdigit())
    if layout and name in ("GW", "GA", "GH", "CW"):
        missing = layout.usual - len(split_fields(before, layout, ()))
        if missing > 1 or (missing == 1 and goes_on and after.strip()):  # a tapered wire needs no radius
            raise HalfwaveError(f"{message}, got {quoted(text)}", code="apostrophe-comment")
    return message if goes_on else None


def refuse_decimal_commas(text: str, layout: FieldLayout) -> None:
    """`FR 0 1 0 0 14,1` would otherwise be read as 14 MHz."""
    if "," not in text or "." in text:
        return
    words = text.replace(";", " ").split()
    if len(words) <= layout.integers or any("," in word for word in words[: layout.integers]):
        return
    for word in words:
        number = _COMMA_NUMBER(word)
        if number and number[1] and (number[1].strip("0") or word is not words[-1]):
            raise HalfwaveError(
                f"a number must have a decimal point, not a decimal comma, got {quoted(word)}", code="decimal-comma"
            )


def fill_empty_fields(text: str, layout: FieldLayout) -> str | None:
    """The text with zeros between doubled commas, or None if the values fit their fields without."""
    dropped = re.findall(r"[^\s,;]+", text)
    fits = len(dropped) > layout.integers and not any("." in word for word in dropped[: layout.integers])
    filled = re.sub(r"(?<=[,;])\s*(?=[,;])", "0", text.rstrip(" \t,;"))
    words = re.findall(r"[^\s,;]+", filled)
    if fits and (layout.integers == 4 or len(words) != layout.usual):
        return None
    # In "GS ,,0.3048" the first comma ends a field; in "GS,,,0.3048" it ends the name.
    return "0" + filled if text.lstrip()[0] in ",;" and text[0].isspace() else filled


def split_fields(text: str, layout: FieldLayout, symbols: Container[str]) -> list[str]:
    """The text of each field. A lone "*" is a placeholder for zero."""
    groups = _groups(text)
    word_count = sum(map(len, groups))
    if len(groups) == layout.usual == layout.most:  # tabs or commas alone give every field
        groups[:-1] = [[" ".join(group)] for group in groups[:-1]]
    # On a geometry card with just enough words, a last "mm" is a radius of one millimetre.
    units_join = word_count != layout.usual or layout.integers == 4
    fields: list[str] = []
    for group in groups:
        fields.append(group[0])
        for place, word in enumerate(group[1:], 1):
            is_unit = word.lower() in UNITS and word.lower() not in symbols
            takes_unit = units_join and len(fields) > layout.integers and _IS_NUMBER(group[place - 1])
            if _operator_joins(fields[-1], group, place) or (is_unit and takes_unit):
                fields[-1] += " " + word
            else:
                fields.append(word)
    return ["0" if field == "*" else field for field in fields]


def _operator_joins(field: str, words: list[str], place: int) -> bool:
    """Whether an operator ties `words[place]` to the `field` before it. Stars in a row are placeholders."""
    word = words[place]
    follows_operator = field[-1] in "+-*/^" and words[place - 1 : place + 1] != ["*", "*"]
    starts_with_operator = word[0] in "*/^%" and any(later != "*" for later in words[place:])
    return follows_operator or starts_with_operator or word in ("+", "-")


def _groups(text: str) -> list[list[str]]:
    """The words between each pair of tabs, commas or semicolons. Nothing separates inside brackets."""
    groups: list[list[str]] = [[""]]
    depth = 0
    for token in _TOKEN.findall(text):
        if depth > 0 or not (token[0].isspace() or token[0] in ",;"):
            groups[-1][-1] += token
            depth += (token == "(") - (token == ")")
        elif token.strip(" "):
            groups.append([""])
        else:
            groups[-1].append("")
    return [words for group in groups if (words := [word for word in group if word])]
