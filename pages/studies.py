"""The thesis's experiments, with our figures beside its own."""

from horsefly_geo.ui.shell import open_workspace
from horsefly_geo.ui.studies.page import show_studies

show_studies(open_workspace())
