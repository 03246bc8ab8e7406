"""The `halfwave-nec2c` script: nec2c's arguments and listing, with halfwave's solution."""

import getopt
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from halfwave import __version__
from halfwave.cli import _BROKEN_PIPE, _discard_output, _put_off_collection
from halfwave.cli import _console as console
from halfwave.model._errors import HalfwaveError, HalfwaveWarning

_USAGE = """\
usage: halfwave-nec2c [-i<input-file-name>] [-o<output-file-name>]
       -i: the NEC deck. Without it, or with -, decks are read from standard input, each closed by NX.
       -o: the listing, or - for standard output. The default is the deck's name with .out.
       -h: print this usage information and exit.
       -v: print the version and exit."""
_REFUSED = 255  # as nec2c
_CLOSING_CARD = re.compile(r"\s*(NX|EN)(?![^\W\d])", re.IGNORECASE).match


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run and exit: with 0, 255 if anything was refused, or 130 after Ctrl-C."""
    console.prepare_streams()
    if arguments is None:
        _put_off_collection()
    try:
        status = _run(sys.argv[1:] if arguments is None else list(arguments))
    except KeyboardInterrupt:
        status = console.INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        status = _BROKEN_PIPE
    except getopt.GetoptError as error:
        console.complain(error.msg)
        print(_USAGE, file=sys.stderr)
        status = _REFUSED
    except (HalfwaveError, OSError) as error:
        console.complain(str(error))
        status = _REFUSED
    sys.exit(status)


def _run(words: list[str]) -> int:
    if words in (["-version"], ["--version"]):
        print(f"NEC2 halfwave {__version__}")  # the form that SimNEC asks of an engine
        return 0
    pairs, others = getopt.gnu_getopt(words, "i:o:hv", ["help"])
    options = dict(pairs)
    if "-h" in options or "--help" in options:
        print(_USAGE)
        return 0
    if "-v" in options:
        print(f"halfwave-nec2c {__version__}")
        return 0
    if others:
        raise getopt.GetoptError(f"a file's name must follow -i or -o, got {others[0]!r} alone")
    if "-i" not in options and sys.stdin.isatty():
        raise getopt.GetoptError("a deck must be given with -i or on standard input, got neither")
    return _translate(options.get("-i", "-"), options.get("-o"))


def _translate(source: str, target: str | None) -> int:
    """From the deck at `source` to the listing at `target`. Either may be "-", for a standard stream."""
    from halfwave.formats._atomic import check_writable, write_atomically
    from halfwave.formats._text import decode, read_file, split_lines

    lines: Iterable[str]
    if source == "-":
        lines = (decode(line)[0].rstrip("\r\n") for line in sys.stdin.buffer)
    else:
        lines = split_lines(decode(read_file(source))[0])
    if target is None:
        target = "-" if source == "-" else str(Path(source).with_suffix(".out"))
    if target == "-":
        return _answer_all(lines, _print_at_once, streaming=source == "-")
    check_writable(target, protect=[source])
    parts: list[str] = []
    status = _answer_all(lines, parts.append, streaming=source == "-")
    write_atomically(target, "".join(parts), protect=[source])
    return status


def _print_at_once(text: str) -> None:
    sys.stdout.write(text)
    sys.stdout.flush()


def _decks(lines: Iterable[str], *, streaming: bool) -> Iterator[tuple[list[str], str]]:
    """Each deck as soon as it is whole, with the name of the card that closes it.

    In a file, blank lines stand for the earlier decks, so that messages give the file's own line numbers.
    """
    deck: list[str] = []
    first = True
    for line in lines:
        if not (closing := _CLOSING_CARD(line)):
            deck.append(line)
            continue
        if closing[1].upper() == "EN":
            break
        yield deck, "NX"
        deck, first = [] if streaming else [""] * (len(deck) + 1), False
    if any(line.strip() for line in deck) or (first and not streaming):
        yield deck, "EN"


def _answer_all(lines: Iterable[str], write: Callable[[str], object], *, streaming: bool) -> int:
    """A refusal ends a file's listing. On a stream the NX card is still echoed, since the host waits for it."""
    from halfwave.cli._nec2c_listing import Listing
    from halfwave.formats.nec.listing._setup import card_echo

    status, started = 0, time.perf_counter()
    write("\n")
    for deck, closing in _decks(lines, streaming=streaming):
        warn = _warner()
        listing = Listing(deck, warn)
        if reason := _write_sections(listing.sections(), write, warn):
            console.complain(reason)
            write(f"\n  ERROR: {' '.join(reason.split())}\n")
            status = _REFUSED
            if not streaming:
                break
        write(card_echo(listing.echoed + 1, closing))
        if closing == "EN":
            write(f"\n  TOTAL RUN TIME: {(time.perf_counter() - started) * 1000:.0f} msec\n")
    return status


def _warner() -> Callable[[str], None]:
    """A function that prints each warning once, however many of a deck's runs give it."""
    said: set[str] = set()

    def warn(text: str) -> None:
        if text not in said:
            said.add(text)
            console.warn(text)

    return warn


def _write_sections(sections: Iterator[str], write: Callable[[str], object], warn: Callable[[str], None]) -> str:
    """Solve and write one deck. Returns the reason if it is refused."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", HalfwaveWarning)
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            for section in sections:
                write(section)
    except HalfwaveError as error:
        return str(error)
    except MemoryError:
        return console.OUT_OF_MEMORY
    return ""
