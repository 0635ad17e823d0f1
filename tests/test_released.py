"""What a release promises: its names, options and columns, and that its files keep opening.

Each release has a `released/surface*.json`, in which no entry may be changed or removed.
The other files in `released/` were written by the first release and are never regenerated;
only the chart script was cut from its report, for size.
"""

import inspect
import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arviz_base import convert_to_datatree
from arviz_stats import summary

import seromeld
from seromeld.commands.command import COMMANDS
from seromeld.commands.example import find_example
from seromeld.commands.invocation import located
from seromeld.report.draws import write_netcdf

RELEASED = Path(__file__).parent / "released"
SAMPLED = ("chain", "draw")
FURTHER_OPTIONS = {
    "nowcast": {"backtest": True},
    "synthesize": {"value_of_information": True, "draws": 400},
    "fit": {"model": ["r-hybrid", "classic"], "region": "Lakeside"},
}


def signatures():
    """Each public callable's parameters, with their defaults and any choices."""
    choices = {(c.function, p.name): p.choices for c in COMMANDS.values() for p in c.parameters}
    public = {name: getattr(seromeld, name) for name in seromeld.__all__}
    return {
        name: [
            " ".join([str(p.replace(annotation=p.empty)), *choices.get((thing, p.name), ())])
            for p in inspect.signature(thing).parameters.values()
            if not p.name.startswith("_")
        ]
        for name, thing in (public | {"Result.save": seromeld.Result.save}).items()
        if callable(thing)
    }


@cache
def example_result(name):
    example, command = find_example(name), COMMANDS[name]
    options = located(command, example.options, example.folder) | {"draws": 100}
    return command.function(**options | FURTHER_OPTIONS.get(name, {}), quiet=True)


def outputs(name):
    """The columns of each table of a command's example, and its indicators."""
    result = example_result(name)
    tables = {"estimates": result.estimates} | result.tables
    found = {table: " ".join(frame.columns) for table, frame in tables.items()}
    if name != "synthesize":  # Its indicators are the model's own.
        found["(indicators)"] = " ".join(result.estimates["indicator"].unique())
    return found


def spatial_result():
    """Of mortality's methods, only this has draws."""
    deaths = pd.DataFrame({"area": list("abcd"), "deaths": [5, 15, 25, 35], "exposure": 1000})
    neighbours = pd.DataFrame({"area": list("abc"), "neighbour": list("bcd")})
    return seromeld.mortality(deaths, neighbours=neighbours, method="bym2", draws=10, quiet=True)


@pytest.fixture(scope="module", params=sorted(path.name for path in RELEASED.glob("surface*.json")))
def surface(request):
    return json.loads((RELEASED / request.param).read_text(encoding="utf-8"))


def test_the_public_names_and_options_are_those_released(surface):
    now = signatures()
    for name, released in surface["signatures"].items():
        by_name = {re.match(r"[*\w]+", text)[0]: text for text in now[name]}
        assert [text.split()[0] for text in now[name][:1]] == [
            text.split()[0] for text in released[:1]
        ]
        for text in released:
            own, choices = by_name[re.match(r"[*\w]+", text)[0]].split(), text.split()
            assert own[0] == choices[0]
            assert set(choices) <= set(own), name


def test_the_commands_are_those_released(cli):
    listing = cli("--help").stdout
    for name in (*COMMANDS, "example", "convert", "serve"):
        assert f" {name} " in listing
        assert name.replace("-", "_") in seromeld.__all__


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "demo"])
def test_the_output_columns_are_those_released(surface, name):
    now = outputs(name)
    for table, released in surface["outputs"][name].items():
        if table == "(indicators)":
            assert set(released.split()) <= set(now[table].split())
        else:
            assert now[table].split()[: len(released.split())] == released.split(), table


@pytest.mark.parametrize("name", [name for name in COMMANDS if name not in ("demo", "direct")])
def test_arviz_opens_the_draws_and_xarray_finds_them_where_they_were(tmp_path, name):
    result = spatial_result() if name == "mortality" else example_result(name)
    draws, path = result.draws, tmp_path / "draws.nc"
    write_netcdf(draws, path, for_arviz=True)
    write_netcdf(draws, tmp_path / "alone.nc")
    xr.testing.assert_equal(xr.load_dataset(path), draws)
    assert path.stat().st_size < (tmp_path / "alone.nc").stat().st_size + 100_000
    with convert_to_datatree(str(path)) as tree:
        posterior = tree.posterior.to_dataset().load()
    for variable, values in draws.data_vars.items():
        assert {"chain", "draw"} <= set(posterior[variable].dims)
        np.testing.assert_array_equal(posterior[variable].squeeze(), values.squeeze())
    one = posterior[[variable]].isel({axis: [-1] for axis in values.dims if axis not in SAMPLED})
    found = summary(one, kind="stats", round_to="none")["mean"].item()
    assert found == pytest.approx(float(one[variable].mean()), rel=1e-4)


def test_the_version_is_not_that_of_an_earlier_release():
    assert seromeld.__version__ != seromeld.load(RELEASED / "result").run["version"]


def test_a_released_result_folder_opens_whole_and_can_be_saved_again(tmp_path):
    result = seromeld.load(RELEASED / "result")
    overall = result.estimates.query("period == 'overall' and indicator == 'reported'")
    assert overall[["region", "estimate"]].to_numpy().tolist() == [
        ["0114", 480],
        ["=São", 960],
        ["Total", 1440],
    ]
    assert sorted(result.tables) == ["delay_drift", "delays", "fitted", "quantiles", "triangle"]
    assert dict(result.draws.sizes) == {"draw": 20, "stratum": 3, "period": 6}
    again = seromeld.load(result.save(tmp_path / "again"))
    pd.testing.assert_frame_equal(again.estimates, result.estimates)


def test_a_released_country_workbook_opens_whole():
    country = seromeld.read_country(RELEASED / "country.xlsx")
    assert country.warnings == ()
    assert [len(region.sites) for region in country.surveillance.regions] == [198, 198]
    rows = seromeld.project(country, quiet=True).estimates
    plhiv = rows.query(
        "year == 2020 and sex == 'both' and age_group == 'all' and indicator == 'plhiv'"
    )
    assert plhiv["estimate"].item() == pytest.approx(1_646_000, rel=0.01)


def test_a_released_model_file_opens_whole():
    result = seromeld.synthesize(RELEASED / "model" / "model.toml", draws=2000, quiet=True)
    infected = result.estimates.set_index("indicator").loc["infected", "estimate"]
    assert len(result.tables["deviance"]) == 16
    np.testing.assert_allclose(infected, 3_608, rtol=0.02)
