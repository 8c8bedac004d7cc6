"""The site that `make docs` builds. Its source is the repository, so links work as on GitHub."""

import sys
from pathlib import Path

from pygments.lexers import TextLexer
from sphinx.highlighting import lexers

from nstar.files import version as nstar_version

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))

project = "nstar"
release = nstar_version()

root_doc = "docs/index"
source_suffix = {".md": "markdown"}
include_patterns = ["*.md", "docs/**.md", "examples/**.md"]
exclude_patterns = [".*", "build"]

extensions = [
    "myst_parser",
    "manual.diagrams",
    "manual.mathml",
    "manual.navigation",
    "manual.reference",
    "manual.sources",
]
myst_heading_anchors = 4
myst_fence_as_directive = ["math", "mermaid"]
highlight_language = "text"
lexers["csv"] = TextLexer()
smartquotes = False  # or --flag would become a dash
maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"nstar {release}"
html_math_renderer = "mathml"
html_static_path = ["../scripts/manual/theme/static"]
templates_path = ["../scripts/manual/theme/templates"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
