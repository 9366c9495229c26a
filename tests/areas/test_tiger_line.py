import io
import random
import zipfile

import pytest

from horsefly_geo.areas import census
from horsefly_geo.areas.census import add_census
from horsefly_geo.areas.sampling import sample_customers, sources_of
from horsefly_geo.areas.store import add_area
from horsefly_geo.model.errors import InputError
from tests.street_maps import FRAME, Town, grid, tiger_line_zip

POINTS = [(0.05, 0.05), (0.15, 0.05), (30, 30)]


@pytest.fixture
def add(tmp_path):
    add_area(Town(tmp_path, grid(3)).path)

    def add_blocks(data):
        (tmp_path / "blocks.zip").write_bytes(data)
        return add_census("town", tmp_path / "blocks.zip")

    return add_blocks


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for ending, data in members.items():
            archive.writestr(f"blocks.{ending}", data)
    return buffer.getvalue()


def test_only_the_blocks_among_the_streets_are_kept(add):
    assert add(tiger_line_zip(POINTS)) == 2
    (inhabited,) = sample_customers("town", 1, by_population=True)
    assert inhabited.id == "060000000000001"
    assert FRAME.to_km(inhabited.at)[0] == pytest.approx(POINTS[1], abs=1e-4)


def test_a_file_of_2010_has_no_population(add):
    add(tiger_line_zip(POINTS, year="10", population=False))
    assert sources_of("town")[0] == ("census", "US census blocks", 2, False)


def test_other_files_are_refused_and_the_stored_blocks_stay(add, monkeypatch):
    add(sound := tiger_line_zip(POINTS))
    for data, message in [
        (tiger_line_zip(POINTS[2:]), "right state"),
        (tiger_line_zip(POINTS, digits=12), "not blocks"),
        (tiger_line_zip(POINTS, year="X"), "no INTPTLON column"),
        (sound[:-30], "cut short"),
        (zipped(txt="hello"), r"0 \.dbf tables"),
    ]:
        with pytest.raises(InputError, match=rf"blocks\.zip: .*{message}"):
            add(data)
    monkeypatch.setattr(census, "MAX_TABLE_MB", 0)
    with pytest.raises(InputError, match="over 0 MB"):
        add(sound)
    assert sources_of("town")[0].size == 2


def test_any_damage_gives_blocks_or_our_own_error(add):
    sound = tiger_line_zip(POINTS)
    table = zipfile.ZipFile(io.BytesIO(sound)).read("blocks.dbf")
    chance, refused = random.Random(0), 0
    for turn in range(200):
        data = bytearray(table if turn % 2 else sound)
        for _ in range(3):
            data[chance.randrange(len(data))] = chance.choice([0, 255, chance.randrange(256)])
        try:
            assert add(zipped(dbf=bytes(data)) if turn % 2 else data) > 0
        except InputError:
            refused += 1
    assert refused


def test_a_tiger_style_file_on_pasadena(shared):
    add_area(shared / "data/pasadena/pasadena_drive.osm.bz2", "pasadena")
    assert add_census("pasadena", shared / "inputs/tiger_style_blocks.zip") == 4
    assert ("060379999001000", (-118.1391, 34.1512)) in [
        (one.id, one.at) for one in sample_customers("pasadena", 4)
    ]
