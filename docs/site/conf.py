"""Sphinx's settings for `./run docs`. The pages stay plain Markdown, where they are."""

import re
from pathlib import Path

from gnuradio import vofdm
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

project, release = "gr-vofdm", vofdm.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/site/api.rst"]
myst_heading_anchors = 3
default_role = "code"
napoleon_use_ivar = True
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
        tree = ["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]
        source[0] += "\n".join(tree)


def is_bare_field(app: Sphinx, kind: str, name: str, member: object, *_: object) -> bool | None:
    """A named tuple's own docstring describes its fields."""
    return (getattr(member, "__doc__", None) or "").startswith("Alias for field") or None


def add_index(app: Sphinx, error: Exception | None) -> None:
    if not error:
        forward = f'<meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
        Path(app.outdir, "index.html").write_text(forward)


def setup(app: Sphinx) -> None:
    # Drawing a diagram would take a script from the network, and its source reads as a list.
    app.add_lexer("mermaid", TextLexer)
    app.connect("source-read", add_contents)
    app.connect("autodoc-skip-member", is_bare_field)
    app.connect("build-finished", add_index)
