import json
import shutil
import subprocess
import sys

import pytest
import shapely

from horsefly_geo.areas import catalog, store
from horsefly_geo.areas.catalog import is_area_name, list_areas, load_streets
from horsefly_geo.areas.example import example_scenario, scenario_for_area
from horsefly_geo.areas.sampling import sample_customers, sources_of
from horsefly_geo.areas.services import Stopped
from horsefly_geo.areas.store import add_area, remove_area
from horsefly_geo.model.errors import InputError
from horsefly_geo.model.zone import Zone
from horsefly_geo.storage import cache
from horsefly_geo.storage.disk import write_atomically
from tests.street_maps import FRAME, Town, grid, osm_xml, way


def names():
    return [area.name for area in list_areas()]


def load_afresh(roads):
    catalog._prepare.cache_clear()
    return load_streets(str(roads))


def test_names_and_paths_are_told_apart():
    assert all(map(is_area_name, ["kotka", "São-Paulo_2", "東京"]))
    assert not any(map(is_area_name, ["", "a.osm", "a/b", "..", "C:\\a", "-x", "a\n", "a" * 99]))


def test_stopping_stores_nothing(tmp_path):
    with pytest.raises(Stopped):
        add_area(Town(tmp_path, grid(3)).path, "Home", should_stop=lambda: True)
    assert names() == ["kotka", "helsinki"]


def test_a_stored_file_works_after_the_original_is_gone(tmp_path):
    town = Town(tmp_path, grid(3))
    add_area(town.path, "Home")
    town.path.unlink()
    assert names() == ["home", "kotka", "helsinki"]
    assert load_afresh("HOME").fingerprint == town.streets.fingerprint
    remove_area("home")
    assert names() == ["kotka", "helsinki"]


def test_an_area_is_replaced_only_on_request(tmp_path, home):
    path = Town(tmp_path, grid(3)).path
    assert add_area(path).name == add_area(path).name == "town"
    larger = Town(tmp_path, grid(4))
    with pytest.raises(InputError, match="--replace"):
        add_area(path)
    add_area(path, replace=True)
    assert load_streets("town").fingerprint == larger.streets.fingerprint
    assert len(list((home / "areas/town").iterdir())) == 2


def test_a_full_disk_leaves_the_old_area(tmp_path, monkeypatch):
    def fail_at_the_end(path, data):
        if path.name == "area.json":
            raise OSError(28, "No space left on device")
        write_atomically(path, data)

    old = Town(tmp_path, grid(3))
    add_area(old.path)
    monkeypatch.setattr(store, "write_atomically", fail_at_the_end)
    with pytest.raises(InputError, match="No space left"):
        add_area(Town(tmp_path, grid(4)).path, replace=True)
    assert load_streets("town").fingerprint == old.streets.fingerprint


@pytest.mark.parametrize("name", ["../up", "kotka", "two words"])
def test_unfit_names_are_refused(tmp_path, home, name):
    with pytest.raises(InputError, match=r"cannot name|built-in"):
        add_area(Town(tmp_path, grid(2)).path, name)
    assert not (home / "areas").exists()


@pytest.mark.parametrize(
    ("roads", "message"),
    [
        ("kotak", 'Did you mean "kotka"'),
        ("pasadena", "horsefly roads get pasadena"),
        ("/no/such.osm", "no such street file"),
    ],
)
def test_missing_streets_name_the_remedy(roads, message):
    with pytest.raises(InputError, match=message):
        load_streets(roads)


def test_an_area_stored_by_the_first_release_opens_and_a_newer_one_is_named(home):
    record = {"format": "horsefly-area", "version": 1, "name": "old", "title": "Old town"}
    record |= {"origin": "download", "streets_file": "streets-0.osm", "census_file": "census-0.csv"}
    folder = home / "areas/old"
    write_atomically(folder / "area.json", json.dumps(record).encode())
    (folder / "streets-0.osm").write_text(osm_xml(grid(3)))
    (folder / "census-0.csv").write_text("geoid,lon,lat,population\n0601,-118.1395,34.1505,12\n")
    assert [one.id for one in scenario_for_area("old").customers] == ["0601"]
    for text, message in [(json.dumps(record | {"version": 2}), "Upgrade"), ("{", "damaged")]:
        (folder / "area.json").write_text(text)
        assert names() == ["kotka", "helsinki"]
        with pytest.raises(InputError, match=message):
            load_streets("old")


class TestCache:
    def test_it_follows_the_content_not_the_name(self, tmp_path, monkeypatch):
        path = Town(tmp_path, grid(3)).path
        small = load_streets(str(path))
        shutil.copy(path, tmp_path / "copy.osm")
        Town(tmp_path, grid(4))
        assert len(load_streets(str(path))) > len(small)
        monkeypatch.setattr(catalog, "read_streets", None)
        assert load_afresh(tmp_path / "copy.osm").fingerprint == small.fingerprint

    @pytest.mark.parametrize(
        "damage", [lambda b: b"", lambda b: b[:-99], lambda b: b[:999] + b"oops" + b[1003:]]
    )
    def test_damage_is_repaired(self, home, damage):
        sound = load_afresh("kotka").fingerprint
        (entry,) = (home / "cache/areas").iterdir()
        entry.write_bytes(damage(entry.read_bytes()))
        assert load_afresh("kotka").fingerprint == sound

    def test_it_keeps_to_its_limit_and_may_be_unwritable(self, home, monkeypatch):
        monkeypatch.setattr(cache, "MAX_CACHE_MB", 0)
        load_afresh("kotka")
        (home / "cache/areas").rmdir()
        (home / "cache/areas").touch()
        assert len(load_afresh("kotka"))

    def test_a_prepared_area_needs_no_heavy_import(self):
        load_afresh("kotka")
        script = (
            "import sys; from horsefly_geo import load_streets; load_streets('kotka');"
            "print({'osmnx', 'osmium', 'pandas', 'pyrosm', 'networkx'} & set(sys.modules))"
        )
        assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


class TestSampling:
    def test_the_example_stands_at_real_buildings(self):
        scenario = example_scenario()
        assert (scenario.roads, len(scenario.customers)) == ("kotka", 30)
        assert "buildings" in scenario.name
        assert scenario == example_scenario()

    def test_a_seed_fixes_the_sample_and_a_larger_one_extends_it(self):
        few = sample_customers("helsinki", 5, source="addresses", seed=3)
        assert few == sample_customers("helsinki", 40, source="addresses", seed=3)[:5]
        assert few != sample_customers("helsinki", 5, source="addresses", seed=4)
        assert all(customer.name for customer in few)

    def test_street_blocks_within_a_shape(self, tmp_path):
        island = way((0, 0), (0.01, -0.01), (0.1, 0))
        path = str(Town(tmp_path, [*grid(4), island]).path)
        assert [(source.label, source.size) for source in sources_of(path)] == [
            ("centres of street blocks", 9)
        ]
        shape = Zone.from_dict(shapely.transform(shapely.box(0, 0, 0.2, 0.1), FRAME.to_positions))
        found = FRAME.to_km([one.at for one in sample_customers(path, 2, within=shape)])
        assert sorted(found.round(3).tolist()) == [[0.05, 0.05], [0.15, 0.05]]
        with pytest.raises(InputError, match="The shape holds only 2"):
            sample_customers(path, 3, within=shape)
        assert len(scenario_for_area(path).customers) == 9

    def test_one_street_gives_a_scenario_without_customers(self, tmp_path):
        assert scenario_for_area(str(Town(tmp_path, [way((0, 0), (1, 0))]).path)).customers == ()

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"source": "census"}, 'no US census blocks. It has "buildings"'),
            ({"source": "houses"}, "no source of customers"),
            ({"by_population": True}, "no population"),
            ({"count": -1}, "0 to 20,000"),
            ({"seed": -1}, "0 or more"),
        ],
    )
    def test_what_cannot_be_sampled_is_explained(self, options, message):
        with pytest.raises(InputError, match=message):
            sample_customers("kotka", **{"count": 5} | options)


def test_a_failed_write_names_the_file_and_leaves_no_draft(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(5, "Input/output error")

    write_atomically(path := tmp_path / "new/file", b"old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(OSError, match="file'"):
        write_atomically(path, b"new")
    assert [one.read_bytes() for one in path.parent.iterdir()] == [b"old"]
