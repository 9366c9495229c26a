"""How the result changes with the drones' speed, number and range, with cost, and with sites."""

from horsefly_geo.ui.explore.page import show_explore
from horsefly_geo.ui.shell import open_workspace

show_explore(open_workspace())
