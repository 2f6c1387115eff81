"""Sphinx's settings."""

from fcracc import __version__

project, release = "fcracc", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
exclude_patterns = ["downloads"]
highlight_language = "none"
smartquotes_action = "D"  # dashes only: quoted names get copied into code

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # nbval holds the saved outputs to the code
nb_merge_streams = True
# Sphinx links a picture that has a width to its file, so a tap on a phone enlarges it.
nb_render_image_options = {"width": "1000px", "alt": "The figure that the code above draws"}

mathjax_path = "mathjax/tex-chtml-full.js"
mathjax3_config = {"options": {"enableMenu": False}}  # its entries load further files

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
add_module_names = False
napoleon_use_ivar = True
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_static_path = ["static"]
html_css_files = ["site.css", "frames.css"]
_SCRIPTS = "contents.js", "explorer.js", "frames.js", "search.js"
html_js_files = [(name, {"defer": "defer"}) for name in _SCRIPTS]
html_copy_source = html_show_copyright = False
