import csv
import math

import numpy as np
import pytest

from horsefly_geo.analysis import traffic_text
from horsefly_geo.analysis.traffic import advised_margin_s, replay_traffic
from horsefly_geo.checking import check_plan
from horsefly_geo.cli import main
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.plan import Plan
from horsefly_geo.storage.documents import save_plan
from tests.cli.running import horsefly
from tests.worked_plan import NAMES, edited, without_drones, worked_fleet, worked_operator

NAME = "=[red]Shop"


def a_round(legs, drone_km=0):
    """From rows of position, arrival and departure. The truck takes 100 s a km."""
    stops = [
        {"at": at, "arrival_s": arrival_s, "departure_s": departure_s, "path": [before, at]}
        for (before, *_), (at, arrival_s, departure_s) in zip(legs[:1] + legs, legs, strict=False)
    ]
    km = sum(math.dist(*stop["path"]) for stop in stops)
    totals = {"completion_s": legs[-1][2], "cost": km, "truck_km": km, "drone_km": drone_km}
    return {"summary": totals | {"method": "by hand", "seed": 0}, "stops": stops}


def a_plan(legs, flights, **drones):
    """Each flight is a drone, its two stops and its take-off, delivery and landing times."""
    door, ids = (0, 3), [NAME, "b"][: len(flights)]
    keys = ("drone", "launch_stop", "recovery_stop", "takeoff_s", "delivery_s", "landing_s")
    sorties = [
        dict(
            zip(keys, row, strict=True), customer=one, path=[legs[row[1]][0], door, legs[row[2]][0]]
        )
        for one, row in zip(ids, flights, strict=True)
    ]
    drone_km = sum(math.dist(end, door) for sortie in sorties for end in sortie["path"])
    alone = a_round([((0, 0), 0, 0), (door, 300, 300), ((0, 0), 600, 600)])
    alone["stops"][1]["delivers"] = ids
    scenario = {
        "coordinates": "km",
        "depot": (0, 0),
        "truck": {"speed_kmh": 36},
        "drones": {"speed_kmh": 72, "cost_per_km": 0, **drones},
        "customers": [{"id": one, "at": door} for one in ids],
    }
    plan = Plan(scenario=scenario, sorties=sorties, truck_only=alone, **a_round(legs, drone_km))
    assert check_plan(plan) == []
    return plan


def meeting(**drones):
    """Truck and drone both need 400 s to their meeting, and the truck 400 s more to get home."""
    legs = [((0, 0), 0, 0), ((4, 0), 400, 400), ((0, 0), 800, 800)]
    return a_plan(legs, [(1, 0, 1, 0, 150, 400)], **drones)


def test_without_delays_the_plan_comes_back():
    replay = replay_traffic(meeting(endurance_s=400), delay=0, days=3)
    assert replay.with_drones.completion_s == pytest.approx([800] * 3)
    assert replay.truck_only.completion_s == pytest.approx([600] * 3)
    assert replay.sorties[0] == pytest.approx((NAME, 1, 400, 400, 400, 0))
    assert (replay.overrun_share, replay.faster_share, replay.at_risk) == (0, 0, [])


def test_both_rounds_meet_the_same_days_and_the_figures_follow_the_distribution():
    replay = replay_traffic(meeting(endurance_s=480), delay=0.2, shared=1, days=10_000)
    ours, alone = replay.with_drones, replay.truck_only
    assert ours.completion_s / 800 == pytest.approx(alone.completion_s / 600)
    assert ours.percentile_s(90) == pytest.approx(800 * (1 + 0.2 * math.log(10)), rel=0.01)
    assert ours.deviation_s == pytest.approx(160, rel=0.05)
    assert replay.overrun_share == pytest.approx(1 / math.e, abs=0.02)
    assert replay.at_risk[0].overrun_share == replay.overrun_share


def test_the_reserve_is_there_to_be_used():
    shares = [replay_traffic(meeting(endurance_s=500, reserve=r)).overrun_share for r in (0, 0.2)]
    assert shares[0] == shares[1] > 0


def test_a_truck_that_waits_for_its_drone_absorbs_delays():
    plan = a_plan(
        [((0, 0), 0, 0), ((0, 1), 100, 100), ((0, 0), 200, 350)], [(1, 1, 2, 100, 200, 350)]
    )
    replay = replay_traffic(plan, delay=0.1, shared=1)
    pace = replay.truck_only.completion_s / 600
    assert replay.with_drones.completion_s == pytest.approx(
        100 * pace + np.maximum(250, 100 * pace)
    )
    assert "ends first on every day" in traffic_text.time_verdict(plan, replay)
    assert "83% less" in traffic_text.time_verdict(plan, replay)


def test_a_launch_that_was_held_back_is_still_held_when_the_truck_is_late():
    legs = [((0, 0), 0, 0), ((0, -9), 900, 900), ((0, 2), 2000, 3500), ((0, 0), 3700, 3700)]
    # At half the truck's speed, the first drone is out for 2,600 s and the second for 400 s.
    flights = [(1, 1, 2, 900, 3300, 3500), (2, 2, 2, 3100, 3300, 3500)]
    replay = replay_traffic(a_plan(legs, flights, count=2, speed_kmh=18), delay=0.1)
    assert replay.sorties[1].longest_s == pytest.approx(400)


def test_the_seed_decides_the_days():
    days = [replay_traffic(meeting(), seed=seed).with_drones.mean_s for seed in (1, 1, 2)]
    assert days[0] == days[1] != days[2]


@pytest.mark.parametrize(
    ("name", "value"),
    [("delay", -1), ("delay", math.nan), ("shared", 50), ("days", 0), ("days", 1.5), ("seed", -1)],
)
def test_bad_options_are_named(name, value):
    with pytest.raises(InputError, match=f"^{name} should be"):
        replay_traffic(meeting(), **{name: value})


@pytest.mark.parametrize(
    ("endurance_s", "words"),
    [(None, "No endurance is set"), (9000, "No sortie outlasts"), (400, "On every day a sortie")],
)
def test_the_battery_is_judged_in_words(endurance_s, words):
    plan = meeting(endurance_s=endurance_s)
    assert words in traffic_text.battery_verdict(plan.scenario, replay_traffic(plan))


def test_the_command_prints_the_risks_and_writes_them(tmp_path, capsys):
    save_plan(meeting(endurance_s=480), tmp_path / "plan.json")
    with pytest.raises(SystemExit, match="0"):
        main(["traffic", str(tmp_path / "plan.json"), "--out", str(tmp_path / "risks.csv")])
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("90th percentile", NAME, "drones.reserve=0.2"))
    (row,) = csv.DictReader((tmp_path / "risks.csv").read_text("utf-8-sig").splitlines())
    assert row["customer"] == f"'{NAME}"
    assert float(row["overrun_share"]) == replay_traffic(meeting(endurance_s=480)).overrun_share


def test_a_fleet_without_delays_keeps_every_planned_time():
    plan = edited(worked_fleet(None), {"scenario.truck.shift_s": 2670})
    replay = replay_traffic(plan, delay=0, days=2)
    ours, alone = replay.with_drones, replay.truck_only
    assert np.array(ours.trucks) == pytest.approx(
        np.array([[1, 1950, 1950, 0], [3, 1710, 1710, 0]])
    )
    assert {risk.customer: round(risk.p90_s) for risk in ours.windows} == {"a": 480, "e": 960}
    assert (ours.cost[0], alone.cost[0]) == pytest.approx((311.9, 283.7))
    assert not (alone.overtime_s.any() or alone.missed_windows.any() or replay.overrun_share)
    assert (replay.faster_share, replay.cheaper_share) == (1, 0)


def test_delays_use_up_waiting_and_then_cost_windows_overtime_and_wages():
    tight = {"scenario.truck.shift_s": 2700, "scenario.customers.4.window": [None, "09:23"]}
    replay = replay_traffic(edited(worked_fleet(None), tight), delay=0.2, shared=1)
    alone = replay.truck_only
    # Alone, truck 3 drives for 2,400 s and truck 1 for 1,920 s, and neither waits.
    extra = (alone.completion_s - 2670) / 2400
    assert alone.cost == pytest.approx(283.7 + 36 / 3600 * 4320 * extra)
    overtime_s = (2400 * extra - 30).clip(0) + (1920 * extra - 600).clip(0)
    assert alone.overtime_s == pytest.approx(overtime_s, abs=0.1)
    # It reaches `e` after 1,200 s of driving, with 30 s to spare.
    assert alone.windows[0].customer == "e"
    assert alone.windows[0].missed_share == pytest.approx((1200 * extra > 30.05).mean())
    # With drones, truck 1 drives for 720 s to `b`, where it has 330 s to spare, and 720 s back.
    back_s = 1950 + (720 * extra - 330).clip(0) + 720 * extra
    assert replay.with_drones.trucks[0].p90_s == pytest.approx(np.percentile(back_s, 90))


def test_hovering_spends_range_only_where_range_falls_with_load():
    # The flight is 8 km long, and the first 3 km count twice with the parcel.
    loaded = {"payload_kg": 2, "loaded_range_km": 6}
    plain, heavy = (replay_traffic(meeting(range_km=12, **more), shared=1) for more in ({}, loaded))
    hovers_s = heavy.with_drones.completion_s / 2 - 400
    assert plain.overrun_share == 0
    assert heavy.overrun_share == pytest.approx((hovers_s > 50.05).mean())


def test_the_command_gives_a_fleet_clock_times_money_and_its_windows(tmp_path):
    changes = {"scenario.truck.shift_s": 2000, "scenario.customers.1.window": ["09:20", "09:21"]}
    save_plan(edited(worked_fleet(), changes), tmp_path / "plan.json")
    result = horsefly("traffic", tmp_path / "plan.json", "--windows", tmp_path / "windows.csv")
    for words in ("Last truck back", "09:32:30", " EUR", "Truck 3", "after its shift", NAMES["NA"]):
        assert words in result.out
    rows = csv.DictReader((tmp_path / "windows.csv").read_text("utf-8-sig").splitlines())
    assert [row["customer"] for row in rows] == ["late", "b", "a", "e"]
    both = ("--out", tmp_path / "x.csv", "--windows", tmp_path / "x.csv")
    assert horsefly("traffic", tmp_path / "plan.json", *both).status == 2


def test_breaks_and_reloads_take_their_time_and_each_vehicle_has_its_own_shift_and_wage():
    plan = worked_operator(None)
    replay = replay_traffic(plan, delay=0.2, shared=1)
    ours, (rest, reload) = replay.with_drones, replay.with_drones.pauses
    extra = (replay.truck_only.cost - 32.1) / (18 / 3600 * 1680)  # Only the bike has a wage.
    # The van drives 1,440 s to its break, 360 s to `c`, with 150 s to spare, and 360 s back.
    assert ours.completion_s == pytest.approx(3390 + (1800 * extra - 150).clip(0) + 360 * extra)
    assert rest.late_share == pytest.approx((1440 * extra > 510.05).mean()) and rest.late_share
    assert reload.p90_s == pytest.approx(rest.p90_s + 600)
    overtime = [risk.overtime_share for risk in ours.trucks]
    assert overtime == pytest.approx([0, (720 * extra > 1050.05).mean(), 0])


def test_the_past_is_not_delayed():
    replay = replay_traffic(edited(worked_operator(None), {"scenario.now": "09:30"}), delay=1)
    assert [risk.p90_s for risk in replay.with_drones.pauses] == [1590, 2190]
    assert replay.with_drones.percentile_s(50) > 3390


def test_the_advised_margin_covers_nine_days_in_ten_and_is_not_advised_twice():
    plan = edited(worked_fleet(None), {"scenario.customers.4.window": [None, "09:23"]})
    replay = replay_traffic(plan, shared=1, days=10_000)
    # Alone, truck 3 reaches `e` after 1,200 s of driving, and 0.2 ln(10) of that is 553 s.
    assert advised_margin_s(plan.scenario, replay) == 600
    assert advised_margin_s(plan.scenario.updated({"margin_s": 600}), replay) is None


def test_the_unserved_come_first_and_the_truck_only_day_has_its_risks(tmp_path):
    plan = edited(worked_fleet(), {"scenario.customers.4.window": [None, "09:23"]})
    save_plan(plan, tmp_path / "plan.json")
    out = horsefly("traffic", tmp_path / "plan.json").out
    assert "All windows are kept" not in out and "--set margin_s=" in out
    rows = out.split("Truck only: windows\n")[1].splitlines()[1:3]
    assert rows[0].split()[:5] == ["late", "every", "day", "Not", "served"] and rows[1][0] == "e"
    save_plan(without_drones(plan), tmp_path / "plan.json")
    out = horsefly("traffic", tmp_path / "plan.json").out
    assert "drone" not in out and "Truck only" not in out
