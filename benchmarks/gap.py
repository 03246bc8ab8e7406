"""Compare each port's `gap_shift_ohm` with a real second solve, in which every gap is a third as wide.

    python benchmarks/gap.py FOLDER... [--skip FILE] [--list]

The first case of every model file is solved at up to five of its frequencies. A file is judged at the port and
frequency where the true shift is the largest share of |Z|, and counts if that is over 1 %. `--skip` names a
text file of paths to leave out, one a line. `--list` prints the files that are missed or that warn.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import halfwave as hw
from halfwave.formats._construction import _rebuilt

NOTABLE_SHARE = 0.01
NOTABLE_REFLECTION = 0.05


class Comparison(NamedTuple):
    path: Path
    share: float  # the largest true shift over |Z|
    ratio: float  # the estimate over the true shift, there
    ratios: np.ndarray  # the same wherever the share is notable
    reflection_moved: float  # truly, at most
    warned: bool


def compare(path: Path) -> Comparison:
    case = hw.load(path).cases[0]
    picked = np.unique(np.linspace(0, len(case.frequencies) - 1, 5).round().astype(int))
    narrow = _rebuilt(case, case.antenna.wires, lambda gap: replace(gap, width=gap.width / 3))
    first, second = (hw.solve(each.antenna, case.frequencies[picked]) for each in (case, narrow))

    def of_ports(solution: hw.Solution, name: str) -> np.ndarray:
        return np.ravel([getattr(port, name) for port in solution.ports])

    true = abs(of_ports(second, "impedance") - of_ports(first, "impedance"))
    share, ratio = true / abs(of_ports(first, "impedance")), of_ports(first, "gap_shift_ohm") / true
    moved = abs(of_ports(second, "reflection") - of_ports(first, "reflection")).max()
    warned = any(each.code == "gap-length-assumed" for each in first.diagnostics)
    return Comparison(path, share.max(), ratio[share.argmax()], ratio[share > NOTABLE_SHARE], moved, warned)


def within(ratios: np.ndarray, factor: float) -> str:
    good = abs(np.log(ratios)) <= np.log(factor)
    return f"{good.sum()} of {len(good)} ({good.mean():.1%}) within a factor of {factor:g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--skip", type=Path)
    parser.add_argument("--list", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    skipped = set(map(Path, arguments.skip.read_text().splitlines())) if arguments.skip else set()
    paths = {p for folder in arguments.folders for p in folder.rglob("*") if p.suffix.lower() in (".nec", ".maa")}

    found = []
    for path in sorted(paths - skipped):
        try:
            one = compare(path)
        except hw.HalfwaveError:
            continue
        found.append(one)
        missed = one.share > NOTABLE_SHARE and not 0.5 <= one.ratio <= 2
        if arguments.list and (missed or one.warned):
            verdict = "missed " * bool(missed) + "warned " * one.warned
            figures = f"shift {one.share:.1%}, ratio {one.ratio:.2f}, reflection {one.reflection_moved:.3f}"
            print(f"{verdict}{path}: {figures}", flush=True)

    print(f"{len(found)} files solved")
    for share in NOTABLE_SHARE, 0.05, 0.2:
        print(f"  shift over {share:.0%} of |Z|: {sum(one.share > share for one in found)}")
    notable = [one for one in found if one.share > NOTABLE_SHARE]
    for factor in 2, 1.25:
        print("files:", within(np.array([one.ratio for one in notable]), factor))
    print("ports and frequencies:", within(np.concatenate([one.ratios for one in notable]), 2))
    due = [one for one in found if one.reflection_moved > NOTABLE_REFLECTION]
    print(
        f"{sum(one.warned for one in found)} warn; of the {len(due)} that should, {sum(o.warned for o in due)} do"
    )


if __name__ == "__main__":
    main()
