"""Warns of an option that takes one value and was given several. The parser would keep the last in silence."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from halfwave.cli import _console as console


def warn_of_repeats(command: Any, words: Sequence[str]) -> None:
    """`command` is Typer's root command, and `words` are all that follows `halfwave`."""
    # Resilient parsing leaves every mistake for the real parser to report. A command keeps the help flags of the
    # first context that it meets, so these contexts must have the root's settings.
    context = command.context_class(command, resilient_parsing=True, **command.context_settings)
    remaining = list(words)
    while remaining and remaining[0] in getattr(command, "commands", {}):
        command = command.commands[remaining.pop(0)]
        context = command.context_class(command, parent=context, resilient_parsing=True)
    values, _, given = command.make_parser(context).parse_args(remaining)

    for option, count in Counter(given).items():
        if count > 1 and not (option.multiple or option.is_flag):
            flag = max(option.opts, key=len)
            console.warn(f"{flag} is given {count} times, and only the last is used: {values[option.name]}")
    symbols = Counter(setting.partition("=")[0].strip().lower() for setting in values.get("settings") or ())
    for symbol, count in symbols.items():
        if count > 1:
            console.warn(f"--set gives {symbol} {count} values, and only the last is used")
