"""Every study by name, in the order of the thesis."""

from __future__ import annotations

from horsefly_geo.analysis.studies import battery, beta, city, fleet, sites, trade_off, truck_area
from horsefly_geo.analysis.studies.design import Study
from horsefly_geo.model.errors import InputError

STUDIES: dict[str, Study] = {
    study.name: study
    for study in (
        beta.TIME,
        beta.PEAK,
        beta.COST,
        city.STUDY,
        fleet.STUDY,
        trade_off.STUDY,
        battery.STUDY,
        truck_area.STUDY,
        sites.STUDY,
    )
}


def find_study(name: str) -> Study:
    if name not in STUDIES:
        raise InputError(f"There is no study {name!r:.60}. Choose one of {', '.join(STUDIES)}.")
    return STUDIES[name]
