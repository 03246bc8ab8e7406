"""Times one other solver on one deck, imports excluded: peers.py PEER DECK RUNS.

Runs in the peer's own environment and prints the best time in seconds. PEER is nec2c, pynec, or momwire:BASIS.
Only the plain cards of the decks in this folder are understood. momwire is timed for impedances alone.
"""

import math
import subprocess
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path


def read_cards(deck: Path) -> list[tuple[str, list[float]]]:
    rows = [line.split() for line in deck.read_text().splitlines()]
    return [(name, [*map(float, fields), *[0.0] * 10]) for name, *fields in rows if name not in ("CM", "CE", "EN")]


def run_nec2c(deck: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck").write_bytes(deck.read_bytes())  # it cannot take a long path
        subprocess.run(["nec2c", "-ideck", "-olisting"], cwd=folder, check=True)


def run_pynec(deck: Path) -> None:
    import PyNEC

    nec = PyNEC.nec_context()
    for name, fields in read_cards(deck):
        i1, i2, i3, i4 = map(int, fields[:4])
        match name:
            case "GW":
                nec.get_geometry().wire(i1, i2, *fields[2:9], 1, 1)
            case "GE":
                nec.geometry_complete(i1)
            case "GN":
                nec.gn_card(i1, i2, *fields[4:10])
            case "LD":
                nec.ld_card(i1, i2, i3, i4, *fields[4:7])
            case "EX":
                nec.ex_card(i1, i2, i3, i4, *fields[4:10])
            case "FR":
                nec.fr_card(i1, i2, *fields[4:6])
            case "RP":
                nec.rp_card(i1, i2, i3, 1, 0, 0, 0, *fields[4:10])
            case "XQ":
                nec.xq_card(0)
            case _:
                raise SystemExit(f"{deck}: the card {name} is not understood")


def run_momwire(deck: Path, basis: str) -> None:
    import momwire.deck
    import numpy as np

    sweep = dict(read_cards(deck))["FR"]
    solver = momwire.deck.build_solver(momwire.deck.parse(deck.read_text()), basis=basis).solver
    if sweep[1] > 1:
        solver.compute_y_matrix_swept((sweep[4] + sweep[5] * np.arange(sweep[1])) * 2 * math.pi / 299.792458)
    else:
        solver.compute_port_solution()


if __name__ == "__main__":
    peer, _, basis = sys.argv[1].partition(":")
    run = {"nec2c": run_nec2c, "pynec": run_pynec, "momwire": partial(run_momwire, basis=basis)}[peer]
    run(Path(__file__).parent / "decks" / "dipole.nec")
    print(min(timeit.repeat(partial(run, Path(sys.argv[2])), number=1, repeat=int(sys.argv[3]))))
