"""Planning the rest of the day on the Plan page."""

import pytest
from playwright.sync_api import expect

from horsefly_geo.checking import check_plan
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.fleet import vehicles
from horsefly_geo.ui.plan.replan import with_new_orders
from tests.worked_plan import VAN, worked_operator

OPERATOR = worked_operator(None)
ORDERS = b"id,x,y,phone\na,3,4,\nb,-1,1,555-0100\n"


def test_a_file_of_the_whole_day_adds_only_the_new_orders():
    notes = []
    day = with_new_orders(OPERATOR.scenario, "all.csv", ORDERS, notes)
    assert day.customers[:-1] == OPERATOR.scenario.customers
    assert (day.customers[-1].id, day.customers[-1].at) == ("b (2)", (-1, 1))
    assert "all.csv: left out 1 order that the day has already." in notes
    with pytest.raises(InputError, match=r"(?s)all\.csv.*line 4"):
        with_new_orders(OPERATOR.scenario, "all.csv", ORDERS + b"z,here,1,\n", [])


def test_the_rest_of_the_day_is_planned_again_and_that_can_be_undone(visit):
    tab = visit(scenario=OPERATOR)
    editor = tab.map()
    tab.menu("Re-plan")
    tab.fill("Time now", "8:00")
    tab.click("Plan the rest of the day")
    tab.sees("before the day starts")
    tab.fill("Time now", "9:20")
    tab.choose("Running late", "Bike")
    tab.page.get_by_label("Time now").click()
    tab.fill("Delay of Bike (min)", "7,5")
    file = {"name": "all.csv", "mimeType": "text/csv", "buffer": ORDERS}
    tab.page.locator("input[type=file]").set_input_files(file)
    tab.sees("all.csv")
    tab.click("Plan the rest of the day")
    plan = tab.plan(lambda now: now.now == "09:20")
    assert vehicles(plan.scenario)[1].truck.held_until == "09:37:30"
    assert plan.scenario.customers[-1].ready_time == "09:20"
    assert plan.stops[:2] == OPERATOR.stops[:2] and check_plan(plan) == []
    expect(tab.row("Pick-up")).to_have_class("past")
    expect(tab.row(f"{VAN} ·")).not_to_contain_class("past")
    editor.locator("summary", has_text="Ring").click()
    expect(editor.locator("#calls")).to_contain_text("was 09:42")

    editor.get_by_role("button", name="Add an order").click()
    editor.get_by_label("Time now").fill("09:25")
    tab.click_map(tab.place_of((1, 5)))
    editor.get_by_role("button", name="Add to the day").click()
    later = tab.plan(lambda now: now.now == "09:25")
    assert later.scenario.customers[-1].ready_time == "09:25" and check_plan(later) == []

    tab.page.reload()
    expect(editor.get_by_text("Until 09:25")).to_be_visible()
    for _ in range(2):
        editor.get_by_role("button", name="Undo").click()
    assert tab.plan(lambda now: now.now is None) == OPERATOR
