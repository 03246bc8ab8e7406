"""The HTML page that the report and the workbench share, put together from the files in page/."""

import base64
import hashlib
import html
from functools import cache
from importlib.resources import files
from string import Template
from typing import Any

from halfwave import __version__
from halfwave.formats._json import json_text

_SHARED_SCRIPTS = ("charts.js", "scenes.js", "results.js")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; base-uri 'none'; form-action 'none'"


def _source(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


@cache
def plotly_source() -> str:
    return (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def as_json(data: dict[str, Any]) -> str:
    """Strict ASCII JSON in which no text can end the script element that holds it."""
    return json_text(data, compact=True).replace("<", "\\u003c")


def _permit(script: str) -> str:
    """The Content-Security-Policy source that lets this one script run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _page(title: str, data: dict[str, Any], own_script: str, *, controls: str, plotly: str, policy: str) -> str:
    """`policy` is a Content-Security-Policy that ends in its script-src, to which the page's script is added."""
    script = "\n".join(['"use strict";', *map(_source, (*_SHARED_SCRIPTS, own_script))])
    return Template(_source("page.html")).substitute(
        title=html.escape(title),
        version=__version__,
        policy=f"{_POLICY}; {policy} {_permit(script)}",
        style=_source("page.css"),
        controls=controls,
        data=as_json(data),
        plotly=plotly,
        script=script,
    )


def report_page(title: str, data: dict[str, Any]) -> str:
    """One file with all that it needs; its policy forbids the browser to fetch anything."""
    plotly = plotly_source()
    policy = f"script-src {_permit(plotly)}"
    return _page(title, data, "report.js", controls="", plotly=f"<script>{plotly}</script>", policy=policy)


def workbench_page(title: str, data: dict[str, Any]) -> str:
    """The page with controls. It may fetch from its own server only."""
    controls, plotly = _source("controls.html"), '<script src="plotly.min.js"></script>'
    policy = "connect-src 'self'; script-src 'self'"
    return _page(title, data, "workbench.js", controls=controls, plotly=plotly, policy=policy)
