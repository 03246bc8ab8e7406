"""Tell halfwave's own model file by its content. Every deck passes through here, so it imports nothing."""

import re

_FIRST_STATEMENT = re.compile(
    r"""(?:[\s\ufeff]++|#[^\r\n]*+)*+(?:["']?(?:format|units|frequency|comments)["']?[ \t]*=|\[parameters\])"""
).match
_WIRE_TABLE = re.compile(r"(?:^|[\r\n])[ \t]{0,80}\[\[[ \t]{0,80}(?:case\.)?wire[ \t]{0,80}\]\]").search
_FORMAT_KEY = re.compile(r"(?:^|[\r\n])[ \t]{0,80}format[ \t]{0,80}=[ \t]{0,80}[0-9]").search
_CARD_OR_HEADER = re.compile(r"[\r\n][ \t]{0,80}(?:G[WAH][ \t,]{0,80}[0-9]+[ \t,]|\*\*\*)", re.IGNORECASE).search


def looks_like_toml(text: str) -> bool:
    """A faulty file counts too, so that it gets this format's errors. A deck may have any title, though."""
    if "[[" in text and _WIRE_TABLE(text):
        return True
    if _FIRST_STATEMENT(text):
        return bool(_FORMAT_KEY(text)) or not _CARD_OR_HEADER(text)
    return "format" in text and bool(_FORMAT_KEY(text)) and not _CARD_OR_HEADER(text)
