"""`halfwave theory --compare`: the closed forms beside the solver's answer for the real wire."""

import dataclasses
import math
from typing import Any

import numpy as np

from halfwave.cli import _console as console
from halfwave.cli._progress import working
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import DEFAULT_GAP_RADII
from halfwave.model._units import format_quantity
from halfwave.solver._solve import solve
from halfwave.solver.results._solution import Solution
from halfwave.theory import Monopole, TheoryAntenna

Record = dict[str, Any]

_PLACES = np.linspace(0, 1, 201)
_LISTED = slice(None, None, 20)
_CLOSE = 0.2  # of |Z|; a real half-wave dipole of ordinary wire is within this of the sinusoidal one


def comparison_of(antenna: TheoryAntenna, gap: float | None, tolerance: float) -> tuple[Record, Solution]:
    """The record of both answers, and the solution. Two more solves show what thickness and gap do."""
    assumed = antenna.radius is None
    if assumed:
        antenna = dataclasses.replace(antenna, radius=min(antenna.wavelength / 1e4, antenna._reach / 100))
    if gap is None:
        gap = min(DEFAULT_GAP_RADII * antenna.radius, antenna._reach / 2) / (1 + isinstance(antenna, Monopole))
    other_gap = 4 * gap if 4 * gap <= antenna._reach / 2 else gap / 4
    variants = [
        (antenna, gap),
        (dataclasses.replace(antenna, radius=antenna.radius / 10), gap),
        (antenna, other_gap),
    ]
    models = [variant.to_antenna(gap=width) for variant, width in variants]
    with working("solving") as progress:
        solutions = [solve(model, antenna.frequency, tolerance=tolerance, progress=progress) for model in models]
    solution, wire = solutions[0], models[0].wires[0]
    rows = [_impedances(*variant, solved) for variant, solved in zip(variants, solutions, strict=True)]
    # At a whole wavelength the theory has no current at the feed, so each is scaled by its own maximum.
    by_theory, solved = (abs(i) / abs(i).max() for i in (antenna.current(_PLACES), solution.current(wire, _PLACES)))
    record = rows[0] | {
        "radius_assumed": assumed,
        "directivity": _both(antenna.directivity, solution.pattern().peak.directivity),
        "efficiency": _both(antenna.efficiency, float(solution.efficiency)),
        "current": {"at": _PLACES[_LISTED], **_both(by_theory[_LISTED], solved[_LISTED])},
        "largest_current_difference": abs(solved - by_theory).max(),
        "variants": rows[1:],
    }
    return record, solution


def _both(theory: Any, solver: Any) -> Record:
    known = theory is not None and np.isfinite(theory).all()
    return {"theory": theory, "solver": solver, "difference": solver - theory if known else None}


def _impedances(antenna: TheoryAntenna, gap: float, solution: Solution) -> Record:
    try:
        reactance = antenna.reactance
    except HalfwaveError:
        reactance = None
    solved = complex(solution.impedance)
    return {
        "radius_m": antenna.radius,
        "gap_m": gap,
        "r_ohm": _both(antenna.resistance, solved.real),
        "x_ohm": _both(reactance, solved.imag),
        "error_ohm": float(solution.error),
    }


def print_comparison(record: Record) -> None:
    wire = format_quantity(record["radius_m"], "m") + (
        " (assumed; see --radius)" if record["radius_assumed"] else ""
    )
    console.say(f"\nbeside the solver, with a wire radius of {wire} and a gap of {_metres(record['gap_m'])}\n")
    labels = {
        "r_ohm": "resistance, Ω",
        "x_ohm": "reactance, Ω",
        "directivity": "directivity",
        "efficiency": "efficiency",
    }
    rows = [[label, *map(_number, record[key].values())] for key, label in labels.items()]
    console.print_table(["", "theory", "solver", "difference"], rows, left=1)
    console.say()
    rows = [[console.fixed(value, 3) for value in row] for row in zip(*record["current"].values(), strict=True)]
    console.print_table(["along the wire", "|I|/max, theory", "solver", "difference"], rows)
    console.say()
    console.print_table(
        ["wire radius", "gap", "theory", "solver"], map(_variant_row, [record, *record["variants"]])
    )
    console.say(f"\n{_verdict(record)}")


def _metres(value: float) -> str:
    return format_quantity(value, "m")


def _number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:z.5g}" if math.isfinite(value) else "infinite"


def _variant_row(row: Record) -> list[str]:
    r, x = row["r_ohm"], row["x_ohm"]
    if x["theory"] is None or not math.isfinite(r["theory"]):
        by_theory = _number(r["theory"]) + (" Ω, resistance" if math.isfinite(r["theory"]) else "")
    else:
        by_theory = console.format_impedance(complex(r["theory"], x["theory"]))
    solved = console.format_impedance(complex(r["solver"], x["solver"]), row["error_ohm"])
    return [_metres(row["radius_m"]), _metres(row["gap_m"]), by_theory, solved]


def _verdict(record: Record) -> str:
    r, x = record["r_ohm"], record["x_ohm"]
    if not math.isfinite(r["theory"]):
        return (
            "Far apart: the assumed current is zero at the feed, and the real one is not.\n"
            "The wire's thickness and the feed gap, which the theory ignores, set the real impedance."
        )
    shares = {"resistance": abs(r["difference"]) / r["solver"]}
    if x["theory"] is not None:
        shares["impedance"] = math.hypot(r["difference"], x["difference"]) / math.hypot(r["solver"], x["solver"])
    apart = " and ".join(f"the {name} by {100 * share:.3g} %" for name, share in shares.items())
    return (
        f"{'Close' if max(shares.values()) <= _CLOSE else 'Far apart'}: the theory misses {apart}.\n"
        "Its current has one shape, whatever the wire's thickness and the feed gap; the real one depends on both."
    )
