import csv

from horsefly_geo.model.scenario import Scenario
from tests.worked_plan import edited, worked_fleet

NAME = "Shop {{7*7}} **bold**"

# The drone is slow enough that the best plan drives on while it flies, for all of its endurance.
ROUND = Scenario(
    coordinates="km",
    depot=(0, 0),
    drones={"speed_kmh": 30, "endurance_s": 300, "service_s": 60},
    customers=[
        {"id": NAME, "at": (3, 0.4)},
        {"id": "b", "at": (6, -0.4)},
        {"id": "c", "at": (9, 0), "by": "truck"},
    ],
)


def test_a_reserve_guards_against_the_delays_that_the_page_shows(visit):
    dashboard = visit("traffic", scenario=ROUND)
    dashboard.sees("a sortie outlasts the endurance of 5 min 00 s")
    dashboard.sees("Completion time (minutes)")
    with dashboard.page.expect_download() as download:
        dashboard.click("All sorties")
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert {row["customer"] for row in rows} == {NAME, "b"}

    delay = dashboard.page.get_by_role("slider", name="Average delay")
    delay.press("Home")
    dashboard.sees("No sortie outlasts the endurance")
    dashboard.page.reload()
    dashboard.sees("No sortie outlasts the endurance")
    delay.press("ArrowRight")
    dashboard.sees("At risk")

    dashboard.fill("Reserve (%)", 75)
    plan = dashboard.plan(lambda scenario: scenario.drones.reserve == 0.75)
    assert [sortie.landing_s - sortie.takeoff_s < 75.01 for sortie in plan.sorties] == [True, True]
    dashboard.sees("No sortie outlasts the endurance")


def test_a_fleet_has_clock_times_money_and_its_windows(visit):
    tight = {"scenario.customers.4.window": [None, "09:23"]}
    dashboard = visit("traffic", scenario=edited(worked_fleet(None), tight))
    for words in (
        "Last truck back at",
        "09:40",
        "The other windows are kept on",
        "each truck is back",
    ):
        dashboard.sees(words)
    dashboard.sees_cell("318.31 EUR")
    with dashboard.page.expect_download() as download:
        dashboard.click("All windows")
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert {(row["customer"], row["truck"]) for row in rows} == {
        ("late", ""),
        ("a", "1"),
        ("e", "3"),
    }

    dashboard.click("Plan with a margin of")
    assert dashboard.plan(lambda scenario: scenario.margin_s).scenario.margin_s >= 300
    dashboard.sees("The plan leaves a margin of")
