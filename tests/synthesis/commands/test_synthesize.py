from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import seromeld
from seromeld import context
from seromeld.commands.example import find_example
from seromeld.commands.publish import headline, report
from seromeld.inference.convergence import convergence
from seromeld.synthesis.model import fit
from seromeld.synthesis.run import fits

REFERENCE = Path(__file__).parent.parent / "reference"
STARTER = find_example("synthesize").folder / "model.toml"


def run(path, **options):
    return seromeld.synthesize(path, quiet=True, **options)


def run_text(folder, text, **options):
    (folder / "model.toml").write_text(text, encoding="utf-8")
    return run(folder / "model.toml", **options)


def assert_matches(result, reference):
    """Means within 0.1 sd and interval ends within 0.25 sd, however well the chains mixed."""
    found = result.estimates.set_index("indicator").loc[reference.index]
    assert result.diagnostics["converged"]
    assert (abs(found["mean"] - reference["mean"]) / reference["sd"]).max() < 0.1
    for ours, theirs in (("lower", "q2.5"), ("upper", "q97.5")):
        assert (abs(found[ours] - reference[theirs]) / reference["sd"]).max() < 0.25


def test_ades_and_cliffe_conflict_at_item_4_and_value_of_information():
    folder = REFERENCE / "ades_cliffe"
    result = run(
        find_example("ades-cliffe").folder / "model.toml", conflicts=True, learn="a, b, e, h"
    )
    assert_matches(result, pd.read_csv(folder / "reference_posterior.csv", index_col=0))
    items = pd.read_csv(folder / "reference_items.csv", index_col=0)
    deviance = result.tables["deviance"].set_index("id")["mean_deviance"]
    np.testing.assert_allclose(deviance, items["mean_deviance"], rtol=0.07)
    assert deviance.sum() == pytest.approx(19.3, abs=0.2)
    conflicts = result.tables["conflicts"].set_index("id")
    assert set(conflicts.index[:2]) == {"y4", "y2"}
    assert conflicts.loc["y4", "cross_validation_p"] == pytest.approx(0.0045, abs=0.0008)
    conflicts = conflicts.loc[items.index]
    np.testing.assert_allclose(conflicts["conflict_p"], items["conflict_p"], rtol=0.05, atol=0.002)
    for source in ("direct", "indirect", "full"):
        np.testing.assert_allclose(conflicts[source], items[f"{source}_median"], rtol=0.04)
    gains = result.tables["decision_information"].query("sample_size.isna()").set_index("learn")
    assert gains.loc["everything", "value"] == pytest.approx(71_670, rel=0.05)
    assert gains.loc["M", "value"] == pytest.approx(67_743, rel=0.05)
    assert gains.loc["a, b, e, h", "value"] == pytest.approx(2133, rel=0.2)
    assert ["No evidence informs Y." in text for text in result.diagnostics["warnings"]] == [True]
    assert "y4" in " ".join(headline(result))
    assert "The strongest conflicts" in report(result)


def test_msud_matches_its_exact_values_of_information():
    folder = REFERENCE / "msud"
    exact = pd.read_csv(folder / "reference_voi.csv")
    surveys = [f"{row.learn}={row.new_sample_size}" for row in exact.itertuples()]
    result = run(folder / "model.toml", survey=surveys)
    reference = pd.read_csv(folder / "reference_posterior.csv", index_col=0)
    assert_matches(result, reference.rename(columns={"exact_mean": "mean"}))
    values = result.tables["value_of_information"].query("output == 'change'").fillna(0)
    values = values.set_index(["learn", "sample_size"])["value"]
    for row in exact.itertuples():
        found = values[row.learn, 0], values[row.learn, row.new_sample_size]
        assert found == pytest.approx((row.exact_evppi, row.exact_evsi), rel=0.04, abs=2e-5)


def test_the_ridge_is_sampled_with_no_divergence():
    folder = REFERENCE / "ridge"
    result = run(folder / "model.toml")
    assert_matches(result, pd.read_csv(folder / "reference_posterior.csv", index_col=0))
    assert result.diagnostics["divergences"] == 0


@pytest.fixture(scope="module")
def amsterdam():
    folder = find_example("amsterdam").folder
    return {
        "reference": run(folder / "model.toml"),
        "chained": run(folder / "model_chained.toml"),
    }


@pytest.mark.parametrize(("name", "total"), [("reference", 82.7), ("chained", 79.9)])
def test_amsterdam_matches_jags(amsterdam, name, total):
    folder, result = REFERENCE / "amsterdam", amsterdam[name]
    reference = pd.read_csv(folder / f"{name}_parameters.csv", index_col=0)
    assert_matches(result, reference.rename(index=lambda label: label.replace(".", " & ")))
    deviance = result.tables["deviance"].set_index("id")["mean_deviance"]
    expected = pd.read_csv(folder / f"{name}_deviance.csv", index_col=0)["mean_deviance"]
    np.testing.assert_allclose(deviance[expected.index], expected, rtol=0.1, atol=0.05)
    assert result.diagnostics["total_deviance"] == pytest.approx(total, abs=0.8)
    assert not result.diagnostics["warnings"]


def test_chained_amsterdam_lies_inside_every_interval_of_table_3(amsterdam, shared):
    groups = amsterdam["chained"].tables["groups"].set_index(["group", "stratum", "indicator"])
    published, inside = pd.read_csv(shared / "synthesis/amsterdam/table3_published.csv"), []
    for group, sex, name, _, low, high in published.values:
        stratum = "all" if sex == "MF" or group == "MSM" else sex
        found = groups["estimate"][
            group.replace("Total", "all"), stratum, name.removesuffix("_pct")
        ]
        if low < high:
            # The paper rounds its counts down.
            inside.append(low <= (100 * found if "_pct" in name else int(found)) <= high)
    assert (len(inside), all(inside)) == (137, True)
    assert groups["estimate"]["all", "all", "infected"] == pytest.approx(5120, rel=0.03)


def test_three_regions_recover_their_known_truth():
    folder = find_example("three-regions").folder
    result = run(folder / "model.toml", draws=4000)
    found = pd.read_csv(folder / "truth.csv").merge(result.estimates).set_index("indicator")
    covered = found["value"].between(found["lower"], found["upper"])
    assert result.diagnostics["converged"]
    assert result.diagnostics["free_parameters"] == 147 + 11
    assert len(covered) == 3 * 51 + 5
    assert covered.mean() > 0.88
    assert covered[["infected", "undiagnosed"]].all()
    assert "Capital" in report(result)


def test_workers_do_not_change_the_numbers_and_a_saved_result_loads(tmp_path):
    one = run(STARTER, workers=1, draws=400, compare_orderings=True, out=tmp_path / "one")
    three = run(STARTER, workers=3, draws=400, compare_orderings=True)
    loaded = seromeld.load(tmp_path / "one")
    pd.testing.assert_frame_equal(loaded.estimates, three.estimates, check_exact=True)
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, three.tables[name], check_exact=True)
    assert list(one.estimates) == ["indicator", "estimate", "lower", "upper", "mean", "sd"]
    assert loaded.draws["value"].shape[:2] == (4, 100)
    assert "The two meanings compared" in report(loaded)


def test_conflicts_of_each_likelihood_match_closed_forms(tmp_path):
    text = """
        [parameters]
        m = "normal(0, 1000)"
        "p, alone" = "uniform(0, 1)"
        [evidence]
        first = { estimate = 10, sd = 3, measures = "m" }
        second = { estimate = 20, sd = 4, measures = "m" }
        survey = { x = 20, n = 100, measures = "p" }
        floor = { x = 30, n = 100, measures = "p", relation = "lower_bound" }
        classes = { likelihood = "multinomial", x = [3, 7], measures = ["alone", "1 - alone"] }
        """
    result = run_text(tmp_path, text, conflicts=True)
    conflicts = result.tables["conflicts"].set_index("id")
    p = conflicts["conflict_p"]
    assert (p["first"], p["second"]) == pytest.approx([2 * stats.norm.sf(2)] * 2, abs=0.004)
    assert p["floor"] == pytest.approx(stats.beta(21, 81).expect(stats.beta(31, 71).cdf), abs=0.004)
    assert list(conflicts.index[conflicts["prior_only"]].sort_values()) == [
        "classes[1]",
        "classes[2]",
    ]
    assert conflicts.loc["classes[1]", "direct"] == pytest.approx(stats.beta(4, 8).median())


def test_uninformed_parameters_and_gross_misfit_are_warned_of(tmp_path):
    text = """
        [parameters]
        "a, b, c" = "dirichlet(1, 1, 1)"
        [evidence]
        low = { x = 10, n = 1000, measures = "a" }
        high = { x = 100, n = 1000, measures = "a" }
        """
    uninformed, misfit = run_text(tmp_path, text).diagnostics["warnings"]
    assert "No evidence informs b, c." in uninformed
    assert "low, high" in misfit


def test_a_fit_that_cannot_pass_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(
        fit, "convergence", lambda draws: replace(convergence(draws), ess_tail=np.ones(1))
    )
    result = run_text(tmp_path, '[parameters]\np = "uniform(0, 1)"')
    assert not result.diagnostics["converged"]
    assert "The fit failed" in result.diagnostics["warnings"][0]


def test_a_refit_that_fails_fails_the_run(tmp_path, monkeypatch):
    def spoilt_without_evidence(model, *arguments):
        fitted = fit.fit_model(model, *arguments)
        unmixed = replace(fitted.diagnostics, rhat=np.full(1, 1.5))
        return fitted if model.evidence else replace(fitted, diagnostics=unmixed)

    monkeypatch.setattr(fits, "fit_model", spoilt_without_evidence)
    text = '[parameters]\np = "uniform(0, 1)"\n[evidence]\ny = { x = 1, n = 9, measures = "p" }'
    result = run_text(tmp_path, text, conflicts=True)
    assert not result.diagnostics["converged"]
    assert any("refit without y failed" in text for text in result.diagnostics["warnings"])


def test_evidence_that_no_value_can_satisfy_is_named(tmp_path):
    text = '[parameters]\np = "uniform(0, 1)"\n'
    text += '[evidence]\nodd = { x = 1, n = 2, measures = "p + 1 / p" }'
    with pytest.raises(seromeld.InputError, match="odd"):
        run_text(tmp_path, text)


def test_a_watcher_that_raises_stops_the_chains():
    def watcher(stage, done, total):
        if stage == "Fitting the model" and done > 1000:
            raise KeyboardInterrupt

    with context.changed(watcher=watcher), pytest.raises(KeyboardInterrupt):
        seromeld.synthesize(STARTER, draws=1_000_000)


def test_deviance_decision_and_information_of_a_normal_match_closed_forms(tmp_path):
    text = """
        [parameters]
        "m, k" = "normal(0, 1000)"
        [define]
        gain = "m + k"
        [evidence]
        first = { estimate = 0, sd = 1, measures = "m" }
        second = { estimate = 2, sd = 1, measures = "m" }
        third = { estimate = 0, sd = 1, measures = "k" }
        [decision]
        options = { wait = 0, act = "gain" }
        multiplier = 10
        """
    tables = run_text(tmp_path, text, value_of_information=True).tables
    np.testing.assert_allclose(tables["deviance"]["mean_deviance"], [1.5, 1.5, 1], rtol=0.05)
    chance = tables["decision"].set_index("option").loc["act", "probability_best"]
    assert chance == pytest.approx(stats.norm.cdf(1 / 1.5**0.5), abs=0.015)
    shares = tables["value_of_information"].set_index("learn")["share"]
    assert (shares["m"], shares["k"]) == pytest.approx((1 / 3, 2 / 3), abs=0.01)

    def worth(variance):
        return 10 * stats.norm(1, variance**0.5).expect(lambda gain: -gain, ub=0)

    gains = tables["decision_information"].set_index("learn")["value"][["everything", "m", "k"]]
    np.testing.assert_allclose(gains, [worth(1.5), worth(0.5), worth(1)], rtol=0.06)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("prior", ["lognormal(0, 300)", "gamma(0.01, 1e-200)"])
def test_overflow_is_told_in_words_and_never_by_numpy(tmp_path, prior):
    text = f"""
        [parameters]
        wild = "{prior}"
        p = "uniform(0, 1)"
        [define]
        product = "wild * wild * p"
        [evidence]
        some = {{ x = 0, n = 9, measures = "p" }}
        wide = {{ estimate = 1, lower = 1e-90, upper = 1e90, measures = "1 + p" }}
        [decision]
        options = {{ wait = 0, act = "product" }}
        """
    result = run_text(tmp_path, text, conflicts=True, value_of_information=True, workers=2)
    assert any("too large to compute with" in text for text in result.diagnostics["warnings"])
    assert "too large to compute with" in report(result)
