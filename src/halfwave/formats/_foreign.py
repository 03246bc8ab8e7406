"""Name a file that is none of ours, by its content, and say how to get a model out of it."""

import re

from halfwave.model._errors import UnsupportedError

_SAMPLE = 20_000  # characters
_DOWNLOAD_AGAIN = "download the model again, by the link to the raw file"
_OPEN_THE_MODEL = "open the model that it was made from"
# How each kind of file is known, what it is, and the way on.
_KINDS = (
    (
        r'(?m)^[ \t]{0,80}model[ \t]{0,80}\([ \t]{0,80}"',
        "a program in cocoaNEC's NC language (.nc)",
        "run it in cocoaNEC, and open the NEC deck that it generates",
    ),
    (
        r"\Abplist00|\A<\?xml[^>]*>\s*<!DOCTYPE plist",
        "a property list, such as a spreadsheet model of cocoaNEC",
        "run it in cocoaNEC, and open the NEC deck that it generates",
    ),
    (r"(?i)\A\s*<(!doctype html|html|head)\b", "a web page", _DOWNLOAD_AGAIN),
    (r"\Aversion https://git-lfs", "a Git LFS pointer", _DOWNLOAD_AGAIN),
    (
        r"\APK\x03\x04",
        "a ZIP archive or a workbook, such as AutoEZ's",
        "unpack the archive, or have AutoEZ write a .ez file",
    ),
    (r"\A%PDF-", "a PDF document", "copy the model's cards into a text file"),
    (r"(?m)^[ \t*|]{0,80}NUMERICAL ELECTROMAGNETICS CODE", "the output listing of a NEC program", _OPEN_THE_MODEL),
    (r"\A\s*EZNEC[^\n]{0,40} ver\. \d", "a table printed by EZNEC", "open the model's .ez file"),
    (r"\A##File Type:", "a result file of Feko", "Feko's models are not read; write the wires as a NEC deck"),
    (r"(?im)^# {0,8}[kMG]?Hz +[SYZ] +(RI|MA|DB) ", "a Touchstone file of results", _OPEN_THE_MODEL),
)


def refuse_foreign(text: str) -> None:
    """Refuse the text if it is of a kind that is known, and is no model that halfwave reads."""
    for pattern, kind, way_on in _KINDS:
        if re.search(pattern, text[:_SAMPLE]):
            raise UnsupportedError(f"this is {kind}, which halfwave does not read; {way_on}", code="foreign-format")
