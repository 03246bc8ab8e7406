"""MkDocs hooks. The pages are written to be read in the repository; these steps make a site of them.

- The README becomes the home page.
- A link to a file outside docs/ leads to a page that shows the file.
- `<!-- public names of PACKAGE -->` becomes the reference of every name in that package's `__all__`.
"""

import posixpath
import re
from importlib import import_module
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).parents[2]
HOME = "index.md"

LINK_TARGET = re.compile(r"(?<=\]\()(?!\w+:|#)[^)#\s]+")
PUBLIC_NAMES = re.compile(r"<!-- public names of ([\w.]+) -->")


def in_repository(page: str, target: str) -> str:
    """The path from the repository's root to what a link on `page` points at."""
    folder = "" if page == HOME else posixpath.join("docs", posixpath.dirname(page))
    return posixpath.normpath(posixpath.join(folder, target))


def in_site(path: str) -> str:
    if path == "README.md":
        return HOME
    return path.removeprefix("docs/") if path.startswith("docs/") else f"source/{path}.md"


def listing(path: str) -> str:
    """A page that shows one file of the repository."""
    file = ROOT / path
    return f"# `{path}`\n\n`````{file.suffix[1:] or 'text'}\n{file.read_text(encoding='utf-8')}`````\n"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    files.append(File.generated(config, HOME, abs_src_path=str(ROOT / "README.md")))
    files.append(File.generated(config, "_site/code.css", content=HtmlFormatter().get_style_defs(".highlight")))
    linked = {
        in_repository(page.src_uri, target)
        for page in files.documentation_pages()
        for target in LINK_TARGET.findall(page.content_string)
    }
    for path in sorted(linked):
        if in_site(path).startswith("source/") and (ROOT / path).is_file():
            files.append(File.generated(config, in_site(path), content=listing(path)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    name = page.file.src_uri
    if name.startswith("source/"):
        return markdown

    def site_link(target: re.Match[str]) -> str:
        destination = in_site(in_repository(name, target[0]))
        if files.get_file_from_path(destination) is None:
            return target[0]  # MkDocs reports it, if it is a link at all
        return posixpath.relpath(destination, posixpath.dirname(name) or ".")

    def reference(marker: re.Match[str]) -> str:
        # Some packages compute `__all__`, which mkdocstrings cannot follow by reading their source.
        package = marker[1]
        return "\n\n".join(f"::: {package}.{public}" for public in import_module(package).__all__)

    return PUBLIC_NAMES.sub(reference, LINK_TARGET.sub(site_link, markdown))
