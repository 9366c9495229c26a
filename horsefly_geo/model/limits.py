"""The largest scenario that is accepted."""

MAX_CUSTOMERS = 20_000
MAX_DRONES = 8
MAX_TRUCKS = 200
MAX_WAYS_OF_DRIVING = 8
MAX_DEPOTS = 50
MAX_BREAKS = 3
MAX_RELOADS = 20
MAX_WINDOWS = 4
MAX_PRIORITY = 100
MAX_LABELS = 100
MAX_DETAILS = 100
MAX_DETAIL_LENGTH = 5000
MAX_TRAVEL_ROWS = 2001
MAX_LAUNCH_SITES = 20_000
MAX_ZONE_VERTICES = 20_000
MAX_TEXT_LENGTH = 500

# Within this distance of the centre, the flat map is true to 0.04%.
MAX_RADIUS_KM = 300.0

# Beyond this distance from every street, a customer lies outside the area.
MAX_STREET_DISTANCE_KM = 10.0

# A depot or launch site moves at most this far to its kerb.
MAX_SNAP_KM = 1.0
