"""Solve every model file in a folder: what is solved, what is refused and why, and how far it is from nec2c.

    python benchmarks/corpus.py FOLDER [--cache DIR] [--records FILE]
    python benchmarks/corpus.py FOLDER --speed [--runs N] [--cache DIR]
    python benchmarks/corpus.py FOLDER --check

Every case of every file is solved at the default tolerance, in a worker process that is stopped at the time limit.
A plain deck, one that NEC-2 reads as it is meant, is also given to nec2c as far as its first run, with no pattern.
The distance is that between the two 50 Ω reflection coefficients of the first feed; in a sweep, its median.

With --speed only the plain decks are run, and timed. Both programs get the same cards, those that nec2c is given
above, and the best of the same number of runs counts. Ours is from reading the file to the impedances, in a warm
process, with the error estimate and every check; nec2c's is its whole process. The lead is its time over ours.
A deck is *sound* unless it is warned that its wires overlap, cross or almost touch.

With --check nothing is solved. Each case is run up to its first matrix, and what `run` has warned of or refused by
then is compared with what `check` says. It also counts the files that get each kind of warning.
"""

import argparse
import hashlib
import json
import multiprocessing
import re
import shutil
import subprocess
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np

import halfwave as hw
from halfwave.formats._text import decode, split_lines
from halfwave.model._diagnostics import one_of_each_kind

FAR = 0.15
UNSOUND = {"wires-overlap", "wires-cross", "wires-almost-touch"}
SLOWEST_SHOWN = 12
PLAIN_CARDS = set("GW GC GA GH GM GR GX GS GE GN EX LD TL NT FR EK KH PQ PT CP RP XQ NE NH".split())  # noqa: SIM905
# Valid numbers that NEC-2 reads in another sense, or not at all: 4nec2's types and NEC-4's taper.
DIALECT = re.compile(r"EX 0?6 |LD [67] |GN 3 |GC [12] ")
OTHER_SENSE = re.compile(r"as in NEC-4|NEC-4's layout|are scaled, as in xnec2c|flat spiral|NEC-2 starts it on y")
CAUSES = (
    "surface patches",
    "buried wires",
    "Green's function files",
    "NEC-5",
    "needs a feed",
    "buried in a medium",
)


def plain_deck(text, whole=False):
    """The deck in the strict form that nec2c needs, up to its first run or `whole`; None if it is not plain."""
    cards = []
    for line in split_lines(text):
        name, rest = line.strip()[:2].upper(), re.split(r"['!]", line.strip()[2:])[0]
        if name in ("EN", "NX"):
            break
        # GD changes no impedance, and nec2c ignores an XQ that follows it.
        if name in ("CM", "CE", "GD", "Z0", "ZO", "") or name[0] in "'!#":
            continue
        card = " ".join([name, *rest.replace(",", " ").split(), ""])
        if name not in PLAIN_CARDS or not re.fullmatch(r"[-+.\deE ]*", card[2:]) or DIALECT.match(card):
            return None
        # NEC-4's second field on GE only steers its geometry check, and crashes nec2c.
        cards.append(" ".join(card.split()[:2]) if name == "GE" else card)
    needed = {"EX", "FR"} & {card[:2] for card in cards}
    kept = []
    for card in cards:
        needed.discard(card[:2])
        if card[:2] not in ("RP", "XQ", "NE", "NH"):
            kept.append(card)
        elif not (needed or whole):
            break
    return "\n".join(["CE", *kept, "PT -1", "XQ", "EN", ""]) if cards else None


def run_nec2c(deck, limit, cache=None, run=0):
    """{"seconds", "rows": [MHz, R, X] of the first feed}; no rows if nec2c fails or runs out of time.

    The `cache` keeps each numbered `run` of a deck apart.
    """
    stored = cache / f"{hashlib.sha256(deck.encode()).hexdigest()}-{run}.json" if cache else None
    if stored and stored.exists():
        return json.loads(stored.read_text())
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text(deck)
        start = time.perf_counter()
        try:
            subprocess.run(["nec2c", "-iin", "-oout"], cwd=folder, capture_output=True, timeout=limit, check=True)
            seconds, output = time.perf_counter() - start, Path(folder, "out").read_text(errors="replace")
        except subprocess.SubprocessError:
            seconds, output = time.perf_counter() - start, ""
    rows = []
    for block in output.split("FREQUENCY :")[1:]:
        table = block.partition("ANTENNA INPUT PARAMETERS")[2].splitlines()
        if len(table) > 3 and len(fields := table[3].split()) >= 8:
            rows.append([float(block.split()[0]), float(fields[6]), float(fields[7])])
    answer = {"seconds": seconds, "rows": rows if np.isfinite(rows).all() else []}
    if stored:
        stored.parent.mkdir(parents=True, exist_ok=True)
        stored.write_text(json.dumps(answer))
    return answer


def solve_file(path):
    from halfwave.solver._receive import receive_each
    from halfwave.solver._solve import solve_quietly

    record = {"outcome": "solved", "warnings": []}
    try:
        model = hw.load(path)
        record["warnings"] += model.warnings
        for case in model.cases:
            if case.sources:
                results = list(receive_each(case.antenna, case.frequencies, case.sources))
            else:
                results = [solution := solve_quietly(case.antenna, case.frequencies)]
                if case is model.cases[0]:
                    z, error = solution.impedance, solution.error
                    record["rows"] = np.stack([case.frequencies / 1e6, z.real, z.imag], -1).tolist()
                    record |= {"unknowns": int(solution.unknowns), "error": float(np.max(error / abs(z)))}
            record["warnings"] += [warning for result in results for warning in result.warnings]
    except hw.HalfwaveError as error:
        record |= {"outcome": "refused", "message": str(error)}
    except Exception:
        record |= {"outcome": "traceback", "message": traceback.format_exc()}
    return record


def warm_up():
    """Load the compiled kernels, so that no file's time includes that."""
    wire = hw.Wire((0, -5, 10), (0, 5, 10), 1e-3, hw.COPPER)
    for ground in (None, hw.Ground("average")):
        hw.solve(hw.Antenna([wire], [hw.Feed(wire)], ground=ground), np.linspace(14e6, 15e6, 21))


def serve(pipe):
    warm_up()
    pipe.send("ready")
    while path := pipe.recv():
        pipe.send(solve_file(path))


def solve_all(paths, limit):
    """A record for each path. A worker that hangs or dies is replaced."""
    context, worker = multiprocessing.get_context("spawn"), None
    for path in paths:
        if worker is None:
            pipe, far_end = context.Pipe()
            worker = context.Process(target=serve, args=(far_end,), daemon=True)
            worker.start()
            far_end.close()
            pipe.recv()
        pipe.send(path)
        try:
            record = pipe.recv() if pipe.poll(limit) else {"outcome": "out of time", "message": f"over {limit:g} s"}
        except EOFError:
            record = {"outcome": "crashed", "message": "the worker died"}
        if record["outcome"] in ("out of time", "crashed"):
            worker.kill()
            worker = None
        yield record
    if worker:
        pipe.send(None)
        worker.join()


def distance(ours, theirs):
    """The median of |Γ − Γ'| over the sweep, or None if the two did not solve the same frequencies."""
    ours, theirs = np.array(ours), np.array(theirs)
    if len(ours) == 1:
        theirs = theirs[:1]
    if ours.shape != theirs.shape or not np.allclose(ours[:, 0], theirs[:, 0], rtol=1e-3):
        return None
    a, b = (rows[:, 1] + 1j * rows[:, 2] for rows in (ours, theirs))
    return float(np.median(abs((a - 50) / (a + 50) - (b - 50) / (b + 50))))


def deck_for_nec2c(path, warned):
    """The file's plain deck, or None if it has none or the reader has `warned` that NEC-2 would misread it."""
    if any(map(OTHER_SENSE.search, warned)):
        return None
    return plain_deck(decode(path.read_bytes())[0], any("after the last RP or XQ" in text for text in warned))


def compare(path, record, limit, cache):
    if "rows" in record and (deck := deck_for_nec2c(path, record["warnings"])) is not None:
        record["nec2c"] = answer = run_nec2c(deck, limit, cache)
        record["distance"] = distance(record["rows"], answer["rows"]) if answer["rows"] else None


def report(records):
    for suffix in sorted({Path(r["file"]).suffix.lower() for r in records}):
        group = [r for r in records if r["file"].lower().endswith(suffix)]
        print(f"{suffix}: {len(group)} files")
        for outcome, count in Counter(map(cause, group)).most_common():
            print(f"  {count:5}  {outcome}")
    print("\nNot solved, for other causes:")
    for record in records:
        if cause(record) in ("refused: other", "out of time", "crashed", "traceback"):
            print(f"  {record['file']}: {record['message']}")
    loose = [r for r in records if r.get("error", 0) > 0.005]
    print(f"\nError estimate above the default tolerance: {len(loose)} files")
    for record in loose:
        print(f"  {record['error']:6.1%}  {record['file']}")
    plain = [r for r in records if "nec2c" in r]
    both = [r for r in plain if r["distance"] is not None]
    if not both:
        return
    distances = np.array([r["distance"] for r in both])
    print(f"\nPlain decks: {len(plain)}, of which nec2c solves {len(both)}")
    print(f"  distance: median {np.median(distances):.4f}, 90th percentile {np.quantile(distances, 0.9):.4f}")
    print(f"  beyond {FAR}: {(distances > FAR).sum()}")
    for record in sorted(both, key=lambda r: -r["distance"])[: (distances > FAR).sum()]:
        print(f"    {record['distance']:.3f}  {record['file']}")


def cause(record):
    if record["outcome"] != "refused":
        return record["outcome"]
    return "refused: " + next((name for name in CAUSES if name in record["message"]), "other")


def time_halfwave(path):
    """Seconds from reading a deck to its impedances, and the solution."""
    from halfwave.solver._solve import solve_quietly

    start = time.perf_counter()
    case = hw.load(path).cases[0]
    solution = solve_quietly(case.antenna, case.frequencies)
    _ = solution.impedance, solution.error
    return time.perf_counter() - start, solution


def time_both(path, runs, limit, cache):
    """A record of both programs' best times on a file's plain deck; None unless both solve the same frequencies."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            if (deck := deck_for_nec2c(path, hw.load(path).warnings)) is None:
                return None
            if not (first := run_nec2c(deck, limit, cache))["rows"]:
                return None
            (plain := Path(folder, "plain.nec")).write_text(deck)
            ours, solutions = zip(*(time_halfwave(plain) for _ in range(runs)), strict=True)
        except hw.HalfwaveError:
            return None
    solution, theirs = solutions[0], [first, *(run_nec2c(deck, limit, cache, run) for run in range(1, runs))]
    if np.size(solution.impedance) != len(first["rows"]):
        return None
    return {
        "seconds": min(ours),
        "nec2c_seconds": min(answer["seconds"] for answer in theirs),
        "unknowns": int(solution.unknowns),
        "frequencies": len(first["rows"]),
        "sound": UNSOUND.isdisjoint(each.code for each in solution.diagnostics),
    }


def compare_speed(paths, options):
    warm_up()
    timed = ((path, time_both(path, options.runs, options.limit, options.cache)) for path in paths)
    records = [{"file": str(path.relative_to(options.folder))} | record for path, record in timed if record]
    if options.records:
        options.records.write_text("".join(json.dumps(record) + "\n" for record in records))
    if not records:
        raise SystemExit("No plain deck is solved by both programs.")
    report_speed(records, options.runs)


def report_speed(records, runs):
    ours, theirs = np.array([(record["seconds"], record["nec2c_seconds"]) for record in records]).T
    leads, sound = theirs / ours, np.array([record["sound"] for record in records])
    print(f"{len(records)} plain decks, of which {sound.sum()} are sound; the best of {runs} runs on each side")
    print(f"  median time: halfwave {np.median(ours) * 1e3:.1f} ms, nec2c {np.median(theirs) * 1e3:.1f} ms")
    print(f"  total time: halfwave {ours.sum():.1f} s, nec2c {theirs.sum():.1f} s")
    print(f"  median lead: {np.median(leads):.2f}")
    print(f"  slower on: {(leads < 1).sum()} ({(leads < 1).mean():.0%})")
    print(f"  least lead on a sound deck: {leads[sound].min(initial=np.inf):.2f}")
    print("\n  lead  halfwave, ms  nec2c, ms  unknowns  frequencies")
    for index in np.argsort(leads)[:SLOWEST_SHOWN]:
        record = records[index]
        print(
            f"{leads[index]:6.2f}{ours[index] * 1e3:14.1f}{theirs[index] * 1e3:11.1f}{record['unknowns']:10}"
            f"{record['frequencies']:13}  {record['file']}{'' if record['sound'] else ' (not sound)'}"
        )


class SolveReached(Exception):
    """Stops a run where it would fill its first matrix."""


def findings_of_run(model):
    """The reader's warnings, and what `run` issues or raises before it solves."""
    found = list(model.diagnostics)
    for case in model.cases:
        refusals = []
        stopped = mock.patch(
            "halfwave.solver.adaptive._discretisation.WireDiscretisation.operator", side_effect=SolveReached
        )
        with stopped, warnings.catch_warnings(record=True, action="always") as issued:
            try:
                hw.run(case, requests=False)
            except SolveReached:
                pass
            except hw.HalfwaveError as error:
                refusals.append(error.diagnostic)
        found += [warning.message.diagnostic for warning in issued] + refusals
    return one_of_each_kind(found)


def compare_check_with_run(paths):
    """Print the files on which they differ, and how often each kind is found. Returns whether any differs."""
    kinds, read, differing = Counter(), 0, 0
    for path in paths:
        try:
            model = hw.load(path)
        except hw.HalfwaveError:
            continue
        read += 1
        checked = hw.check(model)
        kinds.update(f"{each.severity} {each.code}" for each in checked)
        difference = set(checked) ^ set(findings_of_run(model))
        if any(each.severity == "error" for each in checked):  # `hw.run` may refuse before it warns
            difference = {each for each in difference if each.severity == "error"}
        if difference:
            differing += 1
            for each in difference:
                print(f"{path}: only {'check' if each in checked else 'run'} says: {each.text}")
    for kind, count in kinds.most_common():
        print(f"  {count:5}  {kind}")
    print(f"{read} of {len(paths)} files can be read; check and run differ on {differing}")
    return differing > 0


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--limit", type=float, default=120, help="seconds for each file and each program")
    parser.add_argument("--match", default="", help="only files whose path holds this regular expression")
    parser.add_argument("--cache", type=Path, help="a folder that keeps nec2c's answers and times between runs")
    parser.add_argument("--records", type=Path, help="write a line of JSON for each file here")
    parser.add_argument("--check", action="store_true", help="only compare the findings of check with those of run")
    parser.add_argument("--speed", action="store_true", help="only time the plain decks against nec2c")
    parser.add_argument("--runs", type=int, default=3, help="with --speed, the runs of each program on each deck")
    options = parser.parse_args()
    if options.runs < 1:
        parser.error(f"--runs must be at least 1, got {options.runs}")
    paths = sorted(options.folder.rglob("*"))
    paths = [p for p in paths if p.suffix.lower() in (".nec", ".maa") and re.search(options.match, str(p), re.I)]
    if not paths:
        parser.error(f"no .nec or .maa files in {options.folder}")
    if options.check:
        return compare_check_with_run(paths)
    if not (has_peer := shutil.which("nec2c")):
        print("nec2c is not installed, so nothing is compared with it.")
    if options.speed:
        return compare_speed(paths, options) if has_peer else 1
    if options.records:
        options.records.write_text("")
    records = []
    for path, record in zip(paths, solve_all(paths, options.limit), strict=True):
        records.append(record := {"file": str(path.relative_to(options.folder))} | record)
        if has_peer:
            compare(path, record, options.limit, options.cache)
        if options.records:
            with options.records.open("a") as file:
                print(json.dumps(record), file=file)
    report(records)
    return any(record["outcome"] in ("traceback", "crashed", "out of time") for record in records)


if __name__ == "__main__":
    raise SystemExit(main())
