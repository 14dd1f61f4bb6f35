"""Settings for Sphinx, which `make docs` runs."""

from pygments.lexers import TextLexer

project = "fairoracle"
copyright = "The fairoracle maintainers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = project
smartquotes = False  # Quoted names are code, which readers copy.
myst_heading_anchors = 3
# Docstrings put code between single backticks, as Markdown does.
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"


def setup(app):
    for language in ("csv", "cats"):
        app.add_lexer(language, TextLexer)
