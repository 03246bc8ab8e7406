"""The workbench's server, over HTTP on loopback."""

import json
import signal
import subprocess
import sys

import httpx
import numpy as np
import pytest

import halfwave as hw
from halfwave import theory
from halfwave.analysis._check import check
from halfwave.formats._load import load_text
from halfwave.view.web import _server
from halfwave.view.web._page import as_json
from halfwave.view.web._workbench import PageRequest, Workbench

STARTER = Workbench().opening()["text"]


def test_it_answers_only_its_own_pages(serving, monkeypatch):
    monkeypatch.setattr(_server, "LARGEST_REQUEST", 5000)
    order = {"text": STARTER}
    with serving(Workbench()) as address, httpx.Client(base_url=address, trust_env=False, timeout=120) as client:
        assert "result" in client.post("/solve", json=order, headers={"Origin": address}).json()
        assert client.get("/", headers={"Host": "localhost:9"}).status_code == 200
        for host in ("example.invalid", "localhost.example.invalid", "127.0.0.1.example.invalid:80", ""):
            assert client.get("/", headers={"Host": host}).status_code == 403
        for origin in ("http://example.invalid", "null", "http://127.0.0.1:9", address + "0"):
            assert client.post("/solve", json=order, headers={"Origin": origin}).status_code == 403
        assert client.post("/solve", data=order).status_code == 415
        assert client.post("/solve", json={"text": "CM" * 3000}).status_code == 413
        as_json = {"Content-Type": "application/json"}
        assert client.post("/solve", content=iter([b" " * 3000] * 2), headers=as_json).status_code == 413
        for path in ("/page/page.html", "/%2e%2e/_server.py", "/dipole.nec"):
            assert client.get(path).status_code == 404
        for body in (b"", b"\xff", b"[]", b"[" * 4000, b'{"text": 1}', b'{"text": "", "file": "other.nec"}'):
            answer = client.post("/solve", content=body, headers=as_json)
            assert answer.status_code == 400 and answer.json()["error"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"text": "other.nec"}, ""),
        ({"text": STARTER.replace("EX 0 1 51 0 1 0\n", "")}, "needs a feed"),
        ({"text": STARTER.replace("EX 0 1 51 0 1 0", "EX 1 1 1 0 45 0 0")}, "plane wave"),
        ({"parameters": {"width": 1}}, "width"),
        ({"parameters": {"length": "1\nGE"}}, "real number"),
        ({"parameters": {"height": 0}}, "surface"),
        ({"sweep": [14, 13, 11]}, "end above its start"),
        ({"sweep": [13, 14, 1e9]}, "number of points"),
        ({"sweep": [13, None, 11]}, "real number"),
        ({"sweep": []}, "a start, a stop and a count"),
        ({"frequency": -1}, "positive"),
        ({"frequency": 14.1e6}, ""),
        ({"ground": "cheese"}, "sea-water"),
    ],
)
def test_a_bad_request_gets_an_error_and_no_result(change, message):
    answer = Workbench().solve(PageRequest.read({"text": STARTER} | change))
    assert message in answer["error"] and "result" not in answer


def test_an_older_request_is_dropped_for_its_own_page_only():
    workbench = Workbench()
    assert "result" in workbench.solve(PageRequest(STARTER, client="a", serial=2))
    assert workbench.solve(PageRequest(STARTER, client="a", serial=1))["superseded"]
    assert "result" in workbench.solve(PageRequest(STARTER, client="b", serial=1))


def test_theory_stands_beside_the_dipole_only_where_it_applies():
    def result(text=STARTER, **choices):
        return Workbench().solve(PageRequest(text, **choices))["result"]

    half_wave = result(ground="free", parameters={"length": 299.792458 / 14.1 / 2})
    at = half_wave["focus"]
    loss = theory.Dipole(10.63, 14.1e6, radius=1e-3, material="copper").loss_resistance
    assert half_wave["theory"]["port"]["r"][at] == pytest.approx(73.079 + loss, abs=0.05)
    assert np.max(half_wave["theory"]["cuts"]["azimuth"]["gain"]) == pytest.approx(2.15 - 0.06, abs=0.02)
    assert "out of its range" in result(parameters={"length": 21.26})["ports"][0]["headlines"][0]["notes"][-1]
    assert result(ground="average")["theory"] is None
    assert result(STARTER.replace("EX 0 1 51", "EX 0 1 30"))["theory"] is None


@pytest.mark.filterwarnings("ignore:the match depends on the length")
def test_a_sharp_resonance_between_the_points_gets_its_true_bandwidth():
    deck = (
        "CE\nGA 1 24 0.5 0 360 0.01\nGE 0\nLD 0 1 13 13 0 0 {}\nEX 0 1 1 0 1 0\nFR 0 21 0 0 13 0.1\nZ0 0.06\nEN\n"
    )
    antenna = load_text(deck.format(50e-12)).antenna
    fine = hw.solve(antenna, np.linspace(13e6, 15e6, 20001))
    inside = fine.frequency[fine.swr < 2] / 1e6
    assert 0 < np.ptp(inside) < 0.01
    low, high = Workbench().solve(PageRequest(deck.format(50e-12)))["result"]["ports"][0]["band"]
    assert high - low == pytest.approx(np.ptp(inside), rel=0.06)


def test_the_page_lists_what_check_finds_once_and_as_records():
    # Sixteen wires, each of which overlaps its neighbours.
    wires = "".join(f"GW {n} 5 {n * 0.015} -5 0 {n * 0.015} {5 + n / 10} 0 0.01\n" for n in range(1, 17))
    deck = f"CE\n{wires}GE 0\nEX 0 1 3 0 1 0\nFR 0 11 0 0 1 0.01\nEN\n"
    found = check(load_text(deck))
    assert [each.code for each in found] == ["wires-cross", "crowding-coarse"]
    assert len(found[0].wires) > 12
    result = json.loads(as_json(Workbench().solve(PageRequest(deck))))["result"]
    assert [each["text"] for each in result["diagnostics"]] == result["warnings"]
    shown = [(each["code"], each["text"], tuple(each["wires"])) for each in result["diagnostics"]]
    assert shown[: len(found)] == [(each.code, each.text, each.wires) for each in found]


def test_a_refusal_comes_as_a_record_too():
    answer = json.loads(as_json(Workbench().solve(PageRequest("CE\nGW 1 5 0 0 0 0 0 1 oops\nGE 0\nEN\n"))))
    (record,) = answer["diagnostics"]
    assert (record["severity"], record["text"], answer["line"]) == ("error", answer["error"], 2)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_the_command_serves_on_loopback_until_interrupted(yagi_file):
    command = [sys.executable, "-m", "halfwave", "serve", yagi_file, "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[-1]
            assert address.startswith("http://127.0.0.1:")
            assert "SY driven=0.965" in httpx.get(address, trust_env=False, timeout=60).text
            server.send_signal(signal.SIGINT)
            assert server.wait(60) in (0, 130) and "Traceback" not in server.stderr.read()
        finally:
            server.kill()


def test_a_taken_or_impossible_port_is_refused():
    with _server.listen(0) as taken:
        host, port = taken.getsockname()
        assert host == "127.0.0.1"
        with pytest.raises(hw.HalfwaveError, match=f"cannot listen on port {port}"):
            _server.listen(port)
    with pytest.raises(hw.HalfwaveError, match="70000"):
        _server.listen(70000)
