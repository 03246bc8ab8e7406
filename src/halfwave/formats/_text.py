"""From a file's bytes to lines of text, whatever wrote them."""

import codecs
import os
import re

from halfwave.formats import _limits as limits
from halfwave.model._errors import HalfwaveError

LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 20_000
_SYMBOLS = "[°µ±·–—‘’“”…«»©®\xa0]"  # the same bytes in cp1251 and cp1252
_KANJI = "[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]"
# What each code page's own language looks like, and the weight of a character of it. General detectors need
# far more text than the two or three words that these files have.
_SIGNS = {
    "cp1252": {
        r"(?<=[A-Za-z])[À-ÿ]{1,2}(?![À-ÿ])|(?<![À-ÿ])[À-ÿ]{1,2}(?=[A-Za-z])": 1.0,
        r"[²³¼½¾]|(?<![À-ÿ])[×Øøà](?![À-ÿ])": 1.0,
        _SYMBOLS: 1.0,
    },
    "cp1251": {r"(?<![^\W\d])[А-яЁё]{2,}(?![^\W\d])": 1.0, r"(?<![^\W\d])[А-яЁё](?![^\W\d])": 0.6, _SYMBOLS: 1.0},
    "cp932": {_KANJI + "{2,}": 2.1, "[\uff66-\uff9f]{2,}": 0.8},
}
# Lower-case Russian is often valid cp932, where it spells the rare kanji of these lead bytes.
_RARE_KANJI = re.compile(rb"[\xe0-\xfc].", re.DOTALL)


def read_file(path: str | os.PathLike[str]) -> bytes:
    """A model file's bytes, if it is not too large."""
    try:
        with open(os.fspath(path), "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
            size = max(len(data), os.fstat(file.fileno()).st_size)
    except (OSError, ValueError, TypeError) as error:
        raise HalfwaveError(
            f"cannot read {path!s}: {getattr(error, 'strerror', None) or error}", code="unreadable-file"
        ) from None
    limits.within("a model file's size in bytes", size, limits.FILE_BYTES)
    return data


def decode(data: bytes) -> tuple[str, str]:
    """The text, and the name of the codec that would write it back. Never fails."""
    encoding = _encoding(data)
    return data.decode(encoding, "replace"), encoding


def split_lines(text: str) -> list[str]:
    """Lines as an editor numbers them, up to DOS's end-of-file mark."""
    lines = LINE_END.split(text.partition("\x1a")[0].rstrip("\0"), limits.LINES + 1)
    if len(lines) > limits.LINES + 1:
        raise HalfwaveError(
            f"a model file must have at most {limits.LINES:,} lines, got more", code="limit-exceeded"
        )
    return lines


def _encoding(data: bytes) -> str:
    """The codec, by a byte order mark, by the zeros of wide characters, or else by the look of the words."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400].rstrip(b"\0")
    if 4 * head.count(0) > len(head):
        if head[1:4] == b"\0\0\0" or head[:3] == b"\0\0\0":
            return "utf-32-le" if head[0] else "utf-32-be"
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
        return max(_SIGNS, key=lambda encoding: _likeness(sample, encoding))
    return "utf-8"


def _likeness(sample: bytes, encoding: str) -> float:
    """A score for how much the bytes look like the language of this code page."""
    text = sample.decode(encoding, "replace")
    if encoding == "cp932":
        text = "".join("?" if _RARE_KANJI.fullmatch(c.encode(encoding, "replace")) else c for c in text)
    found = sum(weight * len("".join(re.findall(pattern, text))) for pattern, weight in _SIGNS[encoding].items())
    return found - 2 * text.count("\ufffd")
