"""Optimise a 6-element Yagi from equal spacing and textbook lengths, and have nec2c check the result.

    python benchmarks/optimise.py [--global] [--keep FOLDER]

The exit status is 1 if a target is missed. The time runs from the deck's text to the verified design, in a
process that has already loaded the compiled solver. --global has no target for time: it shows whether a
search of the whole range finds anything better.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import halfwave as hw

CENTRE = 145e6
WAVELENGTH = 299_792_458 / CENTRE
BAND = CENTRE * np.linspace(0.993, 1.007, 3)
FORWARD, BACKWARD = (90, 0), (90, 180)

LENGTHS = {"reflector": 0.5, "driven": 0.47} | {f"director{n}": 0.43 for n in range(1, 5)}  # wavelengths
SPACES = {f"space{n}": 0.22 for n in range(1, 6)}


def starting_deck() -> str:
    places = ["0", *("+".join(list(SPACES)[:count]) for count in range(1, 6))]
    lines = [
        "CM 6-element Yagi of 6 mm aluminium rod",
        "CE",
        *(f"SY {name}={size * WAVELENGTH:.4f}" for name, size in (LENGTHS | SPACES).items()),
        f"SY boom={places[-1]}",
        *(
            f"GW {tag} 21 {x} -{name}/2 0 {x} {name}/2 0 0.003"
            for tag, (name, x) in enumerate(zip(LENGTHS, places, strict=True), 1)
        ),
        "GE 0",
        "LD 5 0 0 0 3.5e7",
        "EX 0 2 11 0 1 0",
        f"FR 0 1 0 0 {CENTRE / 1e6:g} 0",
        "EN",
    ]
    return "\n".join(lines) + "\n"


def nec2c_gain(antenna: hw.Antenna, folder: Path) -> float:
    """Forward gain in dBi at the centre of the band, of the plain deck that `hw.save` exports."""
    plain, listing = folder / "plain.nec", folder / "plain.out"
    hw.save(antenna, plain, frequency=CENTRE)
    cards = [line for line in plain.read_text().splitlines() if not line.startswith(("RP", "XQ", "EN"))]
    plain.write_text("\n".join([*cards, "RP 0 1 1 1000 90 0 0 0", "EN", ""]))
    subprocess.run(["nec2c", "-i", plain.name, "-o", listing.name], cwd=folder, check=True)
    (total,) = re.findall(r"(?m)^\s+90\.00\s+0\.00\s+\S+\s+\S+\s+(\S+)", listing.read_text())
    return float(total)


def figures(model: hw.Model) -> tuple[float, float, float]:
    """The worst gain, front-to-back and SWR at 15 points of the band, solved more tightly than the search did."""
    band = np.linspace(BAND[0], BAND[-1], 15)
    solution = hw.solve(model.antenna, band, tolerance=0.001, fast_sweep=False)
    front, back = (np.array([solution.pattern(f).gain_dbi(*way) for f in band]) for way in (FORWARD, BACKWARD))
    return front.min(), (front - back).min(), solution.swr.max()


def run(folder: Path, method: str) -> bool:
    (folder / "start.nec").write_text(starting_deck())
    before = figures(hw.load(folder / "start.nec"))

    started = time.perf_counter()
    vary = dict.fromkeys(LENGTHS, (0.38 * WAVELENGTH, 0.54 * WAVELENGTH))
    vary |= dict.fromkeys(SPACES, (0.04 * WAVELENGTH, 0.42 * WAVELENGTH))
    best = hw.design.optimize(
        hw.load(folder / "start.nec"),
        vary,
        frequency=BAND,
        maximize="gain",
        direction=FORWARD,
        limits=["swr<1.47", "front_to_back>20.3", f"boom<{1.2 * WAVELENGTH}"],  # a little inside the targets
        method=method,
    )
    seconds = time.perf_counter() - started

    (folder / "best.nec").write_text(best.model.text)
    model = hw.load(folder / "best.nec")
    gain, ratio, swr = figures(model)
    boom = model.parameters["boom"] / WAVELENGTH
    rows = [
        ("lowest gain, dBi", before[0], gain, "at least 11.5", gain >= 11.5),
        ("lowest front-to-back, dB", before[1], ratio, "at least 20", ratio >= 20),
        ("highest SWR", before[2], swr, "under 1.5", swr < 1.5),
        ("boom, wavelengths", sum(SPACES.values()), boom, "at most 1.2", boom <= 1.2),
        ("seconds", None, seconds, *(("under 60", seconds < 60) if method == "local" else ("none", True))),
    ]
    if shutil.which("nec2c"):
        difference = nec2c_gain(model.antenna, folder) - hw.solve(model.antenna, CENTRE).pattern().gain_dbi(
            *FORWARD
        )
        rows.append(("nec2c's gain less ours, dB", None, difference, "within 0.3", abs(difference) <= 0.3))
    else:
        print("nec2c is not installed, so the gain goes unchecked")
    print(f"{best.trials} trials, {best.failures} failed, {best.stopped}\n")
    print("| | start | result | target | |\n|---|--:|--:|---|---|")
    for label, start, result, target, met in rows:
        start = "" if start is None else f"{start:.2f}"
        print(f"| {label} | {start} | {result:.2f} | {target} | {'met' if met else 'MISSED'} |")
    return all(row[-1] for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--global", dest="method", action="store_const", const="global", default="local")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the decks here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        sys.exit(0 if run(folder, options.method) else 1)


if __name__ == "__main__":
    main()
