"""Sphinx's settings for `./run docs`. The pages stay plain Markdown, where they are."""

import re
from pathlib import Path

from gnuradio import vofdm
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

project, release = "gr-vofdm", vofdm.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.viewcode"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/site/api.rst"]
myst_heading_anchors = 3
autodoc_typehints = "none"
html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = html_copy_source = False


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """The README's table of the manual is the site's menu too."""
    if page != root_doc:
        return
    table = source[0].split("## Manual")[1]
    groups = [
        (caption, re.findall(r"\((docs/[\w-]+)\.md\)", links))
        for caption, links in re.findall(r"^\| (.+?) \| (\[.+) \|$", table, re.M)
    ]
    for caption, pages in [*groups, ("reference", ["docs/site/api"])]:
        source[0] += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"])


def as_written(app: Sphinx, kind: str, name: str, _: object, __: object, lines: list[str]) -> None:
    """The docstrings are laid out for help(), and hold no markup."""
    if any(lines):
        lines[:] = [".. code-block:: text", "", *(f"   {line}" for line in lines), ""]


def add_index(app: Sphinx, error: Exception | None) -> None:
    if not error:
        forward = f'<meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
        Path(app.outdir, "index.html").write_text(forward)


def setup(app: Sphinx) -> None:
    # Drawing a diagram would take a script from the network, and its source reads as a list.
    app.add_lexer("mermaid", TextLexer)
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-docstring", as_written)
    app.connect("build-finished", add_index)
