import json

from tests.analysis.test_case import DAY
from tests.importing.test_weather import table


def test_a_verdict_is_reached_weathered_ranked_and_kept(visit, tmp_path):
    tab = visit("business_case", scenario=DAY)
    tab.sees("they save 126.00 EUR a day, or 31,500 EUR a year")

    tab.fill("Drone price (EUR)", 3000)
    tab.scenario(lambda now: now.drones.cost_per_day == 6)
    tab.fill("Working days (a year)", 200)
    tab.sees("3,000.00 EUR, or 7.50 EUR per day")

    tab.unfold("Grounded days")
    (tmp_path / "march.csv").write_bytes(table())
    tab.page.locator("input[type=file]").set_input_files(tmp_path / "march.csv")
    tab.sees("march.csv grounds the drones on 1 of its 8 days (wind 1)")
    tab.page.reload()
    tab.sees("Grounded days keep 1 truck")

    for model in ("Your drones", "Wing"):
        tab.click(model)
        tab.sees("The best of 2 options: Your drones" if model == "Wing" else "From 1 planned day")
    with tab.page.expect_download() as download:
        tab.click("Figures (JSON)")
    figures = json.loads(download.value.path().read_text())
    assert [one["option"] for one in figures["options"]] == ["Your drones", "Wing (2024)"]

    for _ in range(3):
        tab.click("Undo")
        tab.settle()
    tab.sees("they save 128.50 EUR a day")
