"""`halfwave theory --compare`: the closed forms beside the solver's answer for the real wire."""

import math

from halfwave.cli import _console as console
from halfwave.formats._results import Record
from halfwave.model._units import format_quantity
from halfwave.model._wording import fixed, format_impedance

_CLOSE = 0.2  # of |Z|; a real half-wave dipole of ordinary wire is within this of the sinusoidal one


def print_comparison(record: Record) -> None:
    """Print a `comparison_record`: the main figures, the current, the variants and a verdict."""
    wire = _metres(record["radius_m"])
    if record["radius_assumed"]:
        wire += " (assumed; see --radius)"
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
    rows = [[fixed(value, 3) for value in row] for row in zip(*record["current"].values(), strict=True)]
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
        by_theory = format_impedance(complex(r["theory"], x["theory"]))
    solved = format_impedance(complex(r["solver"], x["solver"]), row["error_ohm"])
    return [_metres(row["radius_m"]), _metres(row["gap_m"]), by_theory, solved]


def _verdict(record: Record) -> str:
    """How far the theory's impedance is from the solver's, and why."""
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
