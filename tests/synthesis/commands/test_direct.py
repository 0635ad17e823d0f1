import pandas as pd
import pytest

import seromeld
from seromeld.commands.publish import report

GROUPS = pd.DataFrame(
    {
        "group": ["MSM", "IDU"],
        "size_low": [10_000, 2_000],
        "size_high": [20_000, 4_000],
        "prevalence_low": [0.05, 0.1],
        "prevalence_high": [0.15, 0.3],
    }
)


def estimates(groups, **options):
    frame = seromeld.direct(groups, quiet=True, **options).estimates
    return {(row[0], row[1]): tuple(row[2:]) for row in frame.values}


def test_groups_add_up_and_the_workbook_averages_four_products():
    result = seromeld.direct(GROUPS, method="workbook", quiet=True)
    assert list(result.tables["workbook"].iloc[0, 1:]) == pytest.approx(
        [500, 1500, 1000, 3000, 1500]
    )
    found = estimates(GROUPS)
    assert found["IDU", "infected"] == pytest.approx((600, 200, 1200))
    assert found["total", "infected"] == pytest.approx((2100, 700, 4200))
    assert found["total", "prevalence"] == pytest.approx(
        (2100 / 18_000, 700 / 18_000, 4200 / 18_000)
    )
    simulated = result.tables["methods"].set_index("method").loc["independent_ranges"]
    assert 700 < simulated["lower"] < 2100 < simulated["upper"] < 4200
    assert "2,100" in report(result)


def test_best_values_move_the_direct_method_and_not_the_workbook():
    groups = GROUPS.assign(prevalence=[0.06, None], diagnosed_low=0.5, diagnosed_high=0.9)
    assert estimates(groups)["MSM", "infected"][0] == pytest.approx(900)
    assert estimates(groups)["MSM", "undiagnosed"] == pytest.approx((270, 50, 1500))
    assert estimates(groups, method="workbook")["MSM", "infected"][0] == pytest.approx(1500)


def test_a_french_table_in_percentages_gives_the_same(tmp_path):
    (tmp_path / "g.csv").write_text(
        "Groupe;Taille min;Taille max;Prévalence min (%);Prévalence max (%)\n"
        "MSM;10 000;20 000;5,0;15\nIDU;2 000;4 000;10;30\nTotal;12 000;24 000;;\n",
        encoding="cp1252",
    )
    assert estimates(tmp_path / "g.csv") == estimates(GROUPS)


def test_every_fault_is_listed():
    groups = GROUPS.assign(group="MSM", size_low=[30_000, None], prevalence_low=[-0.1, 0.1])
    with pytest.raises(seromeld.InputError) as error:
        estimates(groups)
    assert sorted(problem.code for problem in error.value.problems) == [
        "range-reversed", "row-duplicated", "value-missing", "value-out-of-range",
    ]  # fmt: skip


def test_a_missing_column_is_named():
    with pytest.raises(seromeld.InputError, match="size_high"):
        estimates(GROUPS.drop(columns="size_high"))


def test_small_lows_beside_highs_in_percent_are_not_read_as_proportions():
    groups = GROUPS.assign(prevalence_low=[0.05, 0.02], prevalence_high=[9, 12])
    with pytest.raises(seromeld.InputError, match="--scale"):
        estimates(groups)
    assert estimates(groups, scale="percent")["MSM", "infected"][1] == pytest.approx(5)
