import gc

import pytest

from horsefly_geo.garbage_collection import full_collections_deferred


def full_collections():
    return gc.get_stats()[2]["collections"]


def test_many_new_objects_start_no_full_collection():
    with full_collections_deferred():
        before = full_collections()
        kept = [[] for _ in range(2 * len(gc.get_objects()))]
        assert kept and full_collections() == before


def test_the_threshold_comes_back_after_an_error():
    before = gc.get_threshold()
    with pytest.raises(ZeroDivisionError), full_collections_deferred():
        _ = 1 / 0
    assert gc.get_threshold() == before


def test_the_threshold_comes_back_when_two_threads_overlap():
    before = gc.get_threshold()
    first, second = full_collections_deferred(), full_collections_deferred()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    second.__exit__(None, None, None)
    assert gc.get_threshold() == before
