from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo.model.plan import Plan
from horsefly_geo.model.scenario import Scenario
from horsefly_geo.wording.changes import changes_between
from tests.worked_plan import edited, worked_fleet


def day(*rounds, unserved="", **keys):
    """A round is its customers in order, ten minutes apart: "b" by truck, "b2" by drone 2."""
    stops, sorties, here = [], [], (0, 0)
    for truck, parcels in enumerate(rounds, 1):
        for turn, parcel in enumerate(parcels.split()):
            name, drone, at_s = parcel[0], int(parcel[1:] or 0), 600 * turn
            if drone:
                times = dict.fromkeys(("takeoff_s", "delivery_s", "landing_s"), at_s)
                times |= dict.fromkeys(("launch_stop", "recovery_stop"), len(stops))
                sorties.append(dict(customer=name, drone=drone, truck=truck, path=[here], **times))
            delivers = [] if drone else [name]
            stops.append(
                {
                    "at": here,
                    "arrival_s": at_s,
                    "departure_s": at_s,
                    "delivers": delivers,
                    "truck": truck,
                }
            )
    names = [parcel[0] for parcel in " ".join([*rounds, unserved]).split()]
    scenario = Scenario(
        coordinates="km",
        depot=here,
        truck={"count": len(rounds)},
        drones={"count": 2},
        customers=[{"id": name, "at": here} for name in sorted(names)],
        **keys,
    )
    summary = {
        "completion_s": 0,
        "cost": 0,
        "truck_km": 0,
        "drone_km": 0,
        "method": "search",
        "seed": 0,
    }
    return Plan(
        scenario=scenario,
        summary=summary,
        stops=stops,
        sorties=sorties,
        unserved=[{"customer": name, "reason": "too far"} for name in unserved.split()],
        truck_only={"summary": summary, "stops": []},
    )


def test_each_customer_is_named_for_one_change():
    before = day("a b c d1 e1 f g h", "i j", unserved="k l")
    after = day("b c a d2 e f m", "i j h k", unserved="g l n")
    changes = changes_between(before, after)
    assert changes.sentences() == [
        "Added: m.",
        "Now unserved: g and n.",
        "Now served: k.",
        "On another truck: h.",
        "Changed between truck and drone: e.",
        "On another drone of the same truck: d.",
        "At another place in the order: a.",
        "5 other parcels keep their truck, vehicle and order.",
        "4 delivery times move by a minute or more; h moves most, and is 50 min 00 s earlier.",
    ]
    assert changes_between(after, before).removed == ("m", "n")
    assert changes.shift_s["a"] == 1200


def test_nothing_moved():
    assert changes_between(day("a b1"), day("a b1")).sentences() == [
        "All 2 parcels keep their truck, vehicle and order.",
        "No delivery time moves by a minute or more.",
    ]


def test_a_later_start_shifts_the_clock_times():
    changes = changes_between(day("a", start_time="08:00"), day("a", start_time="08:30"))
    assert changes.shift_s == {"a": 1800}


def test_a_long_list_is_cut_short():
    changes = changes_between(day("a"), day("a b c d e f g h"))
    assert changes.sentences()[0] == "Added: b, c, d, e, f and 2 more."


@given(st.permutations("abcdef"))
def test_the_fewest_are_called_reordered(order):
    reordered = changes_between(day("a b c d e f"), day(" ".join(order))).reordered
    rest = [name for name in order if name not in reordered]
    assert rest == sorted(rest)
    assert not any(list(more) == sorted(more) for more in combinations(order, len(rest) + 1))


def test_a_replan_says_whom_to_ring_and_who_needs_a_new_sheet():
    plan = worked_fleet()
    changes = {"scenario.now": "09:10", "stops.1.delivery_s": [1500], "stops.4.delivers": []}
    changes |= {"stops.4.delivery_s": [], "unserved.0.customer": "e"}
    moved = changes_between(plan, edited(plan, changes))
    assert moved.to_ring == (("e", "09:16", None), ("b", "09:20", "09:25"))
    assert moved.sentences()[-2:] == [
        "Ring those who cannot be served today: e.",
        "Ring about a new time: b (09:25, was 09:20).",
    ]
    assert moved.trucks == (1, 3)
    same = changes_between(plan, edited(plan, {"scenario.now": "09:10"}))
    assert (same.trucks, same.sentences()[-1]) == ((), "Nobody needs to be rung.")
