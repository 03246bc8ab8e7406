import os
import shutil
import threading
from contextlib import contextmanager

import matplotlib
import numpy as np
import pytest

import halfwave as hw
from halfwave.view.web._server import Server, listen

matplotlib.use("agg")

YAGI = """CM Three elements for 2 m
CE
SY driven=0.965
SY half=driven/2
GW 1 21 -0.42 -0.51 0 -0.42 0.51 0 0.003
GW 2 21 0 -half 0 0 half 0 0.003
GW 3 21 0.38 -0.4525 0 0.38 0.4525 0 0.003
GE 0
EX 0 2 11 0 1 0
FR 0 21 0 0 140 0.5
EN
"""
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture
def yagi_file(tmp_path):
    path = tmp_path / "yagi.nec"
    path.write_text(YAGI)
    return path


@pytest.fixture(scope="session")
def dipole_sweep():
    wire = hw.Wire((0, 0, -5.1), (0, 0, 5.1), 1e-3)
    return hw.solve(hw.Antenna([wire], [hw.Feed(wire)]), np.linspace(13e6, 15.5e6, 51))


@pytest.fixture
def serving():
    """`with serving(workbench) as address`: the real server, on a free loopback port."""

    @contextmanager
    def serve(workbench):
        server = Server(workbench)
        with listen(0) as listener:
            address = f"http://127.0.0.1:{listener.getsockname()[1]}"
            thread = threading.Thread(target=server.run, args=([listener],))
            thread.start()
            try:
                yield address
            finally:
                workbench.close()
                server.should_exit = True
                thread.join()

    return serve


@pytest.fixture(scope="module")
def browser():
    lacking = pytest.fail if os.environ.get("HALFWAVE_REQUIRE_BROWSER") else pytest.skip
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        lacking("there is no chromium on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lacking("Playwright is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser):
    """A page that fails its test on any console error, and lists in `fetched` all that it asks for."""
    context = browser.new_context(viewport={"width": 1280, "height": 600})
    page, errors = context.new_page(), []
    page.fetched = []
    page.set_default_timeout(120_000)  # the first solve may have to compile
    page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: page.fetched.append(request.url))
    yield page
    context.close()
    assert errors == []
