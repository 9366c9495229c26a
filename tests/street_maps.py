"""Tiny street maps, drawn in kilometres east and north of a point in Pasadena."""

import tempfile
from pathlib import Path
from xml.sax.saxutils import quoteattr

import geopandas
import shapely

from horsefly_geo.areas.street_files import read_streets
from horsefly_geo.check import find_violations
from horsefly_geo.model.fleet import Truck
from horsefly_geo.model.plan import Plan
from horsefly_geo.network.projection import Frame
from horsefly_geo.network.roads import road_network

FRAME = Frame((-118.14, 34.15))


def way(*points, **tags):
    """A residential street through the points, unless the tags say otherwise."""
    return points, {"highway": "residential"} | {k.replace("__", ":"): v for k, v in tags.items()}


def grid(size, step=0.1):
    """Two-way streets through `size` by `size` junctions."""
    ticks = [round(i * step, 6) for i in range(size)]
    rows = [way(*[(x, y) for x in ticks], name=f"Row {i}") for i, y in enumerate(ticks)]
    return rows + [way(*[(x, y) for y in ticks], name=f"Column {i}") for i, x in enumerate(ticks)]


def restriction(kind, start, via, end, **tags):
    """A turn from one way to another, by their indices. `via` is a point, or a list of ways."""
    vias = [("way", one, "via") for one in via] if isinstance(via, list) else [("node", via, "via")]
    tags = {"type": "restriction", "restriction": kind} | tags
    members = [("way", start, "from"), *vias, ("way", end, "to")]
    return members, {k.replace("__", ":").strip("_"): v for k, v in tags.items()}


def osm_xml(ways, node_tags=None, *, relations=(), id_sign=1, missing=(), ways_first=False):
    ids = {at: None for points, _ in ways for at in points}
    ids = {at: id_sign * number for number, at in enumerate(ids, start=1)}
    nodes = [
        f'<node id="{ids[at]}" lon="{lon:.7f}" lat="{lat:.7f}">'
        f"{_tags((node_tags or {}).get(at, {}))}</node>"
        for at, (lon, lat) in zip(ids, FRAME.to_positions(list(ids)), strict=True)
        if at not in missing
    ]
    lines = [
        f'<way id="{id_sign * number}">'
        + "".join(f'<nd ref="{ids[at]}"/>' for at in points)
        + f"{_tags(tags)}</way>"
        for number, (points, tags) in enumerate(ways, start=1)
    ]
    groups = [
        f'<relation id="{id_sign * number}">'
        + "".join(
            f'<member type="{kind}" role="{role}" '
            f'ref="{ids[one] if kind == "node" else id_sign * (one + 1)}"/>'
            for kind, one, role in members
        )
        + f"{_tags(tags)}</relation>"
        for number, (members, tags) in enumerate(relations, start=1)
    ]
    body = "\n".join((lines + nodes if ways_first else nodes + lines) + groups)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'


def _tags(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items() if v)


class Town:
    """Such a map, read from a file and spoken of in the kilometres of the drawing."""

    def __init__(self, folder, ways, node_tags=None, **options):
        self.path = folder / "town.osm"
        self.path.write_text(osm_xml(ways, node_tags, **options), encoding="utf-8")
        self.streets = read_streets(self.path)

    def to_map(self, xy):
        return self.streets.frame.to_km(FRAME.to_positions(xy))

    def to_drawing(self, xy):
        return FRAME.to_km(self.streets.frame.to_positions(xy))

    def network(self, depot=(0, 0), *, zone=None, area=None, **truck):
        no_truck = shapely.transform(zone or shapely.Polygon(), self.to_map)
        area = area and shapely.transform(area, self.to_map)
        return road_network(self.streets, Truck(**truck), no_truck, area, self.to_map(depot)[0])

    def kerb(self, point, **options):
        """Where the truck stops for a point."""
        network, places = self.network(**options)[0].with_nearest(self.to_map(point))
        return tuple(self.to_drawing(network.xy[places])[0])

    def drive(self, start, end, **options):
        network, places = self.network(start, **options)[0].with_nearest(self.to_map([start, end]))
        return network.drives(places)[0]

    def round_trip(self, doors, depot=(0, 0), *, zone=None, **truck):
        """The plan of a truck that serves the doors in order, each from its nearest kerb."""
        network, home = self.network(depot, zone=zone, **truck)
        network, places = network.with_nearest(self.to_map(doors))
        drives = network.drives([home, home, *places, home])
        stops, seconds = [], 0.0
        for number, drive in enumerate(drives):
            path = self.streets.frame.to_positions(drive.line).round(9).tolist()
            seconds += drive.seconds
            delivers = [str(number)] * (0 < number <= len(doors))
            times = {"arrival_s": seconds, "departure_s": seconds}
            stops.append({"at": path[-1], "path": path, "delivers": delivers} | times)
        km = sum(drive.km for drive in drives)
        totals = {"completion_s": seconds, "cost": km, "truck_km": km, "drone_km": 0}
        day = {"summary": totals | {"method": "in order", "seed": 0}, "stops": stops}
        zones = [shapely.transform(zone, FRAME.to_positions).__geo_interface__] if zone else []
        scenario = {
            "roads": str(self.path),
            "depot": FRAME.to_positions(depot)[0].tolist(),
            "truck": truck | {"delivers": True, "max_walk_km": 9},
            "no_truck_zones": zones,
            "customers": [
                {"id": str(number), "at": at}
                for number, at in enumerate(FRAME.to_positions(doors).tolist(), start=1)
            ],
        }
        return Plan.from_dict(day | {"scenario": scenario, "truck_only": day})

    def faults(self, plan, changes=None):
        """What the checker says of a plan on these streets, after changes to its scenario."""
        plan = plan.model_copy(update={"scenario": plan.scenario.updated(changes or {})})
        found = find_violations(plan, self.streets)
        return [one for one in found if not one.message.startswith("truck_only")]


def tiger_line_zip(points, *, year="20", digits=15, population=True):
    """A zipped shapefile with the columns of TIGER/Line blocks, written by GDAL."""
    lon, lat = FRAME.to_positions(points).T
    columns = {
        "GEOID": [f"06{number:0{digits - 2}}" for number in range(len(points))],
        "INTPTLAT": [f"{degrees:+.7f}" for degrees in lat],
        "INTPTLON": [f"{degrees:+.7f}" for degrees in lon],
    } | ({"POP": range(len(points))} if population else {})
    table = geopandas.GeoDataFrame(
        {name + year: values for name, values in columns.items()},
        geometry=shapely.box(lon, lat, lon + 1e-4, lat + 1e-4),
        crs=4269,
    )
    with tempfile.TemporaryDirectory() as folder:
        table.to_file(path := Path(folder, "blocks.shp.zip"), driver="ESRI Shapefile")
        return path.read_bytes()
