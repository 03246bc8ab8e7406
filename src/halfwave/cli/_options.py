"""The options that commands share, and the model that they describe. Nothing heavy is imported until it is used."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from halfwave.cli import _console as console
from halfwave.model._constants import DEFAULT_TOLERANCE as DEFAULT_TOLERANCE
from halfwave.model._errors import HalfwaveError

if TYPE_CHECKING:
    from halfwave.formats._model import Case, Model
    from halfwave.model._ground import Ground


def number_of(kind: str) -> Callable[[str], float]:
    """An option's `parser`: it takes a bare number, or a quantity of this `kind`, such as 100W for "power"."""

    def parse(text: str) -> float:
        try:
            return float(text)
        except ValueError:
            from halfwave.model._units import parse_kind
        try:
            return parse_kind(text, kind, name="the value")
        except HalfwaveError as error:
            raise typer.BadParameter(str(error)) from None

    return parse


def _share(text: str) -> float:
    """A number, or a percentage."""
    try:
        return float(text[:-1]) / 100 if str(text).endswith("%") else float(text)
    except ValueError:
        raise typer.BadParameter(f"it must be a number or a share such as 0.5%, got {text!r}") from None


File = Annotated[
    str, typer.Argument(metavar="FILE", help="A model file: TOML, NEC, EZNEC or MMANA.", show_default=False)
]
Files = Annotated[
    list[str], typer.Argument(metavar="FILE", help="Model files: TOML, NEC, EZNEC or MMANA.", show_default=False)
]
Frequency = Annotated[
    str | None,
    typer.Option(
        "--frequency", "-f", metavar="F", help="14.1MHz, or a sweep 14MHz:14.35MHz:51. Replaces the file's."
    ),
]
OneFrequency = Annotated[str, typer.Option("--frequency", "-f", metavar="F", help="Such as 14.1MHz.")]
Tolerance = Annotated[
    float, typer.Option("--tolerance", metavar="T", parser=_share, help="Error to aim for, as a share of |Z|.")
]
Z0 = Annotated[
    float | None,
    typer.Option(
        "--z0",
        metavar="OHMS",
        parser=number_of("resistance"),
        help="Reference resistance for SWR. By default the file's, or 50.",
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Give a parameter or SY symbol another value. May be repeated."
    ),
]
Gaps = Annotated[
    list[str] | None,
    typer.Option(
        "--gap",
        metavar="[WHICH=]LENGTH",
        help="The real length of feeds and loads, in place of their segments': 2cm for all, or feeds=2cm, "
        "loads=4in, lines=1cm, or one place as 1:3=4in. May be repeated.",
    ),
]
SolidEnds = Annotated[bool, typer.Option("--solid-ends", help="The wires are solid rods, and not open tubes.")]
GroundName = Annotated[
    str | None,
    typer.Option(
        "--ground",
        metavar="KIND",
        help="Replace the file's ground: free, perfect, sommerfeld, reflection or mininec.",
    ),
]
SoilName = Annotated[
    str | None,
    typer.Option(
        "--soil",
        metavar="SOIL",
        help="Replace the file's soil: desert, city, sandy, poor, average, good, very-good, fresh-water, "
        "sea-water, or permittivity and S/m as 13,0.005.",
    ),
]
FastSweep = Annotated[
    bool,
    typer.Option(
        "--fast-sweep/--no-fast-sweep", help="Interpolate a sweep from a few solves, or solve every point."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print strict JSON instead of tables.")]


def option(metavar: str, text: str, kind: str | None = None) -> Any:
    """An option that takes its flag from the parameter's name. With a `kind`, its number may have a unit."""
    return typer.Option(metavar=metavar, help=text, parser=number_of(kind) if kind else None)


def parse_angles(name: str, text: str | None) -> tuple[float, float] | None:
    """The THETA,PHI of the option `name`, in degrees."""
    from halfwave.model._units import parse_kind

    if text is None:
        return None
    try:
        theta, phi = (parse_kind(angle, "angle", name=name) for angle in text.split(","))
    except ValueError:
        raise HalfwaveError(f"{name} must be theta and phi in degrees, such as 90,0, got {text!r}") from None
    return theta, phi


def parse_settings(settings: Iterable[str] | None) -> dict[str, str]:
    """The names and the unread values of `--set name=value`."""
    values = {}
    for setting in settings or ():
        name, _, value = (part.strip() for part in setting.partition("="))
        if not (name and value):
            raise HalfwaveError(f"--set must be name=value, got {setting!r}")
        values[name] = value
    return values


def parse_gaps(gaps: Iterable[str] | None) -> dict[str, float]:
    """The metres of each `--gap which=length`."""
    from halfwave.model._checks import positive
    from halfwave.model._units import parse_kind

    lengths = {}
    for gap in gaps or ():
        which, _, length = (part.strip() for part in gap.rpartition("="))
        lengths[which.lower() or "all"] = positive("--gap", parse_kind(length, "length", name="--gap"))
    return lengths


def load_model(
    file: str, settings: Iterable[str] | None = None, gaps: Iterable[str] | None = None, solid_ends: bool = False
) -> "Model":
    """Read a model with its --set, --gap and --solid-ends, and print the reader's warnings."""
    model = Overrides(settings, gaps=gaps, solid_ends=solid_ends).load(file)
    for warning in model.warnings:
        console.warn(warning, file)
    return model


class Overrides(NamedTuple):
    """The options that change what a file describes."""

    settings: Iterable[str] | None = None
    frequency: str | None = None
    z0: float | None = None
    ground: str | None = None
    soil: str | None = None
    gaps: Iterable[str] | None = None
    solid_ends: bool = False

    def check(self) -> None:
        """Refuse a bad option once, rather than with every file."""
        from halfwave.model._checks import positive
        from halfwave.model._units import parse_frequencies

        parse_settings(self.settings)
        parse_gaps(self.gaps)
        chosen_ground(None, self.ground, self.soil)
        if self.frequency is not None:
            parse_frequencies(self.frequency)
        if self.z0 is not None:
            positive("--z0", self.z0)

    def load(self, file: str) -> "Model":
        """The changed model, less the warnings about what the options have replaced. Nothing is printed."""
        from dataclasses import replace

        from halfwave.formats._load import load

        model = load(file, parse_settings(self.settings) or None)
        if self.gaps:
            model = model.with_gaps(parse_gaps(self.gaps))
        if self.solid_ends:
            model = model.with_solid_ends()
        if all(change is None for change in (self.frequency, self.z0, self.ground, self.soil)):
            return model
        cases = [
            adjusted(case, frequency=self.frequency, z0=self.z0, ground=self.ground, soil=self.soil)
            for case in model.cases
        ]
        stale_codes = []
        if self.ground or self.soil:
            stale_codes.append("assumed-soil")
        if self.frequency:
            stale_codes.append("assumed-frequency")
        warnings = [diagnostic.text for diagnostic in model.diagnostics if diagnostic.code not in stale_codes]
        # Cases that differed only in what was replaced are now one.
        return replace(model, cases=tuple(dict.fromkeys(cases)), warnings=tuple(warnings))


def adjusted(
    case: "Case",
    *,
    frequency: str | None = None,
    z0: float | None = None,
    ground: str | None = None,
    soil: str | None = None,
) -> "Case":
    """A case with the values of --frequency, --z0, --ground and --soil in place of the file's."""
    from dataclasses import replace

    from halfwave.formats._source_map import wire_lines_on_errors
    from halfwave.model._units import parse_frequencies

    antenna = case.antenna
    if z0 is not None:
        antenna = antenna.replace(z0=z0)
    if ground is not None or soil is not None:
        with wire_lines_on_errors(case._source_map.wires if case._source_map else ()):
            antenna = antenna.replace(ground=chosen_ground(antenna.ground, ground, soil))
    hertz = case.frequencies if frequency is None else parse_frequencies(frequency)
    return replace(case, antenna=antenna, frequencies=hertz)


def chosen_ground(present: "Ground | None", kind: str | None, soil: str | None) -> "Ground | None":
    """The ground that --ground and --soil make of the `present` one. What they leave open stays as it is."""
    from halfwave.model._ground import PERFECT_GROUND, SOILS, Ground, Soil, checked_soil
    from halfwave.model._units import parse_kind

    if kind is None and soil is None:
        return present
    kind = kind and kind.strip().lower()
    if kind in SOILS and soil is None:
        kind, soil = None, kind
    if kind in ("free", "free-space", "none", "perfect"):
        if soil is not None:
            raise HalfwaveError(f"--soil needs a real ground, got --ground {kind}")
        return PERFECT_GROUND if kind == "perfect" else None
    if kind not in (None, "sommerfeld", "reflection", "mininec"):
        raise HalfwaveError(f"--ground must be free, perfect, sommerfeld, reflection or mininec, got {kind!r}")
    present = present or PERFECT_GROUND
    if soil is None:
        earth = present.soil or SOILS["average"]
    elif "," in soil:
        try:
            first, second = soil.split(",")
            permittivity, conductivity = float(first), parse_kind(second, "conductivity", name="--soil")
        except ValueError:
            raise HalfwaveError(f"--soil must be a name, or two numbers such as 13,0.005, got {soil!r}") from None
        earth = Soil(permittivity, conductivity)
    else:
        earth = checked_soil(soil)
    return Ground(earth, method=kind or present.method, screen=present.screen, second_medium=present.second_medium)
