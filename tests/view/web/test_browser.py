"""The page in real Chromium."""

import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import halfwave as hw
from halfwave.view import write_report
from halfwave.view.web import _workbench
from halfwave.view.web._workbench import Workbench

MARKUP = '</script><img src=x onerror="document.title=1"><b>bold</b> $data <!--'


def act(page, action):
    """Do something, and wait for the result that it brings."""
    page.evaluate("() => { window.next = new Promise((done) => results.addEventListener('drawn', () => done())) }")
    action()
    page.evaluate("() => Promise.race([next, new Promise((_, fail) => setTimeout(fail, 60000, 'nothing drawn'))])")


def open_page(page, address):
    page.goto(address)
    page.wait_for_selector("#smith .trace", state="attached")


@contextmanager
def showing(page, server):
    with server as address:
        open_page(page, address)
        yield address
        page.close()  # first, or a late request for the 3-D views would find no server and log an error


def impedance(page):
    real, sign, imaginary, _ = page.inner_text("#impedance-value").split()
    return complex(float(real), float(imaginary[1:]) * (1 if sign == "+" else -1))


def curves(page, chart):
    return page.evaluate(
        "(id) => document.getElementById(id).data.filter((t) => t.mode == 'lines' && !t.fill)", chart
    )


def test_a_slider_changes_the_numbers_the_curves_and_the_deck(page, serving, tmp_path):
    with showing(page, serving(Workbench())) as address:
        before, swr_before = impedance(page), curves(page, "swr")[0]["y"]
        assert page.is_visible("#key-theory") and len(curves(page, "elevation")) == 2

        slider = page.get_by_role("slider", name="Length")
        box = slider.bounding_box()
        act(page, lambda: slider.click(position={"x": 0.36 * box["width"], "y": box["height"] / 2}))
        length = float(slider.input_value())
        assert length > 11 and impedance(page).imag > before.imag + 50
        ghost, solved, _ = curves(page, "swr")
        assert ghost["y"] == swr_before != solved["y"]

        act(page, lambda: slider.press("ArrowLeft"))
        with page.expect_download() as download:
            page.get_by_role("button", name="Download").click()
        model = hw.load(download.value.path())
        assert model.parameters["length"] == pytest.approx(length - 0.02)
        assert impedance(page) == pytest.approx(hw.solve(model.antenna, 14.1e6).impedance, rel=0.01)

        act(page, lambda: page.select_option("#ground", "free"))
        act(page, lambda: page.get_by_role("slider", name="Pattern at").press("Home"))
        assert page.inner_text("#focus") == "13.1 MHz in free space"
        free = hw.solve(model.antenna.replace(ground=None), 13.1e6)
        assert impedance(page) == pytest.approx(free.impedance, rel=0.01)
        assert page.is_visible("#overridden")

        page.fill("#deck", page.input_value("#deck").replace("13.1 0.04", "27 0.04"))
        page.wait_for_selector("#focus:has-text('28 MHz over perfect ground')")
        assert page.is_hidden("#overridden")
    assert all(url.startswith((address, "blob:", "data:")) for url in page.fetched)


def test_a_bad_edit_keeps_the_result_and_the_text_and_recovers(page, serving, yagi_file):
    good = yagi_file.read_text()
    page.set_viewport_size({"width": 390, "height": 600})
    with showing(page, serving(Workbench(hw.load(yagi_file)))):
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.locator("#parameters label").all_inner_texts() == ["driven"]
        before = impedance(page)
        page.get_by_text("Deck", exact=True).click()

        bad = good.replace("half 0 0.003", "half 0 -0.003")
        page.fill("#deck", bad)
        page.wait_for_selector("#bad-line")
        assert "line 6" in page.inner_text("#error") and "-0.003" in page.inner_text("#deck-error")
        assert (impedance(page), page.input_value("#deck")) == (before, bad)
        page.click("#deck-error")
        assert page.evaluate("deck.value.slice(deck.selectionStart, deck.selectionEnd)") == bad.splitlines()[5]

        act(page, lambda: page.fill("#deck", good.replace("0.965", "0.99").replace("Three", MARKUP)))
        assert page.is_hidden("#error") and page.is_hidden("#bad-line")
        assert impedance(page).imag > before.imag + 5
        assert page.input_value("#parameter-0") == "0.99"
        assert MARKUP in page.inner_text("#comments") and page.locator("#comments *").count() == 0
    assert yagi_file.read_text() == good


def test_a_slow_solve_gives_way_to_the_next(page, serving, yagi_file, monkeypatch):
    solve, began, abandoned = _workbench.solve_smoothly, threading.Event(), threading.Event()

    def endless_when_long(antenna, hertz, **options):
        try:
            while antenna.wires[1].length > 1.1:
                began.set()
                options["progress"](0.5)
                abandoned.wait(0.01)
        except Exception:
            abandoned.set()
            raise
        return solve(antenna, hertz, **options)

    monkeypatch.setattr(_workbench, "solve_smoothly", endless_when_long)
    with showing(page, serving(Workbench(hw.load(yagi_file)))):
        page.press("#parameter-0", "End")
        page.wait_for_selector("#status:has-text('Solving')")
        assert began.wait(60)
        act(page, lambda: page.press("#parameter-0", "Home"))
        assert abandoned.wait(60)
        assert impedance(page).imag < -100 and "driven=0.72" in page.input_value("#deck")


def test_a_report_opens_from_disk_and_fetches_nothing(page, yagi_file, tmp_path):
    second_case = "XQ\nFR 0 1 0 0 150\nEX 0 2 11 0 1 0\nEX 0 1 11 0 1 0\nXQ\nEN"
    yagi_file.write_text(yagi_file.read_text().replace("Three", MARKUP).replace("EN\n", second_case))
    model, path = hw.load(yagi_file), tmp_path / "report.html"
    write_report(model, path, frequency=None, title=MARKUP)
    page.context.set_offline(True)
    open_page(page, path.as_uri())

    solution = hw.solve(model.antenna, model.frequencies)
    best = solution.at(model.frequencies[np.argmin(solution.swr)])
    assert impedance(page) == pytest.approx(best.impedance, rel=0.01)
    assert float(page.inner_text("#gain-value").split()[0]) == pytest.approx(best.peak_gain_dbi, abs=0.03)
    assert page.inner_text("h1") == MARKUP and MARKUP in page.inner_text("#comments")
    assert page.locator("img, h1 *, #comments *").count() == 0

    page.wait_for_selector("#pattern:not(.stale) canvas")
    page.wait_for_selector("#geometry:not(.stale) canvas")
    eye = "document.getElementById('pattern').layout.scene.camera.eye"
    before = page.evaluate(eye)
    page.press("#pattern", "ArrowLeft")
    assert page.evaluate(eye)["x"] != pytest.approx(before["x"]) and page.evaluate(eye)["z"] == pytest.approx(
        before["z"]
    )

    page.select_option("#case", index=1)
    first_feed = impedance(page)
    page.select_option("#port", label="1:11")
    ports = hw.solve(model.cases[1].antenna, 150e6).ports
    assert [first_feed, impedance(page)] == pytest.approx([port.impedance for port in ports], rel=0.015)
    assert [url for url in page.fetched if not url.startswith("data:")] == [Path(path).as_uri()]


def test_a_box_takes_any_unit_and_the_download_keeps_the_files_bytes(page, serving):
    before = "CM 半波天线\r\nSY len=33 ft '长度\n"
    before += "GW 1 21 0 -len/2 0 0 len/2 0 .001\r\nGE\r\nEX 0 1 11 0 1\r\nFR 0 1 0 0 14.1"
    with showing(page, serving(Workbench(hw.load_text(before.encode("gbk"), "a.nec")))):
        box = page.get_by_label("len, ft, typed")
        assert box.input_value() == "33"
        for typed, feet in (("34", "34"), ("33'9\"", "33.75")):
            box.fill(typed)
            act(page, box.blur)
            assert box.input_value() == feet and f"len={feet} ft" in page.input_value("#deck")
        page.fill("#frequency-number", "14200kHz")
        act(page, page.locator("#frequency-number").blur)
        assert page.inner_text("#focus").startswith("14.2 MHz")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download").click()
        assert download.value.path().read_bytes() == before.replace("33", "33.75").encode("gbk")
