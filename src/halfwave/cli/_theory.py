"""`halfwave theory`: a textbook antenna's figures, by closed forms."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from halfwave.cli import _console as console
from halfwave.cli._options import DEFAULT_TOLERANCE, Json, OneFrequency, Tolerance, number_of, option
from halfwave.cli._progress import working
from halfwave.model._errors import HalfwaveError

if TYPE_CHECKING:
    from halfwave.theory import TheoryAntenna

_KINDS = {
    "hertzian": "HertzianDipole",
    "short": "ShortDipole",
    "dipole": "Dipole",
    "monopole": "Monopole",
    "loop": "SmallLoop",
    "uniform-loop": "Loop",
}
_USUAL_LENGTHS = {"dipole": "0.5wl", "monopole": "0.25wl"}


def theory(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=", ".join(_KINDS) + ".", show_default=False)],
    frequency: OneFrequency,
    length: Annotated[
        str | None, option("L", "Whole length, such as 10.2m or 0.5wl. A dipole's is 0.5wl, a monopole's 0.25wl.")
    ] = None,
    radius: Annotated[str | None, option("B", "The wire's radius, such as 1mm or 12awg.")] = None,
    loop_radius: Annotated[str | None, option("A", "A loop's radius.")] = None,
    turns: Annotated[int | None, option("N", "A loop's turns.")] = None,
    pitch: Annotated[
        str | None, option("P", "Between the centres of a loop's turns. Gives their proximity loss and reactance.")
    ] = None,
    height: Annotated[str | None, option("H", "Height of the centre above a perfect plane.")] = None,
    horizontal: Annotated[
        bool | None,
        typer.Option("--horizontal/--vertical", help="By default a dipole is vertical and a loop horizontal."),
    ] = None,
    material: Annotated[str, option("NAME", "copper, aluminium, silver, brass or stainless.")] = "perfect",
    permittivity: Annotated[float, option("ER", "The medium's relative permittivity.")] = 1.0,
    permeability: Annotated[float, option("MR", "The medium's relative permeability.")] = 1.0,
    z0: Annotated[
        float,
        typer.Option(
            "--z0", metavar="OHMS", parser=number_of("resistance"), help="Reference for SWR and realised gain."
        ),
    ] = 50.0,
    point: Annotated[list[str] | None, option("X,Y,Z", "Give E and H there, for 1 A. May be repeated.")] = None,
    compare: Annotated[bool, typer.Option("--compare", help="Solve the real wire and show both answers.")] = False,
    gap: Annotated[str | None, option("W", "The feed gap for --compare. By default ten wire radii.")] = None,
    tolerance: Tolerance = DEFAULT_TOLERANCE,
    plot: Annotated[str | None, option("FILE", "Draw the antenna's sheet as .png, .svg or .pdf.")] = None,
    as_json: Json = False,
) -> None:
    """A textbook antenna by its closed forms. `loop` is the small loop; `uniform-loop` may be of any size."""
    from halfwave import theory as closed_forms
    from halfwave.analysis._theory_record import theory_record
    from halfwave.cli._theory_compare import print_comparison
    from halfwave.cli._theory_figures import print_figures
    from halfwave.formats._atomic import check_writable
    from halfwave.model import _checks as check
    from halfwave.model._units import parse_frequency, parse_length, parse_radius

    if kind not in _KINDS:
        raise HalfwaveError(f"KIND must be one of {', '.join(_KINDS)}, got {kind!r}")
    if gap is not None and not compare:
        raise HalfwaveError(f"--gap goes with --compare, since the closed forms have no gap, got {gap!r}")
    if plot is not None:
        check_writable(plot)
    hertz, medium = parse_frequency(frequency), closed_forms.Medium(permittivity, permeability)
    wavelength = float(medium.wavelength(hertz))
    with console.collected_warnings() as diagnostics:
        antenna: TheoryAntenna = getattr(closed_forms, _KINDS[kind])(
            frequency=hertz,
            radius=None if radius is None else parse_radius(radius, wavelength),
            material=material,
            height=None if height is None else parse_length(height, wavelength, name="height"),
            medium=medium,
            **_shape(kind, wavelength, length, loop_radius, turns, pitch, horizontal),
        )
        points = [_point(text, wavelength) for text in point or ()]
        record: dict[str, Any] = {"kind": kind}
        record |= theory_record(antenna, check.positive("--z0", z0), points)
        solution = None
        if compare:
            from halfwave.analysis._compare import compare_theory, comparison_record

            width = None if gap is None else parse_length(gap, wavelength, name="gap")
            with working("solving") as progress:
                comparison = compare_theory(antenna, gap=width, tolerance=tolerance, progress=progress)
            record["comparison"], solution = comparison_record(comparison), comparison.solution
        if plot is not None:
            from halfwave.view.plots._sheets import save_theory_sheet

            save_theory_sheet(antenna, plot, solution=solution)
            console.note(f"wrote {plot}")
        if as_json:
            console.print_json(record | console.warning_keys(diagnostics))
            return
        print_figures(antenna, record)
        if compare:
            print_comparison(record["comparison"])


def _shape(
    kind: str,
    wavelength: float,
    length: str | None,
    loop_radius: str | None,
    turns: int | None,
    pitch: str | None,
    horizontal: bool | None,
) -> dict[str, Any]:
    """The arguments that differ between loops and straight wires. A horizontal wire lies along y."""
    from halfwave.model._units import parse_length

    if "loop" in kind:
        if length is not None:
            raise HalfwaveError(f"a loop takes --loop-radius and not --length, got --length {length}")
        if loop_radius is None:
            raise HalfwaveError("a loop needs --loop-radius, got none")
        return {
            "loop_radius": parse_length(loop_radius, wavelength, name="the loop's radius"),
            "turns": 1 if turns is None else turns,
            "pitch": None if pitch is None else parse_length(pitch, wavelength, name="pitch"),
            "axis": (0, 1, 0) if horizontal is False else (0, 0, 1),
        }
    for name, value in (("--loop-radius", loop_radius), ("--turns", turns), ("--pitch", pitch)):
        if value is not None:
            raise HalfwaveError(f"{name} goes with a loop only, got it with {kind}")
    if horizontal and kind == "monopole":
        raise HalfwaveError("a monopole stands upright on the plane, got --horizontal")
    length = _USUAL_LENGTHS.get(kind) if length is None else length
    if length is None:
        raise HalfwaveError(f"a {kind} dipole needs --length, got none")
    return {"length": parse_length(length, wavelength), "axis": (0, 1, 0) if horizontal else (0, 0, 1)}


def _point(text: str, wavelength: float) -> list[float]:
    from halfwave.model._units import parse_length

    if text.count(",") != 2:
        raise HalfwaveError(f"--point must be three lengths, such as 2m,0,0.5wl, got {text!r}")
    return [parse_length(part, wavelength, name="--point") for part in text.split(",")]
