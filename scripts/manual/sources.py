"""Extension: gives a page to each file or folder of the repository that the manual links to."""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from pygments.lexers import find_lexer_class_for_filename
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

_UNLISTED = (".*", "__pycache__", "*.egg-info", "build")
_linked: set[Path] = set()


class _LinkToSources(SphinxTransform):
    """A link to what does not exist is left to MyST, which warns of it."""

    default_priority = 500  # before Sphinx collects such links as downloads

    def apply(self, **_: Any) -> None:
        root, page = Path(self.env.srcdir), self.env.docname
        kinds = addnodes.download_reference, addnodes.pending_xref
        for link in list(self.document.findall(lambda node: isinstance(node, kinds))):
            if link["reftype"] != "myst" or link["refdomain"] == "doc":
                continue
            path = (root / page).parent.joinpath(link["reftarget"]).resolve()
            if path.exists() and root in path.parents:
                _linked.add(path)
                address = "../" * page.count("/") + f"{_page_of(path, root)}.html"
                link.replace_self(nodes.reference("", "", *link.children, refuri=address))


def _page_of(path: Path, root: Path) -> str:
    """Web servers hide names that start with a dot."""
    return f"source/{path.relative_to(root).as_posix()}".replace("/.", "/dot-")


def _pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    root = Path(app.srcdir)
    for path in sorted({inner for linked in _linked for inner in _with_contents(linked)}):
        title = escape(path.relative_to(root).as_posix())
        body = _listing(path, root) if path.is_dir() else _highlighted(app, path)
        yield _page_of(path, root), {"title": title, "body": body}, "source.html"


def _contents(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir()) if not any(map(path.match, _UNLISTED))]


def _with_contents(path: Path) -> Iterator[Path]:
    yield path
    for inner in _contents(path) if path.is_dir() else []:
        yield from _with_contents(inner)


def _listing(folder: Path, root: Path) -> str:
    here = Path(_page_of(folder, root)).name
    items = (
        f'<li><a href="{escape(f"{here}/{path.name}")}.html">{escape(path.name)}</a>'
        f"{'/' if path.is_dir() else ''}</li>"
        for path in _contents(folder)
    )
    return f'<ul class="listing">{"".join(items)}</ul>'


def _highlighted(app: Sphinx, path: Path) -> str:
    try:
        text = path.read_text(encoding="utf-8")
    except UnicodeDecodeError:
        return "<p>This file is not text.</p>"
    lexer = find_lexer_class_for_filename(path.name, text)
    language = lexer.aliases[0] if lexer and lexer.aliases else "text"
    code = app.builder.highlighter.highlight_block(text, language, force=True)
    return f'<div class="highlight-{language}">{code}</div>'


def setup(app: Sphinx) -> None:
    app.add_transform(_LinkToSources)
    app.connect("builder-inited", lambda app: _linked.clear())
    app.connect("html-collect-pages", _pages)
