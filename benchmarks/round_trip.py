"""Write every model file of a folder as a NEC-2 deck, and see how far the impedance moves.

    python benchmarks/round_trip.py FOLDER

The first case of each file is written at its first frequency. The deck is read back, and given to nec2c if that
is installed. Models of more than 60 wires, or with no feed, are left out.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import halfwave as hw

MOST_WIRES = 60
TOLERANCE = 0.002


def nec2c_impedance(deck):
    """Ohms at the first feed, or NaN if nec2c fails."""
    deck.write_text(re.sub(r"(?m)^RP .*", "XQ", deck.read_text("utf-8")), "utf-8")
    output = deck.with_suffix(".out")
    output.write_text("")
    subprocess.run(["nec2c", "-i", deck.name, "-o", output.name], cwd=deck.parent, capture_output=True)
    row = re.search(r"ANTENNA INPUT PARAMETERS.*\n.*\n.*\n(.*)", output.read_text("latin-1"))
    return complex(*map(float, row[1].split()[6:8])) if row else np.nan


def compare(path, deck):
    """The change on reading back and the solver's own error, as shares of |Z|; nec2c's distance in Γ; and
    whether the writer warned that NEC-2 is not to be trusted on this antenna."""
    model = hw.load(path)
    if len(model.antenna.wires) > MOST_WIRES:
        return None
    hertz = model.frequencies[0]
    before = hw.solve(model.antenna, hertz, tolerance=TOLERANCE)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hw.save(before, deck)
    doubted = any("distrust" in str(warning.message) for warning in caught)
    after = hw.solve(hw.load(deck).antenna, hertz, tolerance=TOLERANCE)
    change = max(abs(b.impedance / a.impedance - 1) for a, b in zip(before.ports, after.ports, strict=True))
    ours, theirs = before.impedance, nec2c_impedance(deck) if shutil.which("nec2c") else np.nan
    return change, before.error / abs(ours), abs((ours - 50) / (ours + 50) - (theirs - 50) / (theirs + 50)), doubted


def main():
    warnings.simplefilter("ignore", hw.HalfwaveWarning)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for path in sorted(Path(sys.argv[1]).rglob("*")):
            try:
                row = compare(path, Path(scratch, "deck.nec"))
            except hw.HalfwaveError:
                continue
            if row:
                rows.append(row)
                if row[0] > 0.01:
                    print(f"{path.name}: moved by {row[0]:.1%}; the solver's own error is {row[1]:.1%}")
    change, _, distance, doubted = np.transpose(rows)
    print(f"{len(rows)} models; {(change <= 0.01).sum()} read back within 1 %")
    print(f"change of |Z|: median {np.median(change):.4%}, 99th percentile {np.percentile(change, 99):.2%}")
    print(f"nec2c ran {np.isfinite(distance).sum()}. Distance between the 50 Ω reflection coefficients:")
    for label, chosen in (("no warning to distrust NEC-2", doubted == 0), ("with that warning", doubted == 1)):
        if len(ran := distance[chosen & np.isfinite(distance)]):
            print(
                f"  {label}: {len(ran)}, median {np.median(ran):.3f}, 90th percentile {np.percentile(ran, 90):.2f}"
            )


if __name__ == "__main__":
    main()
