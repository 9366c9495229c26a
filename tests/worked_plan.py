"""One plan that a person can work out, with a handling time, a hover, a wait and a refusal.

The truck takes 120 s a kilometre and a drone 60 s. Drone 1 flies 5 + 5 km and hovers for 60 s
until the truck arrives; drone 2 flies 8 + 10 km while the truck waits for 420 s.
"""

from itertools import pairwise

from horsefly_geo.model.plan import Plan
from horsefly_geo.model.presets import PRESETS
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.network.projection import Frame

NAMES = {
    "007": "Bäckerei Öz, Hof 2",
    "NA": 'Kiosk {{6*7}} {#1 ${x} `y` \\ <i>z</i> "q" </script>',
    "a3": "=SUM(1,1)",
    "a4": "[bold]Far[/] ../../out",
}
STREET = "Rue {{2+2}} <b>&"
DETAILS = {"Address": "12 Gift Street", "Phone": "+49 6221 555-01", "=Notes": "=1+2 <b>{{3*3}}"}


def _summary(*figures, **more):
    keys = ("completion_s", "cost", "truck_km", "drone_km")
    return {**dict(zip(keys, figures, strict=True)), "method": "search", "seed": 0, **more}


def worked_plan(centre=None, names=NAMES):
    """In kilometres, or laid on the map with the depot at `centre`."""

    def at(x, y):
        return Frame(centre).to_positions((x, y))[0].tolist()

    def stop(place, before, arrival, departure, **more):
        path = [before, place] if before else []
        return {"at": place, "path": path, "arrival_s": arrival, "departure_s": departure, **more}

    def sortie(customer, drone, times, path):
        stops = {"launch_stop": drone - 1, "recovery_stop": drone}
        timed = dict(zip(("takeoff_s", "delivery_s", "landing_s"), times, strict=True))
        return {"customer": customer, "drone": drone, "path": path, **stops, **timed}

    depot, north, east, south, shut = at(0, 0), at(3, 4), at(6, 0), at(6, -8), at(1, -5)
    zone = {"type": "Polygon", "coordinates": [[at(0, -4), at(2, -4), at(2, -6), at(0, -6)]]}
    places = zip(names.items(), (north, south, east, shut), strict=True)
    ids = list(names)
    scenario = Scenario(
        name="Tuesday <round> {{1}}",
        coordinates="lonlat" if centre else "km",
        depot=depot,
        truck={"speed_kmh": 30, "delivers": True, "max_walk_km": 0.1},
        drones={"count": 2, "speed_kmh": 60},
        no_fly_zones=[zone],
        no_truck_zones=[zone],
        customers=[{"id": key, "name": name, "at": place} for (key, name), place in places],
    ).updated(PRESETS["handling"])
    unserved = [{"customer": ids[3], "reason": "inside a no-fly zone"}]
    return Plan(
        scenario=scenario,
        summary=_summary(2070, 14.8, 12, 28),
        stops=[
            stop(depot, None, 0, 60),
            stop(east, depot, 780, 900, delivers=[ids[2]], delivery_s=[810], street=STREET),
            stop(depot, east, 1620, 2070),
        ],
        sorties=[
            sortie(ids[0], 1, (60, 360, 780), [depot, north, east]),
            sortie(ids[1], 2, (900, 1380, 2040), [east, south, depot]),
        ],
        unserved=unserved,
        truck_only={
            "summary": _summary(3450, 28, 28, 0),
            "stops": [
                stop(depot, None, 0, 0),
                stop(north, depot, 600, 630, delivers=[ids[0]]),
                stop(east, north, 1230, 1260, delivers=[ids[2]]),
                stop(south, east, 2220, 2250, delivers=[ids[1]]),
                stop(depot, south, 3450, 3450),
            ],
            "unserved": unserved,
        },
    )


def worked_plan_on_map(names=NAMES):
    return worked_plan((8.7, 49.4), names)


def worked_fleet(centre=(8.7, 49.4)):
    """A day from 09:00 for trucks 1 and 3 of three, with windows, parking, details and money.

    In kilometres if `centre` is None. Truck 1's drone hovers for 120 s until `a` opens, and the
    truck waits for 330 s until `b` opens. Truck 3's two drones hover until it has parked.
    """

    def at(x, y):
        return Frame(centre).to_positions((x, y))[0].tolist()

    depot = at(0, 0)
    doors = {"a": (3, 4), "b": (6, 0), "c": (-3, -4), "d": (-3, 4), "e": (-6, 0), "late": (0, 7)}
    doors = {key: at(*xy) for key, xy in doors.items()}
    more = {
        "a": {"name": "Ada", "window": ["09:08", "09:30"], "details": {"Notes": "Back lawn"}},
        "b": {"name": NAMES["NA"], "window": ["09:20", None], "details": DETAILS, "weight_kg": 12},
        "e": {"window": [None, "10:00"], "truck": 3},
        "late": {"window": [None, "09:01"]},
    }

    def round_(truck, leaves_s, calls, back_s):
        stops = [{"at": depot, "arrival_s": 0, "departure_s": leaves_s}]
        for key, arrival, delivery in calls:
            times = {"arrival_s": arrival, "delivery_s": [delivery], "departure_s": delivery + 30}
            stops.append({"at": doors[key], "delivers": [key], "street": f"{key} Street", **times})
        stops.append({"at": depot, "arrival_s": back_s, "departure_s": back_s})
        for before, stop in pairwise(stops):
            stop["path"] = [before["at"], stop["at"]]
        return [{**stop, "truck": truck} for stop in stops]

    def sortie(key, truck, drone, launch, door, times):
        return {
            **{"customer": key, "truck": truck, "drone": drone},
            **{"launch_stop": launch, "recovery_stop": launch + 1},
            **dict(zip(("takeoff_s", "delivery_s", "landing_s"), times, strict=True)),
            "path": [depot, doors[key], doors[door]],
        }

    scenario = Scenario(
        name="Fleet day",
        coordinates="lonlat" if centre else "km",
        depot=depot,
        start_time="09:00",
        currency="EUR",
        truck={"speed_kmh": 30, "delivers": True, "count": 3, "parking_s": 60}
        | {"cost_per_hour": 36, "cost_per_day": 100},
        drones={"count": 2, "speed_kmh": 60, "endurance_s": 1200}
        | {"cost_per_hour": 18, "cost_per_day": 10},
        customers=[
            {"id": key, "at": door, "weight_kg": 1, **more.get(key, {})}
            for key, door in doors.items()
        ],
    ).updated(PRESETS["handling"])
    unserved = [{"customer": "late", "reason": "cannot be reached before 09:08"}]
    return Plan(
        scenario=scenario,
        summary=_summary(1950, 311.9, 24, 30, trucks=2),
        stops=[
            *round_(1, 60, [("b", 780, 1200)], 1950),
            *round_(3, 120, [("e", 840, 960)], 1710),
        ],
        sorties=[
            sortie("a", 1, 1, 0, "b", (60, 480, 840)),
            sortie("c", 3, 1, 3, "e", (60, 360, 900)),
            sortie("d", 3, 2, 3, "e", (120, 420, 930)),
        ],
        unserved=unserved,
        truck_only={
            "summary": _summary(2670, 283.7, 36, 0, trucks=2),
            "stops": [
                *round_(1, 0, [("a", 600, 660), ("b", 1290, 1350)], 2100),
                *round_(3, 0, [("c", 600, 660), ("e", 1290, 1350), ("d", 1980, 2040)], 2670),
            ],
            "unserved": unserved,
        },
    )


VAN = "Van <b>{{2*4}}"


def worked_operator(centre=(8.7, 49.4)):
    """A day from 09:00 with a van, a bike and a hub, of which the last two stand at North.

    The van flies `a`, delivers `b` and picks up `p`; it rests and reloads at the depot, and waits
    150 s for the second window of `c`. The bike starts at 09:30, and ends at `d`.
    """

    def at(x, y):
        return Frame(centre).to_positions((x, y))[0].tolist()

    doors = {"a": (3, 4), "b": (6, 0), "p": (6, 0), "c": (-3, 0), "d": (0, 9), "e": (4, 9)}
    places = {key: at(*xy) for key, xy in {**doors, "depot": (0, 0), "North": (0, 6)}.items()}
    more = {"p": {"kind": "pickup"}, "c": {"windows": [["09:00", "09:10"], ["09:50", "10:30"]]}}

    def round_(truck, *rows):
        stops = [
            {"at": places[key], "arrival_s": arrival, "departure_s": departure, "truck": truck}
            | {"delivers": [*served], "delivery_s": [*served.values()], **dict(*rest)}
            for key, arrival, departure, served, *rest in rows
        ]
        for before, stop in pairwise(stops):
            stop["path"] = [before["at"], stop["at"]]
        return stops

    def noon(arrival):
        rest = {"break_s": [arrival], "reload_s": arrival + 600, "depot": "depot"}
        return "depot", arrival, arrival + 900, {}, rest

    def sortie(key, truck, stops, ends, times):
        return {
            **{"customer": key, "truck": truck, "drone": 1},
            **dict(zip(("launch_stop", "recovery_stop"), stops, strict=True)),
            **dict(zip(("takeoff_s", "delivery_s", "landing_s"), times, strict=True)),
            "path": [places[ends[0]], places[key], places[ends[1]]],
        }

    van = {"name": VAN, "reloads": 1, "reload_s": 300, "capacity_parcels": 2}
    van["breaks"] = [{"window": ["09:20", "09:35"], "duration_s": 600}]
    bike = {"name": "Bike", "speed_kmh": 15, "depot": "North", "start_time": "09:30"}
    bike |= {"ends_at": "last-stop", "cost_per_km": 0.2, "cost_per_hour": 18, "shift_s": 1800}
    hub = {"name": "Roof", "drives": False, "depot": "North", "cost_per_day": 10}
    scenario = Scenario(
        coordinates="lonlat" if centre else "km",
        depot=places["depot"],
        depots=[{"name": "North", "at": places["North"]}],
        start_time="09:00",
        truck={"speed_kmh": 30, "delivers": True},
        drones={"speed_kmh": 60},
        fleet=[van, bike | {"drones": {"count": 0}}, hub | {"drones": {"speed_kmh": 120}}],
        pilots={"drones_each": 2, "cost_per_day": 50},
        customers=[{"id": k, "at": places[k], "weight_kg": 1, **more.get(k, {})} for k in doors],
    ).updated(PRESETS["handling"])
    first_trip = [("depot", 0, 60, {}), ("b", 780, 870, {"b": 810, "p": 840}), noon(1590)]
    alone = [("a", 600, 630, {"a": 600}), ("b", 1230, 1290, {"b": 1230, "p": 1260}), noon(2010)]
    alone += [("c", 3270, 3300, {"c": 3270}), ("depot", 3660, 3660, {})]
    to_d = [("North", 1800, 1800, {}), ("d", 2520, 2550, {"d": 2520})]
    return Plan(
        scenario=scenario,
        summary=_summary(3390, 84.35, 21, 20, trucks=2, hubs=1, pilots=1),
        stops=[
            *round_(1, *first_trip, ("c", 2850, 3030, {"c": 3000}), ("depot", 3390, 3390, {})),
            *round_(2, *to_d),
            *round_(3, ("North", 0, 450, {})),
        ],
        sorties=[
            sortie("a", 1, (0, 1), ("depot", "b"), (60, 360, 780)),
            sortie("e", 3, (7, 7), ("North", "North"), (60, 210, 420)),
        ],
        truck_only={
            "summary": _summary(3660, 32.1, 29, 0, trucks=2),
            "stops": [
                *round_(1, ("depot", 0, 0, {}), *alone),
                *round_(2, *to_d, ("e", 3510, 3540, {"e": 3510})),
            ],
        },
    )


def without_drones(plan):
    """Return the plan's truck-only day, as the plan of a scenario that has no drones."""
    return edited(plan, {**plan.truck_only.to_dict(), "sorties": [], "scenario.drones.count": 0})


def empty_plan(coordinates="lonlat"):
    summary = dict.fromkeys(("completion_s", "cost", "truck_km", "drone_km", "seed"), 0)
    round_ = {
        "summary": {**summary, "method": "search"},
        "stops": [{"at": (8.7, 49.4), "arrival_s": 0, "departure_s": 0}] * 2,
    }
    scenario = Scenario(coordinates=coordinates, depot=(8.7, 49.4), customers=())
    return Plan(scenario=scenario, truck_only=round_, **round_)


def edited(plan, changes):
    """Return the plan with keys such as ``"sorties.0.drone"`` changed."""
    data = plan.to_dict()
    for path, value in changes.items():
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        target = data
        for key in parents:
            target = target[key]
        target[last] = value
    return Plan.from_dict(data)
