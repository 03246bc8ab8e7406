"""The README and the manual are true: examples print what they show, links lead somewhere, and the site is whole.

manual/examples.py says how to write an example, and which commands are not run.
"""

import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import matplotlib
import pytest
from manual.examples import NOT_EXAMPLES, agrees, blocks, run_page

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
PAGES_WITH_EXAMPLES = [
    name for name, text in PAGES.items() if any(block.language not in NOT_EXAMPLES for block in blocks(text))
]
PACKAGES = ["halfwave", "halfwave.theory", "halfwave.design", "halfwave.view"]


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A folder with the examples in it, as a reader's clone has."""
    matplotlib.use("agg")
    from matplotlib import pyplot

    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize("name", PAGES_WITH_EXAMPLES)
def test_examples_run_and_print_what_the_page_shows(name, clone):
    if faults := run_page(PAGES[name], name):
        pytest.fail("\n".join(faults), pytrace=False)


@pytest.mark.parametrize("name", PAGES)
def test_no_fenced_block_is_overlooked(name):
    assert len(re.findall(r"^[ >]*(?:```|~~~)", PAGES[name], re.MULTILINE)) == 2 * len(blocks(PAGES[name]))


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", PAGES[name])
    assert [target for target in targets if not ((ROOT / name).parent / target).exists()] == []


@pytest.mark.parametrize("name", PAGES)
def test_files_named_in_the_text_exist(name):
    paths = re.findall(
        r"`(?:python |pytest )?((?:benchmarks|docs|examples|src|tests)/[a-z0-9_/.-]*)[` ]", PAGES[name]
    )
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_diagnostic_codes_in_the_manual_are_in_the_source():
    table = PAGES["docs/diagnostics.md"].partition("## Common codes")[2]
    codes = [code for cell in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE) for code in cell.split(", ")]
    source = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "src").rglob("*.py"))
    assert codes
    assert [code for code in codes if code.replace("`", '"') not in source] == []


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("73.08", "73.0790", True),
        ("73.07", "73.0790", False),
        ("73.080", "73.0790", False),
        ("73+43j", "73.079+42.515j", True),
        ("73-43j", "73.079+42.515j", False),
        ("-2.1", "2.1", False),
        ("1.2e-05", "0.0000123", True),
        ("1.2e-05", "0.0000129", False),
        ("[3. 6.6]", "[3.    6.566]", True),
        ("7.0 dBi", "7.0 dBd", False),
        ("1 2", "12", False),
        ("1 2", "1 2 3", False),
        ("1 ... 4", "1 2 3 4", True),
        ("1 ... 3", "1 2 3 4", False),
        ("1", "nan", False),
    ],
)
def test_output_is_compared_to_the_digits_shown(shown, printed, expected):
    assert agrees(shown, printed) is expected


@pytest.mark.parametrize(
    ("language", "example", "fault"),
    [
        ("python", "print(2 / 3)  # 0.66", "prints: 0.666"),
        ("python", "print(2 / 3)", "must show"),
        ("python", "for n in (1, 2):\n    print(n)\n# 1\n# 3", "shows '1 3'"),
        ("python", "if False:\n    print(1)  # 1", "shows '1'"),
        ("console", "$ halfwave check examples/yagi.nec\nexamples/yagi.nec: 4 wires ...", "3 wires"),
        ("sh", "halfwave check missing.nec", "exit status is 2"),
        ("sh", "halfwave serve --colour red", "--colour"),
        ("sh", "halfwave serve missing.nec", "no missing.nec"),
        ("sh", "python benchmarks/missing.py", "no benchmarks/missing.py"),
        ("sh", 'pip install ".[missing]"', "no extra"),
        ("sh", "make all", "neither run nor listed"),
        ("bash", "halfwave --version", "language"),
    ],
)
def test_a_wrong_example_is_caught(language, example, fault, clone):
    (found,) = run_page(f"```{language}\n{example}\n```\n", "page.md")
    assert fault in found


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder


@pytest.mark.parametrize("package", PACKAGES)
def test_the_reference_has_every_public_name(package, site):
    page = (site / "reference" / f"{package.rpartition('.')[2]}.html").read_text(encoding="utf-8")
    headings = set(re.findall(r'<h\d id="([\w.]+)"', page))
    assert {f"{package}.{name}" for name in import_module(package).__all__} - headings == set()
    assert [heading for heading in headings if "._" in heading] == []


def test_the_site_loads_nothing_from_the_network(site):
    remote = r"""["']?(?:https?:)?//"""
    loads = re.compile(rf"(?:\bsrc=|<link[^>]*href=|url\(|@import ){remote}[^\s>]*")
    files = [*site.rglob("*.html"), *site.rglob("*.css")]
    assert site / "index.html" in files
    assert [found for file in files for found in loads.findall(file.read_text(encoding="utf-8"))] == []
