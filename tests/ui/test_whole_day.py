"""A planner's morning in Chromium, from the order file to the drivers' sheets.

With ``HORSEFLY_SCREENSHOTS`` set to a folder, each step is pictured there on every screen.
"""

import os
from pathlib import Path

from playwright.sync_api import expect

from horsefly_geo.areas.example import scenario_for_area
from horsefly_geo.checking import check_plan
from horsefly_geo.wording.changes import changes_between

SCREENS = ((390, 844), (820, 1180), (1440, 900))
SLOTS = ("", "08:00-09:00", "", "08:15-10:00", "", "by 08:45")


def order_file():
    lines = ["Order,Recipient,Address,Latitude,Longitude,Delivery window,Weight (kg),Phone"]
    for n, customer in enumerate(scenario_for_area("kotka", 36).customers, 1):
        (longitude, latitude), kg = customer.at, 6 if n % 5 == 0 else 1.2
        cells = (f"SO-{n:03}", f"Shop {n} <b>", f"Harbour Road {n}", latitude, longitude)
        lines.append(",".join(map(str, (*cells, SLOTS[n % 6], kg, f"555-01{n:02}"))))
    return {"name": "orders.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}


def check_every_screen(tab, step, map_key):
    folder, main = os.environ.get("HORSEFLY_SCREENSHOTS"), tab.page.get_by_test_id("stMain")
    first_map = tab.map(map_key).locator(".map").first
    for scheme in ("dark", "light"):
        tab.page.emulate_media(color_scheme=scheme)
        expect(tab.map(map_key).locator("html")).to_have_attribute("data-theme", scheme)
        for width, height in SCREENS:
            tab.page.set_viewport_size({"width": width, "height": height})
            tab.until(lambda: main.evaluate("main => main.scrollWidth <= main.clientWidth"))
            tab.until(lambda: min(map(first_map.bounding_box().get, ("width", "height"))) > 260)
            if folder:
                tab.page.set_viewport_size(
                    {"width": width, "height": height if width > 1000 else 1700}
                )
                tab.page.wait_for_timeout(1000)
                tab.page.screenshot(path=Path(folder) / f"{step}-{width}-{scheme}.png")


def test_from_an_order_file_to_the_drivers_sheets(visit, own_server):
    tab = visit("import", server=own_server(HORSEFLY_ITERATIONS="300000"))
    tab.page.locator("input[type=file]").set_input_files(order_file())
    tab.sees("36 customers to import")
    tab.click("Replace the customers")
    assert (
        sum(
            bool(one.window) for one in tab.scenario(lambda now: len(now.customers) == 36).customers
        )
        == 18
    )

    tab.go_to("Plan")
    tab.fill("Number of trucks", 3)
    first = tab.plan(lambda now: now.truck.count == 3)
    assert (first.summary.trucks, first.unserved, check_plan(first)) == (3, (), [])

    parcel = first.sorties[0].customer
    tab.map().get_by_label("Search").fill(parcel)
    tab.row(parcel).click()
    tab.map().get_by_role("button", name="By truck").click()
    plan = tab.plan(lambda now: any(one.by == "truck" for one in now.customers))
    moved = changes_between(first, plan).moved
    assert parcel in moved and len(moved) <= 3 and check_plan(plan) == []
    expect(tab.map().get_by_role("status").filter(has_text="What moved")).to_contain_text(parcel)
    tab.map().get_by_label("Search").fill("")
    number = tab.row(parcel).locator(".sign").inner_text()
    card = tab.map().get_by_role("region", name="Chosen").inner_text()
    check_every_screen(tab, "plan", "editor")

    tab.go_to("Variants")
    tab.fill("Variant name", "Corrected")
    tab.sees("Variants to compare")
    tab.switch("Without drones")
    tab.fill("Variant name", "Vans alone")
    tab.sees("Settings that differ")
    for name in ("Corrected", "Vans alone"):
        expect(tab.page.get_by_role("columnheader", name=name)).to_be_visible()
    check_every_screen(tab, "variants", "variants-0")

    tab.menu("Download")
    with tab.page.expect_download() as download:
        tab.click("Drivers' sheets")
    tab.page.set_content(download.value.path().read_text(encoding="utf-8"))
    for customer in plan.scenario.customers:
        expect(tab.page.get_by_text(customer.name).first).to_be_visible()
    stop = tab.page.get_by_role("row").filter(has_text=parcel)
    expect(stop.get_by_role("rowheader")).to_have_text(number)
    assert stop.locator(".job").filter(has_text=parcel).locator(".when").inner_text() in card
    if folder := os.environ.get("HORSEFLY_SCREENSHOTS"):
        tab.page.pdf(path=Path(folder) / "sheets.pdf", format="A4")
