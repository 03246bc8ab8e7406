"""Time the workbench from a slider's step to the painted frame, on a 6-element Yagi with a 51-point sweep.

    python benchmarks/workbench.py

Needs Playwright and a chromium on PATH. Each step is a new length, so nothing is remembered from an earlier solve.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

TARGET_MS = 150
WARM_UP, STEPS = 5, 60
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

# The page fires "toprow" once the figures, the SWR sweep and both cuts are painted, and "drawn" after the rest.
STEP = """async () => {
  const slider = document.getElementById("parameter-0"), results = document.getElementById("results");
  const when = (name) => new Promise((done) => results.addEventListener(name, () => done(performance.now())));
  const topRow = when("toprow"), drawn = when("drawn");
  performance.clearResourceTimings();
  const began = performance.now();
  slider.stepUp();
  slider.dispatchEvent(new Event("input"));
  await drawn;
  await painted();
  const request = performance.getEntriesByType("resource").find(({ name }) => name.endsWith("/solve"));
  const impedance = document.getElementById("impedance-value").textContent;
  return [await topRow - began, performance.now() - began, request.duration, impedance];
}"""


def yagi_with_a_slider() -> str:
    deck = (Path(__file__).parent / "decks" / "yagi6_sweep.nec").read_text()
    deck = deck.replace("0.485862", "driven/2").replace("CE\n", "CE\nSY driven=0.94\n")
    return deck.replace("FR 0 201 0 0 135 0.1", "FR 0 51 0 0 135 0.4")


def time_steps(address: str, chromium: str) -> list[tuple[float, float, float, str]]:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.set_viewport_size({"width": 1440, "height": 900})
        page.goto(address)
        page.wait_for_selector("#smith .trace", state="attached", timeout=180_000)
        assert page.input_value("#count") == "51"
        return [page.evaluate(STEP) for _ in range(WARM_UP + STEPS)][WARM_UP:]


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        sys.exit("this benchmark needs chromium on PATH")
    with tempfile.TemporaryDirectory() as folder:
        deck = Path(folder, "yagi6.nec")
        deck.write_text(yagi_with_a_slider())
        command = [sys.executable, "-m", "halfwave", "serve", str(deck), "--no-browser", "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                steps = time_steps(server.stdout.readline().split()[-1], chromium)
            finally:
                server.terminate()
    top_row, whole, served, shown = zip(*steps, strict=True)
    assert len(set(shown)) == STEPS, "each step must change the impedance on the page"
    median = statistics.median(top_row)
    print(f"slider to painted SWR sweep and cuts, median of {STEPS}: {median:.0f} ms (target {TARGET_MS} ms)")
    print(f"  nine in ten under {statistics.quantiles(top_row, n=10)[-1]:.0f} ms")
    print(f"  the server's share, median: {statistics.median(served):.0f} ms")
    print(f"  with the impedance and Smith charts too, median: {statistics.median(whole):.0f} ms")
    sys.exit(median >= TARGET_MS)


if __name__ == "__main__":
    main()
