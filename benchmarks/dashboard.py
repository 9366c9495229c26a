"""How soon the dashboard answers, timed in Chromium: ``python -m benchmarks.dashboard DATA``.

Each time runs from the key press or click to the change on the page.
"""

from __future__ import annotations

import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

from benchmarks.generated import city_day
from benchmarks.measuring import checked, print_header, print_row
from benchmarks.running import Run, print_tables
from horsefly_geo import load_scenario, make_plan
from horsefly_geo.areas.example import first_day
from horsefly_geo.parallel.cores import core_count
from tests.ui.driving import PATIENCE_S, Dashboard, Server, launch_chromium

_REPEATS = 15
_FLEET_REPEATS = 5
_VISITS = 50
_FINISHED = re.compile("Keep improving|Use a plan")
_SEARCH_BEFORE_STOP_S = 5.0


def _seconds(act: Callable[[], object], answered: Callable[[], object]) -> float:
    started = time.perf_counter()
    act()
    while not answered():
        if time.perf_counter() - started > PATIENCE_S:
            raise TimeoutError(f"The page did not answer within {PATIENCE_S} s.")
        time.sleep(0.02)
    return time.perf_counter() - started


def _slider_to_route(tab: Dashboard, key: str = "ArrowRight") -> float:
    """Until the map has painted a plan for the new speed."""
    checked(tab.plan())
    tab.sees(_FINISHED)
    before = _plans_painted(tab)
    slider = tab.page.get_by_role("slider", name="Drone speed")
    return _seconds(lambda: slider.press(key), lambda: _plans_painted(tab) > before)


def _click_to_answer(tab: Dashboard, turn: int) -> float:
    """Until the server has taken the new customer and drawn the page, with the solver at work."""
    tab.use("Customer")
    body = tab.map().locator("body")
    place = tab.point(0.4 + 0.01 * turn, 0.5)
    return _seconds(
        lambda: tab.page.mouse.click(*place), lambda: body.get_attribute("data-waiting") == "0"
    )


def _stop_to_answer(tab: Dashboard) -> float:
    """Until the page shows the best plan so far as finished."""
    if tab.page.get_by_role("button", name="Use a plan").count():
        tab.click("Use a plan")
    tab.click("Keep improving")
    tab.sees("Improving…")
    time.sleep(_SEARCH_BEFORE_STOP_S)
    verdict = tab.page.get_by_role("button", name=_FINISHED)
    return _seconds(lambda: tab.click("Stop"), verdict.is_visible)


def _search_to_row(tab: Dashboard, customer_id: str) -> float:
    search, row = tab.map().get_by_label("Search"), tab.row(customer_id).first
    return _seconds(lambda: search.fill(customer_id), row.is_visible)


def _correction_to_answer(tab: Dashboard, customer_id: str) -> float:
    """Until the page says what moved, once a drone's parcel is sent by truck."""
    tab.map().get_by_label("Search").fill(customer_id)
    tab.row(customer_id).first.click()
    button, moved = tab.map().get_by_role("button", name="By truck"), tab.map().locator("#moved")
    return _seconds(button.click, lambda: f": {customer_id}" in (moved.text_content() or ""))


def _choice_to_truck(tab: Dashboard, truck: int) -> float:
    trucks = tab.map().get_by_label("Trucks shown")
    painted = tab.map().get_by_role("img", name=f"by truck {truck}")
    return _seconds(lambda: trucks.select_option(str(truck)), painted.is_visible)


@contextmanager
def _dashboard(**environment: str) -> Iterator[Dashboard]:
    with (
        tempfile.TemporaryDirectory() as home,
        launch_chromium() as browser,
        Server(home, HORSEFLY_ITERATIONS="", **environment) as server,
    ):
        yield Dashboard(browser, server)


def _plans_painted(tab: Dashboard) -> int:
    return int(tab.map().locator(".map").get_attribute("data-plans") or 0)


def _print_times(rows: Iterable[tuple[str, list[float], str]]) -> None:
    print_header("From, to", "Times", "Median", "Slowest", "Target")
    for what, times, target in rows:
        spread = [f"{statistics.median(times):.2f} s", f"{max(times):.2f} s"]
        print_row([what, len(times), *spread, target])


def first_plan(_: Run) -> None:
    """With nothing compiled and no streets prepared."""
    with tempfile.TemporaryDirectory() as cache, _dashboard(NUMBA_CACHE_DIR=cache) as tab:
        started = time.perf_counter()
        first_s = _seconds(tab.open, lambda: _plans_painted(tab))
        tab.sees("rovisional")
        tab.sees(_FINISHED)
        better_s = time.perf_counter() - started
        # Nothing is stored until something is changed.
        tab.switch("Lock the plan")
        checked(tab.plan())
    _print_times(
        [
            ("A fresh install: from opening the page to a provisional plan", [first_s], "8 s"),
            ("The same, to the finished plan", [better_s], ""),
        ]
    )


def first_visits(run: Run) -> None:
    """In a new browser each, with every core kept busy."""
    visits, blank = run.sample or _VISITS, 0
    with ExitStack() as stack:
        for _ in range(core_count()):
            busy = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(busy.kill)
        first = stack.enter_context(_dashboard())
        for _ in range(visits):
            blank += _is_blank(Dashboard(first.page.context.browser, first.server))
    print_header("First visits", "Blank pages", "Target")
    print_row([visits, blank, 0])


def _is_blank(tab: Dashboard) -> bool:
    done = tab.page.get_by_role("button", name=_FINISHED)
    try:
        _seconds(tab.open, lambda: tab.faults or done.count())
        return bool(tab.faults)
    except TimeoutError:
        return True
    finally:
        tab.page.context.close()


def one_truck(run: Run) -> None:
    scenarios, turns = run.data / "scenarios", range(run.sample or _REPEATS)
    with _dashboard() as tab:
        tab.open("", first_day())
        example = [_slider_to_route(tab) for _ in turns]
        back = [_slider_to_route(tab, "ArrowLeft") for _ in turns]
        tab.open("", load_scenario(scenarios / "pasadena-100-v40-k1.json"))
        slides = [_slider_to_route(tab) for _ in turns]
        tab.open("", load_scenario(scenarios / "mannheim_heidelberg-200-v50-k1.json"))
        region = [_slider_to_route(tab) for _ in turns]
        tab.open("", load_scenario(scenarios / "pasadena-1197-v40-k1.json"))
        tab.sees("Improving…")
        clicks = [_click_to_answer(tab, turn) for turn in turns]
    _print_times(
        [
            ("The opening example: from a moved slider to a new route", example, "1.5 s"),
            ("The same, back to a value that was tried", back, ""),
            ("The same with 100 customers in Pasadena", slides, "1.5 s"),
            ("The same with 200 customers in Mannheim", region, "1.5 s"),
            ("1,197 customers: from a click to the page's answer, while solving", clicks, "2 s"),
        ]
    )


def fleet(run: Run) -> None:
    with _dashboard() as tab:
        tab.open("", load_scenario(run.data / "scenarios" / "days" / "day-400-t6.json"))
        slides = [_slider_to_route(tab) for _ in range(run.sample or _FLEET_REPEATS)]
        tab.plan()
        stops = [_stop_to_answer(tab) for _ in slides]
    _print_times(
        [
            ("day-400-t6: from a moved slider to a new day", slides, "5 s"),
            ("day-400-t6: from Stop to the best plan so far", stops, "2 s"),
        ]
    )


def city(run: Run) -> None:
    plan = checked(make_plan(city_day(run.data, 10_000), seconds=run.seconds(20)))
    with _dashboard() as tab:
        opening = [_seconds(lambda: tab.open("", plan), lambda: _plans_painted(tab))]
        tab.settle()
        sorties = random.Random(0).sample(plan.sorties, run.sample or _FLEET_REPEATS)
        choices = [_choice_to_truck(tab, one.truck) for one in sorties]
        searches = [_search_to_row(tab, one.customer) for one in sorties]
        corrections = [_correction_to_answer(tab, one.customer) for one in sorties]
        stops = [_stop_to_answer(tab) for _ in sorties]
        checked(tab.plan())
        clicks = [_click_to_answer(tab, turn) for turn in range(len(sorties))]
    _print_times(
        [
            ("10,000 parcels: from saving and opening the plan to its map", opening, ""),
            ("10,000 parcels: from choosing a truck to its map", choices, ""),
            ("10,000 parcels: from a search to its row", searches, ""),
            ("10,000 parcels: from a correction to what moved", corrections, ""),
            ("10,000 parcels: from Stop to the best plan so far", stops, "2 s"),
            ("10,000 parcels: from a click to the page's answer", clicks, ""),
        ]
    )


if __name__ == "__main__":
    print_tables(__doc__, first_plan, first_visits, one_truck, fleet, city)
