"""`halfwave link`: a Friis link budget."""

import re
from typing import TYPE_CHECKING, Annotated, Any

import typer

from halfwave.cli import _console as console
from halfwave.cli._options import Gaps, Json, OneFrequency, Overrides, SolidEnds, number_of, option, parse_angles
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError, warn

if TYPE_CHECKING:
    from halfwave.link._link import Link

_NUMBER = r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)\s*"
_CROSSED = 0.1  # the polarisation efficiency at or under which a warning comes
_NULL_DBI = -100
_ANTENNA_HELP = "A gain such as 6dBi or 3dBd; isotropic, short, dipole or monopole; or a model file."
_POLARISATION_HELP = "Of a plain gain: vertical (the default), horizontal, right or left."


def link(
    frequency: OneFrequency,
    distance: Annotated[str, option("D", "Such as 12km or 100wl.")],
    power: Annotated[str, option("P", "The transmitter's available power: 5W, 100mW, 30dBm or 0dBW.")] = "1W",
    tx: Annotated[str, typer.Option("--tx", "--tx-gain", metavar="ANTENNA", help=_ANTENNA_HELP)] = "isotropic",
    rx: Annotated[str, typer.Option("--rx", "--rx-gain", metavar="ANTENNA", help="As --tx.")] = "isotropic",
    tx_polarisation: Annotated[str | None, option("NAME", _POLARISATION_HELP)] = None,
    rx_polarisation: Annotated[str | None, option("NAME", "As --tx-polarisation.")] = None,
    tx_direction: Annotated[
        str | None, option("THETA,PHI", "Where it sees the other. By default its peak.")
    ] = None,
    rx_direction: Annotated[str | None, option("THETA,PHI", "As --tx-direction.")] = None,
    tx_loss: Annotated[str, option("DB", "Loss in cables and connectors.")] = "0dB",
    rx_loss: Annotated[str, option("DB", "As --tx-loss.")] = "0dB",
    roll: Annotated[float, option("DEGREES", "Turn the receiving antenna about the path.", "angle")] = 0.0,
    z0: Annotated[
        float | None,
        typer.Option(
            "--z0",
            metavar="OHMS",
            parser=number_of("resistance"),
            help="Of both radios. By default each is matched.",
        ),
    ] = None,
    sensitivity: Annotated[str | None, option("P", "The receiver's, such as -110dBm; gives the margin.")] = None,
    gaps: Gaps = None,
    solid_ends: SolidEnds = False,
    as_json: Json = False,
) -> None:
    """The power received over one free path, by the Friis formula."""
    from halfwave.analysis._link_budget import link_budget
    from halfwave.link._chain import Receiver, Transmitter
    from halfwave.link._link import Link
    from halfwave.model import _checks as check
    from halfwave.model._constants import SPEED_OF_LIGHT
    from halfwave.model._units import parse_frequency, parse_length

    hertz, watts = parse_frequency(frequency), _watts("--power", power)
    metres = parse_length(distance, SPEED_OF_LIGHT / hertz, name="distance")
    metres = check.between("distance", check.positive("distance", metres), 1e-30, 1e30)
    losses = _loss("--tx-loss", tx_loss), _loss("--rx-loss", rx_loss)
    directions = parse_angles("--tx-direction", tx_direction), parse_angles("--rx-direction", rx_direction)
    least_watts = None if sensitivity is None else _watts("--sensitivity", sensitivity)
    z0 = None if z0 is None else check.positive("--z0", z0)
    overrides = Overrides(gaps=gaps, solid_ends=solid_ends)
    overrides.check()
    with console.collected_warnings() as diagnostics:
        sender = _antenna("--tx", tx, tx_polarisation, hertz, z0, overrides)
        listener = _antenna("--rx", rx, rx_polarisation, hertz, z0, overrides)
        if (gaps or solid_ends) and not any(hasattr(end, "ports") for end in (sender, listener)):
            raise HalfwaveError("--gap and --solid-ends need a model file as --tx or --rx, got none")
        ends = Transmitter(sender, power=watts, impedance=z0), Receiver(listener, load=z0)
        path = Link(*ends, metres, departure=directions[0], arrival=directions[1], roll=roll)
        _explain_a_dead_path(path)
        record = {"frequency_hz": hertz, "distance_m": metres} | link_budget(path, watts, *losses, least_watts)
        if as_json:
            console.print_json(record | console.warning_keys(diagnostics))
        else:
            _print_budget(record)


def _explain_a_dead_path(path: "Link") -> None:
    """Warn of a null or of crossed polarisations, and name the option that mends it."""
    import numpy as np

    from halfwave.link._link import Link

    gains = {"--tx": path.transmit_gain_dbi, "--rx": path.receive_gain_dbi}
    in_null = [end for end, gain in gains.items() if gain < _NULL_DBI]
    for end in in_null:
        text = f"the {end} antenna sends next to nothing along this path; {end}-direction turns it"
        warn(Diagnostic("link-in-null", text))
    if in_null or path.polarisation_efficiency > _CROSSED:
        return
    rolls = np.arange(90, -90, -1)
    ends = path.transmitter, path.receiver
    rolled = Link(*ends, path.distance, departure=path.departure, arrival=path.arrival, roll=rolls)
    shares = np.asarray(rolled.polarisation_efficiency)
    if shares.max() >= 0.5:
        remedy = f"--roll {rolls[shares.argmax()]} turns the receiving antenna to match"
    else:
        remedy = "they turn in opposite senses: reverse one, as --rx-polarisation does for a plain gain"
    warn(Diagnostic("polarisations-crossed", f"the two polarisations are crossed, so little is received; {remedy}"))


def _level(text: str, units: dict[str, float]) -> float | None:
    """Decibels, if the text is a number with one of `units`, each of which adds its offset."""
    found = re.fullmatch(_NUMBER + r"([a-z]*)\s*", text.lower())
    if not found or found[2] not in units:
        return None
    if abs(float(found[1])) > 300:
        raise HalfwaveError(f"a level must be from -300 to 300 dB, got {text!r}")
    return float(found[1]) + units[found[2]]


def _watts(name: str, text: str) -> float:
    from halfwave.model import _checks as check
    from halfwave.model._units import parse_kind

    if (level := _level(text, {"dbw": 0, "dbm": -30})) is not None:
        return 10 ** (level / 10)
    try:
        watts = parse_kind(text, "power", name=name)
    except HalfwaveError:
        raise HalfwaveError(f"{name} must be a power, such as 5W, 100mW or 30dBm, got {text!r}") from None
    return check.positive(name, watts)


def _loss(name: str, text: str) -> float:
    level = _level(text, {"": 0, "db": 0})
    if level is None or level < 0:
        raise HalfwaveError(f"{name} must be at least 0 dB, such as 1.5dB, got {text!r}")
    return level


def _antenna(
    name: str, text: str, polarisation: str | None, hertz: float, z0: float | None, overrides: Overrides
) -> Any:
    """What the option `name` describes: a plain gain, a textbook antenna, or a model file's solution."""
    from halfwave.link._feedpoint import RatedAntenna
    from halfwave.model._constants import SPEED_OF_LIGHT
    from halfwave.radiation.pattern._pattern import DIPOLE_DBI
    from halfwave.theory import Dipole, Monopole, ShortDipole

    gain = 0.0 if text == "isotropic" else _level(text, {"": 0, "db": 0, "dbi": 0, "dbd": DIPOLE_DBI})
    if gain is not None:
        return RatedAntenna(gain, hertz, impedance=z0 or 50.0, polarisation=polarisation or "vertical")
    if polarisation is not None:
        raise HalfwaveError(f"{name}-polarisation goes with a plain gain; {text} has its own, which --roll turns")
    textbook = {"short": (ShortDipole, 0.1), "dipole": (Dipole, 0.5), "monopole": (Monopole, 0.25)}
    if text in textbook:
        kind, waves = textbook[text]
        return kind(waves * SPEED_OF_LIGHT / hertz, hertz)
    return _solved(name, text, hertz, overrides)


def _solved(name: str, file: str, hertz: float, overrides: Overrides) -> Any:
    from dataclasses import replace
    from os.path import exists

    if not exists(file):
        raise HalfwaveError(
            f"{name} must be a gain such as 6dBi, one of isotropic, short, dipole and monopole, "
            f"or a model file that exists, got {file!r}"
        )
    model = overrides.load(file)
    for diagnostic in model.diagnostics:
        warn(replace(diagnostic, text=f"{file}: {diagnostic.text}"))
    if len(model.cases) > 1:
        warn(Diagnostic("first-case-only", f"{file}: only the first of its {len(model.cases)} cases is used"))

    from halfwave.cli._progress import working
    from halfwave.solver._solve import solve

    with working(file) as progress:
        return solve(model.antenna, hertz, progress=progress)


def _print_budget(record: dict[str, Any]) -> None:
    from halfwave.model._wording import fixed

    lines = [
        ("transmitter power", record["power_dbm"], "dBm"),
        ("transmit cable", -record["tx_loss_db"], "dB "),
        ("transmit mismatch", -record["tx_mismatch_db"], "dB "),
        ("transmit gain", record["tx_gain_dbi"], "dBi"),
        ("= EIRP", record["eirp_dbm"], "dBm"),
        ("free-space path", -record["path_loss_db"], "dB "),
        ("polarisation", -record["polarisation_loss_db"], "dB "),
        ("receive gain", record["rx_gain_dbi"], "dBi"),
        ("receive mismatch", -record["rx_mismatch_db"], "dB "),
        ("receive cable", -record["rx_loss_db"], "dB "),
        ("= received power", record["received_dbm"], "dBm"),
    ]
    if record["margin_db"] is not None:
        lines.append(("margin", record["margin_db"], "dB "))
    console.print_table(None, [(label, f"{fixed(level)} {unit}") for label, level, unit in lines], left=1)
    console.say(
        f"\n{record['received_w']:.4g} W is received from a wave of "
        f"{record['field_strength_v_per_m']:.4g} V/m peak ({record['power_density_w_per_m2']:.4g} W/m²)."
    )
