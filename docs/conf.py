"""The settings of the manual's site, which `make docs` builds.

The source folder is the repository's root. A link between two Markdown files therefore works both
in the repository and on the site.
"""

import sys
from pathlib import Path

from carp import __version__

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project = "carp"
release = __version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    # Ours, in _ext:
    "command_options",
    "config_keys",
    "mathml",
    "navigation",
    "worked_examples",
]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "config/README.md", "docs/**.md"]
exclude_patterns = [".*", "results", "docs/_build"]

myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # Dashes only: a curled quote would not paste into Python.
default_role = "code"  # Backticks in a docstring mean what they mean in Markdown.
highlight_language = "none"

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # Each Literal type would be spelt out in full at every use.
autodoc_preserve_defaults = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"carp {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
templates_path = ["_templates"]
html_sidebars = {"**": ["pages-by-reader"]}
html_theme_options = {
    "navbar_center": [],
    "secondary_sidebar_items": ["page-toc"],
    "footer_start": [],
}
