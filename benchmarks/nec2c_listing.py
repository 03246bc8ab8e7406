"""Compare the layout of halfwave-nec2c's listings with nec2c's, on the smallest decks of a folder.

    python benchmarks/nec2c_listing.py FOLDER [--count 100] [--seconds 600]

Two lines agree if they have the same words, and numbers that end in the same columns. A polarisation's sense is a
result, so it counts as a number. Decks that nec2c refuses, or that use 4nec2's symbols, are left out.
"""

import argparse
import contextlib
import io
import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from itertools import zip_longest
from pathlib import Path

from halfwave.cli._nec2c import main as halfwave_nec2c

NUMBER = re.compile(r" *[-+]?(?:\d+\.?\d*(?:E[-+]\d+)?|nan|inf)", re.IGNORECASE)
SENSE = re.compile(r"(?<=\d) (?:LINEAR|RIGHT |LEFT  )(?= )")
BANNER_CREDIT = re.compile(r"\| +(?:Translated to|Its layout)")  # names the program that solved


def layout(listing: str) -> list[str]:
    """The lines, each number and the spaces before it replaced by as many #."""
    lines = listing.rstrip().split("\n")
    return [masked(line) for line in lines if not BANNER_CREDIT.search(line)]


def masked(line: str) -> str:
    if "msec" in line:  # times have no fixed width
        return NUMBER.sub("#", line)
    return NUMBER.sub(lambda found: "#" * len(found[0]), SENSE.sub(" " * 7, line)).rstrip()


def compare(deck: Path, folder: Path) -> tuple[str, str]:
    """The outcome for one deck, and the first difference or the reason."""
    shutil.copy(deck, folder / "in.nec")
    try:
        subprocess.run(["nec2c", "-iin.nec", "-otheirs"], cwd=folder, check=True, capture_output=True, timeout=2)
    except subprocess.SubprocessError:
        return "left out", ""
    messages = io.StringIO()
    try:
        with contextlib.redirect_stderr(messages):
            halfwave_nec2c(["-i", str(deck), "-o", str(folder / "ours")])
    except SystemExit as stop:
        if stop.code:
            return "refused", messages.getvalue().splitlines()[-1]
    theirs, ours = (layout((folder / name).read_text(errors="replace")) for name in ("theirs", "ours"))
    for number, (expected, found) in enumerate(zip_longest(theirs, ours), 2):
        if expected != found:
            return "different", f"line {number}\n  nec2c    {expected!r}\n  halfwave {found!r}"
    return "same", ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=100, help="how many decks to compare")
    parser.add_argument("--every", type=int, default=1, help="take every n-th deck, in order of size")
    parser.add_argument("--seconds", type=float, default=600, help="start no deck after this time")
    options = parser.parse_args()
    decks = [path for path in options.folder.rglob("*") if path.suffix.lower() == ".nec"]
    plain = [path for path in decks if not re.search(rb"(?im)^\s*SY", path.read_bytes())]
    outcomes: Counter[str] = Counter()
    deadline = time.monotonic() + options.seconds
    with tempfile.TemporaryDirectory() as folder:
        for deck in sorted(plain, key=lambda path: (path.stat().st_size, path))[:: options.every]:
            if outcomes.total() - outcomes["left out"] >= options.count or time.monotonic() > deadline:
                break
            outcome, detail = compare(deck, Path(folder))
            outcomes[outcome] += 1
            if detail:
                print(f"{deck.relative_to(options.folder)}: {outcome}: {detail}", flush=True)
    print(dict(outcomes))


if __name__ == "__main__":
    main()
