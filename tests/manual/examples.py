"""Find the examples on a page of the manual, run them, and compare what they print with what the page shows.

| fence | holds | what is compared |
|---|---|---|
| python | a program; those of one page share their names | each `print` with the comment after it or below it |
| sh | one command a line | the exit status, which must be 0 |
| console | commands after `$ `, each followed by its output | the output, warnings and errors included |
| text, toml, json | no example | nothing |

Numbers must agree to the digits shown, `...` stands for any text, and the amount of white space is free.
"""

import contextlib
import glob
import io
import itertools
import re
import shlex
import sys
import textwrap
import tokenize
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from halfwave.cli import main

ROOT = Path(__file__).parents[2]
NOT_EXAMPLES = ("text", "toml", "json")

# Commands that are not run, and why. The files and extras that they name must still exist, and halfwave's flags
# must still parse. Any other command that is not halfwave's fails the test.
NOT_RUN = {
    r"pip install |python3? -m venv |(\.|source) \S+/activate": "it changes the environment",
    r"pytest\b|ruff |mypy\b|lint-imports|mkdocs build|\.ci/run": "it is a check of its own, in .ci/run",
    r"python3? benchmarks/": "it is a measurement, and takes minutes",
    r"halfwave serve\b|mkdocs serve|dask ": "it serves until it is stopped",
    r"halfwave .* --scheduler ": "it needs a cluster",
}

FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"(-?\d+(?:\.(?!\.)\d*)?(?:e[-+]?\d+)?)")


@dataclass
class Block:
    language: str
    text: str
    line: int  # of its first line of text, on the page


def blocks(markdown):
    return [
        Block(fence[2], textwrap.dedent(fence[3]), markdown.count("\n", 0, fence.start(3)) + 1)
        for fence in FENCE.finditer(markdown)
    ]


def agrees(shown, printed):
    """Whether `printed` reads as `shown` does, once its numbers are rounded to the digits shown."""
    parts = [tokens(part) for part in shown.split("...")]
    return parts_fit(parts, tokens(printed))


def tokens(text):
    """Numbers, and each other character that is not white space."""
    found = []
    for position, piece in enumerate(NUMBER.split(text)):
        found += [Decimal(piece)] if position % 2 else "".join(piece.split())
    return found


def parts_fit(parts, printed):
    """The first part starts `printed` and the last ends it; anything may stand between two parts."""
    first, *others = parts
    if len(printed) < len(first) or not all(map(same_token, first, printed)):
        return False
    rest = printed[len(first) :]
    if not others:
        return not rest
    return any(parts_fit(others, rest[skipped:]) for skipped in range(len(rest) + 1))


def same_token(shown, printed):
    if isinstance(shown, Decimal) and isinstance(printed, Decimal):
        last_digit = Decimal(1).scaleb(shown.as_tuple().exponent)
        return abs(printed - shown) <= last_digit / 2
    return shown == printed


def run_page(markdown, name):
    """Run the examples in order, in the current folder. Returns a message for each that is not as shown."""
    names = {"__name__": "__main__"}
    faults = []
    for block in blocks(markdown):
        if block.language == "python":
            faults += run_python(block, name, names)
        elif block.language in ("sh", "console"):
            faults += run_shell(block)
        elif block.language not in NOT_EXAMPLES:
            faults.append((block.line, f"no test knows the language {block.language!r}"))
    return [f"{name}:{line}: {fault}" for line, fault in faults]


def run_python(block, name, names):
    source = "\n" * (block.line - 1) + block.text  # so that line numbers are the page's
    printed = defaultdict(io.StringIO)

    def print_by_line(*values, **options):
        print(*values, **options, file=printed[sys._getframe(1).f_lineno])

    names["print"] = print_by_line
    exec(compile(source, name, "exec"), names)
    for line, shown in shown_by_prints(source).items():
        output = printed[line].getvalue().strip()
        if not shown:
            yield line, f"the page must show what this prints: {output}"
        elif not output or not agrees(shown, output):
            yield line, f"the page shows {shown!r}, but this prints: {output}"


def shown_by_prints(source):
    """{line of a print: its comment, with the lines of comment that follow directly}."""
    words = list(tokenize.generate_tokens(io.StringIO(source).readline))
    comments = {word.start[0]: word for word in words if word.type == tokenize.COMMENT}
    shown = {}
    for line in [word.start[0] for word in words if word.string == "print"]:
        found = [comments[line]] if line in comments else []
        for below in itertools.count(line + 1):
            if below not in comments or not comments[below].line.lstrip().startswith("#"):
                break
            found.append(comments[below])
        shown[line] = " ".join(comment.string[1:].strip() for comment in found)
    return shown


def commands(block):
    """(line, command, the output shown or None)."""
    if block.language == "sh":
        return [(line, text, None) for line, text in enumerate(block.text.splitlines(), block.line)]
    before, *entries = re.split(r"^\$ ", block.text, flags=re.MULTILINE)
    assert not before, f"line {block.line}: a console block must start with '$ '"
    found, line = [], block.line
    for entry in entries:
        command, _, shown = entry.partition("\n")
        found.append((line, command, shown))
        line += entry.count("\n")
    return found


def run_shell(block):
    for line, text, shown in commands(block):
        for command in text.split(" && "):
            words = shlex.split(command, comments=True)
            if words:
                yield from ((line, fault) for fault in run_command(words, shown))


def run_command(words, shown):
    if any(re.match(pattern, " ".join(words)) for pattern in NOT_RUN):
        yield from check_without_running(words)
        if shown:
            yield "this command is not run, so the output shown cannot be compared"
    elif words[0] == "halfwave":
        status, output = halfwave([match for word in words[1:] for match in sorted(glob.glob(word)) or [word]])
        expected_status = 2 if shown and "error:" in shown else 0
        if status != expected_status:
            yield f"the exit status is {status}, after:\n{output}"
        elif shown is not None and not agrees(shown, output):
            yield f"the page shows other output than:\n{output}"
    else:
        yield f"{words[0]} is neither run nor listed in NOT_RUN"


def check_without_running(words):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"][
        "optional-dependencies"
    ]
    for word in words:
        if re.fullmatch(r"[\w/.-]+\.(py|nec|maa)|tests/[\w/]*", word) and not (
            Path(word).exists() or (ROOT / word).exists()
        ):
            yield f"there is no {word}"
        if wanted := re.fullmatch(r"\.\[(.*)\]", word):
            yield from (f"there is no extra {extra!r}" for extra in wanted[1].split(",") if extra not in extras)
    if words[0] == "halfwave":
        status, output = halfwave([*words[1:], "--help"])  # unknown flags are refused before the help is shown
        if status:
            yield output


def halfwave(arguments):
    """The exit status and all that a terminal would show. In this process, to load the kernels only once."""
    terminal = io.StringIO()
    with contextlib.redirect_stdout(terminal), contextlib.redirect_stderr(terminal):
        try:
            main(arguments)
        except SystemExit as stop:
            return stop.code or 0, terminal.getvalue()
