import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from horsefly_geo import InputError, read_weather
from horsefly_geo.importing.weather import weather_of_bytes
from horsefly_geo.model.presets import COMMON_CLIMATE

MILD = 10, 0, 15
# Days 1 to 4 are grounded in a shift from 08:00 to 16:00; days 5 and 6 just not.
BAD = {(1, 8): (36.5, 0, 15), (2, 15): (10, 0.2, 15), (3, 9): (10, 0, -1), (4, 12): (10, 0, 41)}
BAD |= {(5, 7): (90, 9, -9), (5, 16): (90, 9, -9), (6, 12): (36, 0, 0)}
HOURS = [(day, h, *BAD.get((day, h), MILD)) for day in range(1, 9) for h in range(24)]


def table(row="2026-03-{:02}T{:02}:00,{},{},{}", header="time,wind_kmh,rain_mm,temperature_c"):
    return "\n".join([header, *(row.format(*hour) for hour in HOURS)]).encode()


def epw():
    lines = ["LOCATION,Nowhere,,,,,0,0,0,0", "DESIGN CONDITIONS,0", "DATA PERIODS,1,1,Data"]
    for day, hour, wind, rain, celsius in HOURS:
        cells = [1990 + day, 3, day, hour + 1, 0, "?9", celsius, *[0] * 28]
        cells[21], cells[33] = wind / 3.6, 999 if day == 8 else rain
        lines.append(",".join(map(str, cells)))
    return "\r\n".join(lines).encode()


def grounding(data, from_h=8, to_h=16):
    return weather_of_bytes(data, "w")[0].grounding(3600 * from_h, 3600 * to_h, 36, COMMON_CLIMATE)


GERMAN = table("{:02}_03_2026 {}:00;{};{};{}", "Time;Wind (km/h);Rain (mm);Temperature °C")


@pytest.mark.parametrize(
    "data",
    [
        table(),
        table("{} Mar 2026 {}:00,{},{},{}", "time,wind_kmh,rain_mm,temperature_c\n,km/h,mm,°C"),
        table("3/{}/2026 {}:00,{},{},{}"),
        GERMAN.replace(b".", b",").replace(b"_", b"."),
        epw(),
        gzip.compress(epw()),
    ],
    ids=["iso", "words", "us", "german", "epw", "gzip"],
)
def test_one_hour_past_a_limit_during_the_shifts_grounds_the_day(data):
    assert grounding(data) == (0.5, 8, (("wind", 1), ("rain", 1), ("cold", 1), ("heat", 1)))


def test_a_night_shift_runs_into_the_next_day():
    assert grounding(table(), 22, 32)[:2] == (1 / 9, 9)


def test_missing_values_ground_nothing_and_are_named():
    assert weather_of_bytes(epw(), "w")[1] == [
        "The rain is missing in 24 hours, and grounds no day there."
    ]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (table(header="time,wind_mph,rain_mm,temperature_c"), "no column wind_kmh"),
        (table().replace(b"36.5", b"gale"), "line 10: wind_kmh 'gale' is not a number"),
        (table().replace(b"36.5", b"-9999"), "line 10: .* cannot be right"),
        (table("2026-03-{0:02},{2},{3},{4}"), "line 2: time .* is no date with a time"),
        (epw()[:-50], "line 195 is no hour"),
    ],
    ids=["unit", "word", "code", "date", "cut"],
)
def test_a_fault_names_its_place(data, words):
    with pytest.raises(InputError, match=words):
        grounding(data)


@given(st.sampled_from([table()[:200], epw()[:400]]), st.integers(0, 400), st.binary(max_size=6))
def test_damage_gives_only_clear_errors(data, place, junk):
    try:
        assert 0 <= grounding(data[:place] + junk + data[place + 3 :], 0, 24).share <= 1
    except InputError as error:
        assert len(str(error)) > 20


def test_a_real_year(shared):
    weather = read_weather(shared / "data/weather/los_angeles_tmy3.epw.gz")
    share, days, _ = weather.grounding(8 * 3600, 16 * 3600, 36, COMMON_CLIMATE)
    assert days == 365 and 0.03 < share < 0.15
