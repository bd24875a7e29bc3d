"""Sphinx settings. The examples run on the demo's simulated cohort."""

import sys
from pathlib import Path

import mne

import mne_nonlinear
from bids_app.demo.simulation import write_cohort

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE))

from generate import write_tables  # noqa: E402

project, release = "mne-nonlinear", mne_nonlinear.__version__
copyright = "The mne-nonlinear developers"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "numpydoc",
    "matplotlib.sphinxext.plot_directive",
]
exclude_patterns = ["_build", "tables"]
myst_enable_extensions = ["deflist"]
myst_heading_anchors = 3
html_theme = "pydata_sphinx_theme"
html_title = project
html_context = {"default_mode": "light"}
html_sidebars = {"**": ["globaltoc.html"], "index": []}
html_theme_options = {"navbar_center": []}  # the sidebar lists the pages
autodoc_typehints = "none"
numpydoc_show_class_members = False

plot_include_source = True
plot_html_show_source_link = plot_html_show_formats = False
plot_formats = [("png", 90)]
plot_working_directory = str(HERE / "_build/work")

mne.set_log_level("warning")
write_cohort(Path(plot_working_directory, "demo/sourcedata/simulated"), "Simulated.")
write_tables(HERE / "tables")
