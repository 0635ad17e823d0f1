"""What a release promises: its names, options and columns, and that its files keep opening.

`released/surface.json` may gain entries, deliberately, but no entry may be changed or removed.
The other files in `released/` were written by the first release and are never regenerated;
only the chart script was cut from its report, for size.
"""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import seromeld
from seromeld.commands.command import COMMANDS
from seromeld.commands.example import find_example
from seromeld.commands.invocation import located

RELEASED = Path(__file__).parent / "released"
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


def outputs(name):
    """The columns of each table of a command's example, and its indicators."""
    example, command = find_example(name), COMMANDS[name]
    options = located(command, example.options, example.folder) | {"draws": 100}
    result = command.function(**options | FURTHER_OPTIONS.get(name, {}), quiet=True)
    tables = {"estimates": result.estimates} | result.tables
    found = {table: " ".join(frame.columns) for table, frame in tables.items()}
    if name != "synthesize":  # Its indicators are the model's own.
        found["(indicators)"] = " ".join(result.estimates["indicator"].unique())
    return found


@pytest.fixture(scope="module")
def surface():
    return json.loads((RELEASED / "surface.json").read_text(encoding="utf-8"))


def test_the_public_names_and_options_are_those_released(surface):
    assert signatures() == surface["signatures"]


def test_the_commands_are_those_released(cli):
    listing = cli("--help").stdout
    for name in (*COMMANDS, "example", "convert", "serve"):
        assert f" {name} " in listing
        assert name.replace("-", "_") in seromeld.__all__


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "demo"])
def test_the_output_columns_are_those_released(surface, name):
    assert outputs(name) == surface["outputs"][name]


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
