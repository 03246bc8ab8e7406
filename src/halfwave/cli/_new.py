"""`halfwave new`."""

import os
import re
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from halfwave.cli import _console as console
from halfwave.cli import _design as shared
from halfwave.cli._options import GroundName, Json, SoilName, chosen_ground, number_of
from halfwave.cli._ports import port_record, print_ports
from halfwave.cli._progress import working
from halfwave.model._errors import HalfwaveError

if TYPE_CHECKING:
    from halfwave.formats._model import Model

KINDS = (
    "dipole, inverted-v, folded-dipole, monopole, ground-plane, end-fed, loop, small-loop, yagi, moxon, "
    "log-periodic, helix, vertical, inverted-l or beverage"
)
_PVC_PERMITTIVITY = 3.5


def _option(metavar: str, text: str, kind: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, parser=number_of(kind) if kind else None, show_default=False)


def new(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{KINDS}.", show_default=False)],
    frequency: Annotated[str, typer.Option("--frequency", "-f", metavar="F", help="Such as 14.1MHz.")],
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write a .toml or .nec file, or else print a deck."),
    ] = None,
    radius: Annotated[str | None, _option("R", "Of the wire: 1mm, 12awg. Each kind has a usual one.")] = None,
    material: Annotated[
        str | None, _option("NAME", "copper, aluminium, brass, stainless, silver, perfect.")
    ] = None,
    insulation: Annotated[str | None, _option("L", "Thickness of the wire's insulation.")] = None,
    permittivity: Annotated[float | None, _option("X", "Of the insulation. By default 3.5, for PVC.")] = None,
    height: Annotated[str | None, _option("L", "Of the feed point, over average soil. Else free space.")] = None,
    ground: GroundName = None,
    soil: SoilName = None,
    elements: Annotated[int | None, _option("N", "yagi: from 2 to 20; by default 3.")] = None,
    angle: Annotated[
        float | None, _option("DEG", "inverted-v: between the arms. ground-plane: the droop.", "angle")
    ] = None,
    radials: Annotated[int | None, _option("N", "ground-plane: by default 4. vertical, inverted-l: 16.")] = None,
    radial_length: Annotated[str | None, _option("L", "vertical, inverted-l: by default a quarter wave.")] = None,
    placement: Annotated[
        str | None, _option("WHERE", "Of their radials: buried (the default), surface, or raised to --height.")
    ] = None,
    depth: Annotated[str | None, _option("L", "Of buried radials: by default 5 cm.")] = None,
    mast: Annotated[str | None, _option("L", "inverted-l: its upright part; by default an eighth wave.")] = None,
    wire_length: Annotated[
        str | None, typer.Option("--length", metavar="L", help="beverage: by default 1.5 wavelengths.")
    ] = None,
    rod: Annotated[str | None, _option("L", "beverage: length of its ground rods; by default 1.2 m.")] = None,
    spacing: Annotated[str | None, _option("L", "folded-dipole: between the wires.")] = None,
    diameter: Annotated[str | None, _option("L", "small-loop: of the ring.")] = None,
    highest: Annotated[
        str | None, _option("F", "log-periodic: top of the band; by default twice its foot.")
    ] = None,
    bands: Annotated[int | None, _option("N", "end-fed: match the first N multiples of F, up to 4.")] = None,
    turns: Annotated[float | None, _option("N", "helix: by default 8.")] = None,
    left_handed: Annotated[bool, typer.Option("--left-handed", help="helix: wind it the other way.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")] = False,
    as_json: Json = False,
) -> None:
    """Write a commented deck for an antenna of the catalogue, tuned by the solver for your wire and height."""
    from halfwave.analysis._ground_system import ground_system_record
    from halfwave.cli._summary import describe_ground_system
    from halfwave.design.catalogue._kinds import CATALOGUE, kind_named, new
    from halfwave.formats._atomic import write_atomically
    from halfwave.model._constants import SPEED_OF_LIGHT
    from halfwave.model._ground import Ground
    from halfwave.model._material import Insulation
    from halfwave.model._units import format_frequency, parse_frequency, parse_length, parse_radius
    from halfwave.solver._solve import solve_quietly

    kind, hertz = kind_named(kind), parse_frequency(frequency)
    shared.check_deck_output(output)
    if output is not None and os.path.isfile(output) and os.path.getsize(output) and not force:
        raise HalfwaveError(f"{output} exists already: name another file, or add --force to replace it")
    if permittivity is not None and insulation is None:
        raise HalfwaveError(f"--permittivity needs --insulation, got only {permittivity:g}")

    def length(name: str, text: str | None) -> Any:
        return None if text is None else parse_length(text, SPEED_OF_LIGHT / hertz, name=name)

    site = chosen_ground(None if height is None else Ground("average"), ground, soil)
    needs_ground = CATALOGUE[kind].grounded or CATALOGUE[kind].earthed
    if site is None and (height is not None or (ground is not None and needs_ground)):
        subject = f"a {kind}" if height is None else "--height"
        raise HalfwaveError(f"{subject} needs a ground, got --ground {ground}")
    shape = {
        "elements": elements,
        "angle": angle,
        "radials": radials,
        "radial_length": length("radial length", radial_length),
        "placement": placement,
        "depth": length("depth", depth),
        "mast": length("mast", mast),
        "length": length("length", wire_length),
        "rod": length("rod", rod),
        "spacing": length("spacing", spacing),
        "diameter": length("diameter", diameter),
        "highest": None if highest is None else parse_frequency(highest),
        "bands": bands,
        "turns": turns,
        "left_handed": left_handed or None,
    }
    thickness = length("insulation", insulation)
    if kind == "yagi" and 6 < (elements or 0) <= 20:
        console.note(f"Optimising {elements} elements. This can take a minute.")
    with working("tuning"):
        model = new(
            kind,
            hertz,
            radius=None if radius is None else parse_radius(radius, SPEED_OF_LIGHT / hertz),
            material=material,
            insulation=None
            if thickness is None
            else Insulation(thickness, _PVC_PERMITTIVITY if permittivity is None else permittivity),
            height=length("height", height),
            ground=site,
            **{name: value for name, value in shape.items() if value is not None},
        )
        harmonics = _harmonics(model) if kind == "end-fed" else None
        if output is None and not as_json:
            sys.stdout.write(model.text)
            if harmonics:
                console.note(_describe_harmonics(harmonics, len(model.frequencies)))
            return
        if output is not None:
            write_atomically(output, _model_file(model) if output.lower().endswith(".toml") else model.text)
        solution = solve_quietly(model.antenna.replace(z0=CATALOGUE[kind].z0), model.frequencies)
        pattern = solution.pattern(model.frequencies[0])
        gain = pattern.peak.gain_dbi
        over_soil: dict[str, Any] = ground_system_record(solution)
        if CATALOGUE[kind].earthed:
            over_soil["rdf_db"] = pattern.rdf_db
    if as_json:
        record = {"kind": kind, "output": output, **console.warning_keys(solution.diagnostics)}
        figures = port_record(solution) | {"z0_ohm": solution.antenna.z0, "peak_gain_dbi": gain}
        figures |= {"harmonics": harmonics} if harmonics else {}
        console.print_json(record | {"parameters": model.parameters} | figures | over_soil | {"deck": model.text})
        return
    console.say(f"{model.comments.splitlines()[0]} (lengths in metres)")
    console.print_table(None, _dimensions(model), left=3)
    console.say()
    print_ports(solution)
    console.say()
    if harmonics:
        console.say(_describe_harmonics(harmonics, len(model.frequencies)))
    if "ground_system" in over_soil:
        console.say(f"The ground system {describe_ground_system(over_soil['ground_system'], 0)}.")
    if "rdf_db" in over_soil:
        console.say(f"Directivity (RDF) {pattern.rdf_db:.1f} dB, front-to-back {pattern.front_to_back_db:.1f} dB.")
    where = f" at {format_frequency(model.frequencies[0])}" if len(model.frequencies) > 1 else ""
    console.say(f"Peak gain {gain:.2f} dBi{where}. Wrote {output}.")


def _model_file(model: "Model") -> str:
    """The catalogue's deck as halfwave's own file. The user never sees that deck, so no name cites its lines."""
    from halfwave.analysis._save import model_text

    text, diagnostics = model_text(model.cases, model)
    for diagnostic in diagnostics:
        if diagnostic.code != "gaps-fixed":  # a real gap does not grow with its wire
            console.warn(diagnostic.text)
    return re.sub(r" \(line \d+\)|(?<=\()line \d+, ", "", text)


def _harmonics(model: "Model") -> dict[str, Any]:
    """An end-fed wire's SWR at the multiples of its frequency on which people use one."""
    import numpy as np

    from halfwave.design.catalogue._end_fed import MOST_BANDS
    from halfwave.solver._solve import solve_quietly

    hertz = model.frequencies[0] * np.arange(1, MOST_BANDS + 1)
    return {"frequency_hz": hertz, "swr": solve_quietly(model.antenna, hertz).swr}


def _describe_harmonics(harmonics: dict[str, Any], bands: int) -> str:
    from halfwave.model._units import format_frequency

    pairs = zip(harmonics["frequency_hz"], harmonics["swr"], strict=True)
    figures = ", ".join(f"{swr:.3g} at {format_frequency(hertz)}" for hertz, swr in pairs)
    most = len(harmonics["swr"])
    hint = f" --bands {most} designs it for all of them." if bands < most else ""
    return f"It is designed for {console.counted(bands, 'band')}. The SWR is {figures}.{hint}"


def _dimensions(model: "Model") -> list[tuple[str, str, str]]:
    """The symbols that the deck explains, with its remarks."""
    remarks = dict(re.findall(r"(?m)^SY (\w+)=\S+ +' (.+)$", model.text))
    hidden = ("freq", "height") if model.antenna.ground is None else ("freq",)
    return [
        (name, f"{model.parameters[name]:.5g}", remark) for name, remark in remarks.items() if name not in hidden
    ]
