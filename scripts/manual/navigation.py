"""Extension: makes the sidebar from the links of the front page, which GitHub can show too."""

import re
from pathlib import Path

from sphinx.application import Sphinx

from manual.markdown import fenced

_CATALOGUE = "docs/models/README"
_PAGE_IN_LIST = re.compile(r"^(?:-|\|) \[([^]]+)\]\(([^)#]+)\.md\)", re.MULTILINE)


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    if page == app.config.root_doc:
        for section in source[0].split("\n## ")[1:]:
            source[0] += _contents(section, f":caption: {section.splitlines()[0]}")
    elif page == _CATALOGUE:
        source[0] += _contents(source[0])
    elif page.endswith("README"):  # reached by links alone
        source[0] = "---\norphan: true\n---\n" + source[0]


def _contents(text: str, *options: str) -> str:
    """Of the pages whose links open an item of a list or a row of a table."""
    entries = [f"{title} <{page}>" for title, page in _PAGE_IN_LIST.findall(text)]
    tree = fenced("{toctree}", "\n".join([":hidden:", *options]), "\n".join(entries))
    return f"\n\n{tree}\n" if entries else ""


def _write_entrance(app: Sphinx, error: Exception | None) -> None:
    """Pages keep their places in the repository, so the front page is not at the top."""
    front = f"{app.config.root_doc}.html"
    Path(app.outdir, "index.html").write_text(
        f'<!doctype html><meta http-equiv="refresh" content="0; url={front}">'
        f'<title>nstar</title><a href="{front}">The manual of nstar</a>\n',
        encoding="utf-8",
    )


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _write_entrance)
