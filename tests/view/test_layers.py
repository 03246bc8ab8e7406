"""What a figure shows is kept apart from how it is drawn."""

import ast
from pathlib import Path

import halfwave.view


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_data_of_figures_imports_nothing_that_draws():
    imported = {
        name for path in (Path(halfwave.view.__file__).parent / "data").glob("*.py") for name in imported_by(path)
    }
    assert "numpy" in imported
    assert not {name for name in imported if name.startswith(("matplotlib", "mpl_toolkits", "plotly"))}
    assert all(name.startswith("halfwave.view.data.") for name in imported if name.startswith("halfwave.view"))
