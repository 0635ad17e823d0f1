from functools import cache

import pytest

from seromeld import context, read_country

from .invented_pjnz import InventedPjnz

REAL_FILES = [
    "Botswana2017",
    "Botswana2018",
    "DominicanRepublic2017",
    "Netherlands2017",
    "demo_mwi2019_central",
    "bwa_aim-adult-art-no-special-elig_v6.13_2022-04-18",
    "mwi-example",
    "demo_mwi2024_v6.36",
    "bwa_aim-no-special-elig-numpmtct",
    "SouthAfrica_art_initiation_rate",
]


@pytest.fixture(scope="session")
def invented_pjnz(tmp_path_factory):
    """Writes a small Spectrum file of invented numbers and returns its path; see `InventedPjnz`."""
    return InventedPjnz(tmp_path_factory)


@pytest.fixture(scope="session")
def real_country(shared):
    """Reads a real Spectrum file by name, once. Its warnings are in `.warnings` alone."""

    @cache
    def read(name):
        with context.changed(warnings=[]):
            return read_country(shared / "projection" / "pjnz" / f"{name}.PJNZ")

    return read


@pytest.fixture(params=REAL_FILES)
def real_file(request):
    """The name of each real Spectrum file in turn."""
    return request.param
