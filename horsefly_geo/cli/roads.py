"""``horsefly roads``: the areas whose streets are kept for offline use."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.model.errors import InputError

commands = typer.Typer(
    no_args_is_help=True, help="Download, store and list the areas that you plan in."
)

Area = Annotated[str, typer.Argument(help="The name of a stored area.", show_default=False)]
Name = Annotated[str | None, typer.Option(help="What scenarios and --roads will call the area.")]
Replace = Annotated[bool, typer.Option("--replace", help="Overwrite another area of that name.")]


@commands.command()
def get(
    place: Annotated[
        list[str] | None,
        typer.Argument(help='Such as pasadena or "Delft, Netherlands".', show_default=False),
    ] = None,
    box: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="A box in degrees, in place of a name.")
    ] = None,
    name: Name = None,
    replace: Replace = False,
    deadline: Annotated[float, typer.Option(help="Give up after this many seconds.")] = 300,
) -> None:
    """Download a place from OpenStreetMap, with its buildings and US census blocks."""
    from horsefly_geo.files.download import download_area

    if bool(place) == (box is not None):
        raise InputError("Give either the name of a place or --box W,S,E,N.")
    wanted = " ".join(place or ()) if box is None else _box(box)
    with terminal.progress_bar("Downloading") as show:
        area, notes = download_area(
            wanted, name, replace=replace, deadline_s=deadline, on_progress=show
        )
    for note in notes:
        terminal.warn(note)
    _say_stored(area.name)
    terminal.say("Map data © OpenStreetMap contributors, ODbL.")


@commands.command()
def add(
    file: Annotated[Path, typer.Argument(help="An .osm, .osm.bz2, .osm.pbf or .graphml file.")],
    name: Name = None,
    replace: Replace = False,
) -> None:
    """Store a street file under a name."""
    from horsefly_geo.files.area_store import add_area

    _say_stored(add_area(file, name, replace=replace).name)


@commands.command("list")
def list_() -> None:
    """List the areas."""
    from horsefly_geo.files.areas import PASADENA, PASADENA_TITLE, has_area, list_areas

    rows = [(area.name, area.title, area.provenance) for area in list_areas()]
    if not has_area(PASADENA):
        rows.insert(0, (PASADENA, PASADENA_TITLE, "not stored yet: horsefly roads get pasadena"))
    terminal.say_table([("Name", "Place", "Streets"), *rows], text_columns=3)


@commands.command()
def remove(area: Area) -> None:
    """Delete a stored area."""
    from horsefly_geo.files.area_store import remove_area

    remove_area(area)
    terminal.say(f'Removed "{area}".')


def _box(text: str) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, text.strip("[]() ").split(","))
    except ValueError:
        raise InputError(
            f"--box {text!r:.80} should be four numbers, west, south, east and north, "
            "as in -118.16,34.13,-118.12,34.16."
        ) from None
    return west, south, east, north


def _say_stored(name: str) -> None:
    from horsefly_geo.files.areas import area_info, load_streets
    from horsefly_geo.files.sampling import sources_of

    terminal.say(f'Stored "{name}": {terminal.one_line(area_info(name).title)}')
    terminal.say(f"  {load_streets(name).size_text}")
    for source in sources_of(name):
        terminal.say(f"  {source.size:,} {source.label}")
    terminal.say(f"Try it: horsefly plan --roads {name}")
