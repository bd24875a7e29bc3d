"""What each paper adds to the reports."""

from . import ghanbari2020_section, li2014_section, mccarty2014_section, rahmani2018_section

# By the measure that each shows.
PERSON_SECTIONS = {
    "hurst": rahmani2018_section.person_section,
    "asymmetry": li2014_section.person_section,
    "graph_measures": ghanbari2020_section.person_section,
    "sleep_markers": mccarty2014_section.person_section,
}
OPENINGS = (li2014_section.opening,)
GROUP_SECTIONS = (
    rahmani2018_section.group_section,
    li2014_section.group_section,
    ghanbari2020_section.group_section,
    mccarty2014_section.sleep_section,
    mccarty2014_section.biomarker_section,
)
