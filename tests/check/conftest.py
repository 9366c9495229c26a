import copy
import uuid

import pytest

from horsefly_geo.check import find_violations
from horsefly_geo.model.plan import Plan


class DrawnStreets:
    """A graph that was made by hand, and is the same for every truck."""

    def __init__(self, graph):
        self.fingerprint, self._graph = uuid.uuid4().hex, graph

    def for_truck(self, truck):
        return self

    def to_graph(self):
        return self._graph


@pytest.fixture
def rules_broken():
    """Check a plan's data after changes such as ``{"stops.1.arrival_s": 5}``."""

    def check(data, changes, graph=None):
        data = copy.deepcopy(data)
        for path, value in changes.items():
            *parents, key = (int(part) if part.isdigit() else part for part in path.split("."))
            holder = data
            for parent in parents:
                holder = holder[parent]
            holder[key] = copy.deepcopy(value)
        found = find_violations(Plan.from_dict(data), graph and DrawnStreets(graph))
        return {violation.rule for violation in found}

    return check
