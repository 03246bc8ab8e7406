"""`halfwave tune` and `halfwave match`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from halfwave.cli import _console as console
from halfwave.cli import _design as shared
from halfwave.cli._design import DeckOutput
from halfwave.cli._options import (
    DEFAULT_TOLERANCE,
    Z0,
    File,
    Frequency,
    Gaps,
    Json,
    Settings,
    SolidEnds,
    Tolerance,
    adjusted,
)
from halfwave.cli._ports import port_record, print_ports, tuned_impedance
from halfwave.cli._progress import working
from halfwave.model._errors import HalfwaveError

if TYPE_CHECKING:
    from halfwave.analysis._bands import Band, Resonance
    from halfwave.analysis._matching import LNetwork
    from halfwave.model._impedance import SeriesRLC

_USUAL_RANGE = "20%"
_USUAL_SWEEP = 0.1  # either side of a lone frequency


def tune(
    file: File,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="NAME[=LOW:HIGH]", help="The parameter to change; by default within 20% of its value."
        ),
    ],
    output: DeckOutput = None,
    frequency: Annotated[
        str | None, typer.Option("--frequency", "-f", metavar="F", help="Where to resonate. By default the file's.")
    ] = None,
    settings: Settings = None,
    gaps: Gaps = None,
    solid_ends: SolidEnds = False,
    tolerance: Tolerance = DEFAULT_TOLERANCE,
    as_json: Json = False,
) -> None:
    """Change one parameter or SY symbol until the first feed has no reactance."""
    from halfwave.design._tune import tune
    from halfwave.model._units import parse_frequency

    if len(vary) > 1:
        raise HalfwaveError(f"tuning varies one symbol, got {' and '.join(vary)}; halfwave optimize varies several")
    (varied,) = vary
    model = shared.load_design(file, settings, gaps, solid_ends)
    texts = shared.assignments(
        model, "--vary", "NAME=LOW:HIGH", [varied if "=" in varied else f"{varied}={_USUAL_RANGE}"]
    )
    ranges = {name: shared.bounds(model, name, text) for name, text in texts.items()}
    shared.check_deck_output(output, file)
    if frequency is None and len(model.frequencies) > 1:
        raise HalfwaveError(
            f"tuning needs one frequency, and the file has {len(model.frequencies)}: give --frequency"
        )
    with working("tuning"):
        hertz = None if frequency is None else parse_frequency(frequency)
        result = tune(model, ranges, frequency=hertz, tolerance=tolerance)
    if output is not None and result.model is not None:
        shared.write_deck(result, output, file)
    if as_json:
        record = {"file": file, "output": output, **console.warning_keys(result._diagnostics)}
        record["parameters_as_written"] = shared.as_written(model, result.parameters)
        console.print_json(record | {"parameters": result.parameters} | port_record(result.solution))
        return
    shared.print_changes(model.parameters, result, ranges)
    console.say()
    print_ports(result.solution)
    console.say()
    if len(result.solution.ports) > 1:
        console.say(f"Only the first port, {result.solution.ports[0].name}, was tuned.")
    console.say(f"Wrote {output}." if output else "Add -o FILE to write the deck.")


def match(
    file: File,
    frequency: Frequency = None,
    at: Annotated[
        str | None, typer.Option(metavar="F", help="Where to match. By default at a sweep's lowest SWR.")
    ] = None,
    swr: Annotated[float, typer.Option(metavar="X", help="The SWR that bounds a band.")] = 2.0,
    port: Annotated[int, typer.Option(metavar="N", help="Which feed, counted from 1.")] = 1,
    settings: Settings = None,
    gaps: Gaps = None,
    solid_ends: SolidEnds = False,
    z0: Z0 = None,
    tolerance: Tolerance = DEFAULT_TOLERANCE,
    as_json: Json = False,
) -> None:
    """List the resonances and SWR bandwidths of a sweep, and the L-networks that match a feed.

    Given one frequency, it looks 10% either side.
    """
    import numpy as np

    from halfwave.analysis._bands import checked_swr, trace
    from halfwave.analysis._matching import l_networks
    from halfwave.model import _checks as check
    from halfwave.model._units import format_frequency, parse_frequency
    from halfwave.solver._solve import solve

    case = adjusted(shared.load_design(file, settings, gaps, solid_ends).cases[0], frequency=frequency, z0=z0)
    antenna, low, high = case.antenna, float(case.frequencies.min()), float(case.frequencies.max())
    index, swr = check.whole("--port", port, 1, max(1, len(antenna.feeds))) - 1, checked_swr(swr)
    asked = None if at is None else parse_frequency(at)
    if low == high:
        asked = asked or low
        low, high = low * (1 - _USUAL_SWEEP), high * (1 + _USUAL_SWEEP)
    with working("solving") as progress:
        sweep = solve(antenna, np.linspace(low, high, 101), tolerance=tolerance, progress=progress)
        locus = trace(sweep, index)
        hertz = asked or locus.best_frequency
        feed = solve(antenna, hertz, tolerance=tolerance).ports[index]
    impedance, resonances, bands = complex(feed.impedance), locus.resonances(), locus.bandwidths(swr)
    networks = l_networks(impedance, hertz, z0=antenna.z0) if impedance.real > 0 else ()
    if as_json:
        record = {
            "file": file,
            **console.warning_keys(sweep.diagnostics),
            "port": feed.name,
            "sweep_hz": [low, high],
        }
        found = {"resonances": list(map(asdict, resonances)), "bands": list(map(asdict, bands))}
        matched = {"frequency_hz": hertz, "r_ohm": impedance.real, "x_ohm": impedance.imag}
        console.print_json(record | found | matched | {"networks": list(map(_network_record, networks))})
        return
    if len(antenna.feeds) > 1:
        console.say(
            f"Port {feed.name}, number {port} of {len(antenna.feeds)}, with all driven; --port names another."
        )
    console.say(f"From {format_frequency(low)} to {format_frequency(high)}:")
    _print_sweep(resonances, bands, f"an SWR under {swr:g} against {antenna.z0:g} Ω")
    console.say()
    where = format_frequency(hertz) if asked else f"{format_frequency(hertz)}, the lowest SWR of this sweep"
    console.say(f"At {where}, {tuned_impedance(impedance, float(feed.error))} is matched by:")
    rows = [(_part(each.series), _part(each.shunt), each.shunt_at if each.shunt else "") for each in networks]
    if rows:
        console.print_table(("in series", "in shunt", "across the"), rows, left=3)
    else:
        console.say("  no passive network, as this feed takes power from the others")


def _print_sweep(resonances: "tuple[Resonance, ...]", bands: "tuple[Band, ...]", limit: str) -> None:
    from halfwave.model._units import format_quantity
    from halfwave.model._wording import ohms

    def hertz(value: float, digits: int = 6) -> str:
        return format_quantity(value, "Hz", digits)

    for each in resonances:
        console.say(f"  {each.kind} resonance at {hertz(each.frequency)}, {ohms(each.resistance)} Ω")
    for band in bands:
        width = f"{'more than ' * band.clipped}{hertz(band.width, 3)}"
        best = f"{band.best_swr:.2f} at {hertz(band.best_frequency, 5)}"
        console.say(f"  {limit} from {hertz(band.low)} to {hertz(band.high)} ({width}); best {best}")
    if not resonances:
        console.say("  no resonance")
    if not bands:
        console.say(f"  no band with {limit}")


def _part(part: "SeriesRLC | None") -> str:
    from halfwave.model._units import format_quantity

    if part is None:
        return "nothing"
    return format_quantity(part.capacitance, "F") if part.capacitance else format_quantity(part.inductance, "H")


def _network_record(network: "LNetwork") -> dict[str, object]:
    def part(each: "SeriesRLC | None") -> dict[str, float] | None:
        if each is None:
            return None
        return {"capacitance_f": each.capacitance} if each.capacitance else {"inductance_h": each.inductance}

    return {"series": part(network.series), "shunt": part(network.shunt), "shunt_at": network.shunt_at}
