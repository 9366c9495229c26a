"""The day by trucks alone and with each way of using drones, side by side."""

from horsefly_geo.ui.compare.page import show_compare
from horsefly_geo.ui.shell import open_workspace

show_compare(open_workspace())
