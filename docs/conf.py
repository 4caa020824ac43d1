"""Sphinx's settings for the manual. CONTRIBUTING.md has the command that builds it."""

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import sis_gpu

project = "sis-gpu"
release = sis_gpu.__version__
extensions = ["myst_nb", "sphinx_external_toc", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
# They would turn the two dashes of a flag into one.
smartquotes = False

# The pages use only the Markdown that GitHub shows too.
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 300

# In docstrings, `name` is code.
default_role = "literal"
# Each function lists its many keywords below its text.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"sis-gpu {release}"
html_show_copyright = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_math_renderer = "mathml"


def write_formula(translator: HTML5Translator, node: nodes.Element) -> None:
    as_block = isinstance(node, nodes.math_block)
    translator.body.append(tex2mathml(node.astext(), as_block=as_block))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Browsers draw MathML themselves, so the site needs no script from another server."""
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
