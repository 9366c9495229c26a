"""An uploaded file and the planner's choices about it. Nothing here needs Streamlit."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, TypeVar

from horsefly_geo.importing.columns import WINDOW_ROLES, Columns
from horsefly_geo.importing.fleet import suits_fleet
from horsefly_geo.importing.formats.detection import best_sheets, open_bytes
from horsefly_geo.importing.formats.table import WHOLE, Sheets, Table
from horsefly_geo.importing.parcels import parse_meaning
from horsefly_geo.importing.review import suits_points
from horsefly_geo.importing.sites import suits_depots, suits_sites
from horsefly_geo.importing.zones.review import zone_layers
from horsefly_geo.model.errors import InputError

_Result = TypeVar("_Result")
_ALWAYS_ADDED = ("address", "ignore", "needs", "kind")

# By the key of the scenario that each fills.
KINDS = {
    "customers": "Customers",
    "fleet": "Fleet",
    "depots": "Depots and hubs",
    "launch_sites": "Launch sites",
    "no_truck_zones": "No-truck zones",
    "no_fly_zones": "No-fly zones",
    "truck_area": "Truck area",
    "travel": "Travel tables",
}
SUITS = {
    "customers": suits_points,
    "launch_sites": suits_sites,
    "fleet": suits_fleet,
    "depots": suits_depots,
}
FURTHER = "further "
"""In front of a role, it adds a column to those that have the role."""


@dataclass
class Sample:
    count: int = 50
    seed: int = 0
    by_population: bool = False


@dataclass
class Upload:
    """It lives in the workspace's memory, so it outlasts a reload and a change of page."""

    name: str
    data: bytes = field(repr=False)
    sheet: str | None = None
    columns: dict[str, str | None] = field(default_factory=dict)
    meanings: dict[str, dict[str, str]] = field(default_factory=dict)
    """What values mean, by column and value."""
    explained: str | None = None
    """The column whose values are being given meanings."""
    way: str | None = None
    """The first role of the columns that are to give positions, while they are being chosen."""
    listed: list[str] = field(default_factory=list)
    """The columns of a wide file that the planner asked to change."""
    crs: str = ""
    encoding: str | None = None
    swap: bool = False
    time_zone: str | None = None
    accepted_faults: object = None
    """The bad rows that the planner agreed to leave out. Other bad rows need a new decision."""
    drops_outside: bool = False
    rejected: list[str] = field(default_factory=list)
    """The ids of customers whose address was found in the wrong place."""
    skipped_zones: list[str] = field(default_factory=list)
    """Names of zones, and kinds of condition."""
    sample: Sample | None = None
    _results: dict[str, tuple[object, Any]] = field(default_factory=dict, repr=False)

    @classmethod
    def of_files(cls, files: Mapping[str, bytes]) -> Upload:
        """Take one file, or the parts of a shapefile."""
        if len(files) == 1:
            return cls(*next(iter(files.items())))
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, data in files.items():
                archive.writestr(name, data)
        shapes = [name for name in files if name.lower().endswith(".shp")]
        if not shapes:
            raise InputError("Upload one file at a time, or the parts of one shapefile together.")
        return cls(shapes[0], packed.getvalue())

    @property
    def stem(self) -> str:
        return PurePath(self.name).stem[:100]

    def turn_to(self, sheet: str | None) -> None:
        """Read another sheet, whose columns are yet to be found."""
        self.sheet, self.columns, self.way = sheet, {}, None
        self.meanings, self.explained = {}, None

    def assign(self, name: str, role: str, table: Table, now: Columns) -> None:
        """Read a column as `role`. The others stay as they are, but for one that had that role."""
        adds, role = role.startswith(FURTHER), role.removeprefix(FURTHER)
        plain = role.partition("_")[0]
        # A unit holds for both ends of a window, so choosing it takes no role away.
        adds = adds or plain in _ALWAYS_ADDED or now.role_of(name) == plain
        rivals = set() if adds else {plain}
        if plain in WINDOW_ROLES and not adds:
            rivals |= set(WINDOW_ROLES) if plain == "window" else {"window"}
        roles = {c: r for c, r in now.roles.items() if now.role_of(c) not in rivals} | {name: role}
        # Each role that was found is now stated, so that finding cannot give it back.
        self.columns = dict.fromkeys([*self.columns, *now.roles.values()])
        for one in dict.fromkeys(roles.values()):
            names = [column for column in roles if roles[column] == one]
            numbers = "+".join(str(table.columns.index(column) + 1) for column in names)
            self.columns[one] = numbers if names[1:] else names[0]
        self.columns.pop("details", None)

    def explain(self, name: str, value: str, meaning: str | None) -> None:
        """Say what a value of a column means, or take that back."""
        if meaning:
            parse_meaning(meaning)
        meanings = self.meanings.get(name, {}) | {value: meaning or ""}
        self.meanings[name] = {value: meaning for value, meaning in meanings.items() if meaning}

    def sheets(self) -> Sheets:
        return self.cached("sheets", self.encoding, lambda: open_bytes(self.data, self.encoding))

    def sheet_for(self, kind: str) -> str:
        """Return the sheet that the planner chose, or else the likeliest."""
        sheets = self.sheets()
        if self.sheet is not None and self.sheet in sheets:
            return self.sheet
        if kind not in SUITS:
            return WHOLE if len(sheets) > 1 else next(iter(sheets))
        return self.cached("best", (kind, self.encoding), lambda: best_sheets(sheets, SUITS[kind]))[
            0
        ]

    def table(self, kind: str) -> Table:
        return self.sheets()[self.sheet_for(kind)]()

    def layers(self) -> dict[str, Table]:
        """Return the tables to look for zones in: all, unless the planner chose one."""
        return zone_layers(self.sheets(), self.sheet if self.sheet in self.sheets() else None)

    def settings(self, kind: str) -> tuple[object, ...]:
        """Return all the choices on which the reading of the rows depends."""
        return (
            kind,
            self.sheet,
            dict(self.columns),
            {name: dict(some) for name, some in self.meanings.items()},
            self.crs,
            self.encoding,
            self.swap,
            self.time_zone,
        )

    def cached(self, topic: str, key: object, compute: Callable[[], _Result]) -> _Result:
        """Keep the last result of each topic, since every click runs the page again."""
        if topic not in self._results or self._results[topic][0] != key:
            self._results[topic] = key, compute()
        return self._results[topic][1]
