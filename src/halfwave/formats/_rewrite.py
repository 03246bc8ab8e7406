"""Put a changed text back into a file's bytes, so that all that did not change stays byte for byte.

Encoding the text anew would not do: the code page is only a guess, and some bytes may not decode at all.
"""

import codecs
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from halfwave.formats._text import LINE_END, decode

_ENDINGS = ("\r\r\n", "\r\n", "\r", "\n")


class _Line(NamedTuple):
    text: str
    content: bytes
    ending: bytes


def rewritten(original: bytes, text: str) -> bytes:
    """The file `original` changed to read `text`, whose own line endings do not count.

    If the file's code page lacks a new character, the result is all UTF-8.
    """
    codec = _codec_without_mark(original)
    start = 0
    if codec.startswith("utf"):
        mark = "\ufeff".encode(codec)
        while original.startswith(mark, start):
            start += len(mark)
    old = _lines(original[start:], codec)
    endings = Counter(line.ending for line in old if line.ending)
    usual_ending = max(endings, key=endings.__getitem__, default="\n".encode(codec))
    new = LINE_END.split(text)
    parts = [original[:start]]
    try:
        for was, now in zip(_earlier_lines(old, new), new, strict=True):
            parts += [_changed_line(was, now, codec), was.ending or usual_ending]
    except UnicodeEncodeError:
        return usual_ending.decode(codec).join(new).encode("utf-8", "replace")
    return b"".join(parts[:-1])


def _codec_without_mark(data: bytes) -> str:
    """The file's codec, in the form that neither takes nor adds a byte order mark."""
    codec = decode(data)[1].removesuffix("-sig")
    if codec in ("utf-16", "utf-32"):
        return codec + ("-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be")
    return codec


def _lines(data: bytes, codec: str) -> list[_Line]:
    """The last line has no ending, and may be empty."""
    width = len("\n".encode(codec))
    next_ending = re.compile(b"|".join(re.escape(ending.encode(codec)) for ending in _ENDINGS)).search
    lines, start, position = [], 0, 0
    while ending := next_ending(data, position):
        if ending.start() % width:  # halves of two wide characters
            position = ending.start() + 1
            continue
        content = data[start : ending.start()]
        lines.append(_Line(content.decode(codec, "replace"), content, ending[0]))
        start = position = ending.end()
    return [*lines, _Line(data[start:].decode(codec, "replace"), data[start:], b"")]


def _earlier_lines(old: list[_Line], new: list[str]) -> Iterator[_Line]:
    """For each new line, the line that it was; an empty one if it was added."""
    if len(old) == len(new) and all(was.text[:2] == now[:2] for was, now in zip(old, new, strict=True)):
        yield from old
        return
    for _, first, last, new_first, new_last in SequenceMatcher(None, [was.text for was in old], new).get_opcodes():
        count = new_last - new_first
        kept = old[first:last][:count]
        yield from kept + [_Line("", b"", b"")] * (count - len(kept))


def _changed_line(was: _Line, now: str, codec: str) -> bytes:
    if was.text == now:
        return was.content
    offsets = _character_offsets(was, codec)
    parts, done = [], 0
    for old_start, new_start, length in _common_runs(was.text, now):
        parts += [now[done:new_start].encode(codec), was.content[offsets[old_start] : offsets[old_start + length]]]
        done = new_start + length
    return b"".join(parts)


def _common_runs(old: str, new: str) -> Iterator[tuple[int, int, int]]:
    """Where each run of unchanged characters starts in both, and its length. The last reaches both ends."""
    head = _common_start(old, new)
    tail = _common_start(old[head:][::-1], new[head:][::-1])
    yield 0, 0, head
    middle = SequenceMatcher(None, old[head : len(old) - tail], new[head : len(new) - tail])
    for old_start, new_start, length in middle.get_matching_blocks():
        yield head + old_start, head + new_start, length
    yield len(old) - tail, len(new) - tail, tail


def _common_start(old: str, new: str) -> int:
    """How many characters the two start with alike."""
    differing = (place for place, (a, b) in enumerate(zip(old, new, strict=False)) if a != b)
    return next(differing, min(len(old), len(new)))


def _character_offsets(line: _Line, codec: str) -> Sequence[int]:
    """Where each character starts in the line's bytes, and where the last one ends."""
    offsets = [0]
    for character in line.text:
        ahead = line.content[offsets[-1] : offsets[-1] + 4]
        try:
            ahead.decode(codec)
        except UnicodeDecodeError as error:
            if error.start == 0:  # these bytes became one replacement character
                offsets.append(offsets[-1] + error.end)
                continue
        offsets.append(offsets[-1] + len(character.encode(codec, "replace")))
    return [*offsets[:-1], len(line.content)]
