import json

import pytest

from seromeld.national.read.surveillance import with_tables


@pytest.fixture(scope="session")
def reference(shared):
    def read(name):
        return json.loads((shared / "epp/reference" / name).read_text(encoding="utf-8"))

    return read


@pytest.fixture(scope="session")
def shared_region(shared):
    """A region of one of the reference data sets, from the named tables."""

    def read(folder, name, tables=("anc",)):
        sources = {table: shared / "epp/data" / folder / f"{table}.csv" for table in tables}
        return next(r for r in with_tables(None, sources).regions if r.name == name)

    return read
