"""The feeds of a design, as the design commands print them."""

from typing import TYPE_CHECKING, Any

from halfwave.cli import _console as console

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

_MOST_ROWS = 6  # of one port


def port_record(solution: "Solution") -> dict[str, Any]:
    """The first feed's figures, and every feed's in `ports`, under the keys that `halfwave run --json` uses."""
    import numpy as np

    from halfwave.formats._results import port_records

    ports = port_records(solution)
    first = {key: values for key, values in ports[0].items() if key != "name"}
    return {"frequency_hz": np.ravel(solution.frequency), **first, "ports": ports}


def tuned_impedance(impedance: complex, error: float) -> str:
    """Without the digits of a reactance that was tuned to far below its error."""
    from halfwave.model._wording import format_impedance

    shown = impedance if abs(impedance.imag) > error / 10 else complex(impedance.real)
    return format_impedance(shown, error)


def print_ports(solution: "Solution") -> None:
    """Each feed at a few frequencies; of many, at the first, middle and last, and that of its highest SWR."""
    from halfwave.model._units import format_frequency
    from halfwave.model._wording import fixed

    record = port_record(solution)
    hertz, ports = record["frequency_hz"], record["ports"]
    several = len(ports) > 1
    rows = [
        (
            *[port["name"]] * several,
            format_frequency(hertz[i]),
            tuned_impedance(complex(port["r_ohm"][i], port["x_ohm"][i]), port["error_ohm"][i]),
            fixed(port["swr"][i]),
        )
        for port in ports
        for i in range(len(hertz))
        if len(hertz) <= _MOST_ROWS or i in (0, len(hertz) // 2, len(hertz) - 1, port["swr"].argmax())
    ]
    header = (*["port"] * several, "frequency", "impedance", f"SWR ({solution.antenna.z0:g} Ω)")
    console.print_table(header, rows, left=int(several))
