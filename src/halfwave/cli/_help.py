"""What `--help` adds to each command: examples, and arguments by their plain names."""

from typing import Any

from typer.core import TyperCommand

# Each line follows "halfwave COMMAND".
EXAMPLES: dict[str, tuple[str, ...]] = {
    "run": ("yagi.nec", "yagi.nec -f 144MHz:146MHz:21 --json", "dipole.nec --set length=10.2 --csv results"),
    "check": ("yagi.nec dipole.nec", "dipole.nec --set length=10.2 --json"),
    "convert": ("yagi.nec plain.nec", "yagi.nec yagi.s1p -f 144MHz:146MHz:21"),
    "theory": ("dipole -f 14.1MHz --radius 1mm --compare", "loop -f 7.1MHz --loop-radius 0.5m --radius 10mm"),
    "link": ("-f 145MHz --distance 12km --power 5W --tx 6dBi --rx dipole",),
    "plot": ("yagi.nec pattern -o pattern.png", "yagi.nec swr -f 140MHz:150MHz:51 -o swr.svg"),
    "report": ("yagi.nec -o yagi.html", "yagi.nec -f 144MHz:146MHz:21 --at 145MHz -o band.html"),
    "serve": ("yagi.nec", "--port 8080 --no-browser"),
    "new": ("dipole -f 14.1MHz --height 10m -o my.nec", "yagi -f 145MHz --elements 5 -o beam.nec"),
    "tune": ("dipole.nec --vary length -f 14.2MHz -o tuned.nec",),
    "match": ("dipole.nec", "dipole.nec -f 13MHz:15MHz:41 --at 14.2MHz"),
    "optimize": (
        "dipole.nec --vary length=10:10.6",
        "yagi.nec --vary director=5% --maximize gain --limit 'swr<2'",
    ),
    "study": ("dipole.nec --vary length=10:10.6:7 -o lengths.csv", "yagi.nec --error driven=2mm --limit 'swr<2'"),
}


class Command(TyperCommand):
    """Typer's own help shows Python's types beside arguments, in a form that differs between its versions.

    The context and the formatter are `Any`, because newer versions of Typer keep their classes private.
    """

    def _shown_arguments(self) -> list[Any]:
        parameters: list[Any] = self.params
        return [each for each in parameters if each.param_type_name == "argument" and not each.hidden]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *map(_usage, self._shown_arguments())]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        arguments = [(_name(argument), argument.help or "") for argument in self._shown_arguments()]
        options = [each.get_help_record(ctx) for each in self.get_params(ctx) if each.param_type_name == "option"]
        for heading, rows in ("Arguments", arguments), ("Options", [row for row in options if row]):
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Examples"):
            for example in EXAMPLES[str(self.name)]:
                # Not wrapped, so that it can be copied.
                formatter.write(f"  halfwave {self.name} {example}\n")


def _name(argument: Any) -> str:
    return str(argument.metavar or argument.name.upper()).strip("[]")


def _usage(argument: Any) -> str:
    """Such as FILE, FILE... for one or more, or [FILE] for one that may be left out."""
    name = _name(argument) + ("" if argument.nargs == 1 else "...")
    return name if argument.required else f"[{name}]"
