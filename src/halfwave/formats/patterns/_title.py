"""A name as it may stand in a header."""

import unicodedata

_LONGEST = 70  # VOACAP's limit


def header_title(name: str) -> str:
    """One line of ASCII, so that no part of a name can be read as a further line of the header."""
    letters = (each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    plain = "".join(each if " " <= each <= "~" else "_" for each in letters)
    return plain.strip()[:_LONGEST] or "antenna"
