"""Extension: fills each page of docs/reference from the source, at its mark."""

from sphinx.application import Sphinx

from manual import c, commands, python

_REFERENCES = {"commands": commands.reference, "python": python.reference, "c": c.reference}


def _fill(app: Sphinx, page: str, source: list[str]) -> None:
    for name, reference in _REFERENCES.items():
        if (mark := f"<!-- reference: {name} -->") in source[0]:
            source[0] = source[0].replace(mark, reference())


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
