import multiprocessing
import shutil
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import seromeld
from seromeld import context
from seromeld.national.projection.inputs import Rules
from seromeld.national.run.many.executors import completed, open_executor
from seromeld.national.run.many.store import Store
from seromeld.national.run.many.summing import Sum

DRAWS, FIRST_YEAR, LAST_YEAR = 100, 1970, 1999
NAMES = ["Alba", "Borea", "Cendra"]


def between(inputs, first, last):
    """The same country over fewer years, which is quicker to run."""
    keep, length = (inputs.years >= first) & (inputs.years <= last), len(inputs.years)
    yearly = {
        name: value[keep]
        for name, value in vars(inputs).items()
        if isinstance(value, np.ndarray) and len(value) == length
    }
    return replace(inputs, first_year=first, last_year=last, **yearly)


@pytest.fixture(scope="module")
def inventia(tmp_path_factory):
    folder = seromeld.example("estimate", out=tmp_path_factory.mktemp("example"))
    return seromeld.read_country(folder / "inventia.xlsx")


@pytest.fixture(scope="module")
def countries(inventia):
    inputs = between(inventia.inputs, FIRST_YEAR, LAST_YEAR)
    return [
        replace(inventia, name=name, inputs=replace(inputs, incidence=inputs.incidence / divisor))
        for name, divisor in zip(NAMES, (1, 2, 3), strict=True)
    ]


@pytest.fixture(scope="module")
def files(countries, tmp_path_factory):
    folder = tmp_path_factory.mktemp("countries")
    names = ["alba.xlsx", "borea.xlsx", "cendra"]
    return [seromeld.convert(c, folder / name) for c, name in zip(countries, names, strict=True)]


def run(sources, **options):
    return seromeld.project(sources, **({"draws": DRAWS, "quiet": True} | options))


def on_threads(sources, **options):
    with ThreadPoolExecutor(2) as executor:
        return run(sources, executor=executor, **options)


@pytest.fixture(scope="module")
def undisturbed(files, tmp_path_factory):
    return run(files, workers=1, out=tmp_path_factory.mktemp("result"))


def assert_same(result, expected):
    pd.testing.assert_frame_equal(result.estimates, expected.estimates, check_exact=True)


def of(result, region):
    return result.estimates[result.estimates["region"] == region].reset_index(drop=True)


def own_draws(result):
    folders = sorted({path.parent for path in result._files.values()})
    return [seromeld.load(folder).draws for folder in folders]


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_two_workers_in_another_order_give_the_same_numbers(files, undisturbed):
    assert_same(run(files[::-1], workers=2), undisturbed)


def test_a_country_has_the_numbers_that_it_has_alone(files, undisturbed):
    pd.testing.assert_frame_equal(
        of(undisturbed, "Borea"), run(files[1]).estimates, check_exact=True
    )


def test_estimate_too_gives_each_country_its_own_numbers_and_independent_incidence(inventia):
    twins = [inventia, replace(inventia, name="Twin")]
    with ThreadPoolExecutor(2) as executor:
        both = seromeld.estimate(twins, draws=200, executor=executor, quiet=True)
    alone = seromeld.estimate(inventia, draws=200, quiet=True)
    pd.testing.assert_frame_equal(of(both, "Inventia"), alone.estimates, check_exact=True)
    adults = {"year": 2010, "age_group": "25-29", "sex": "male"}
    first, second = (draws["plhiv"].sel(adults) for draws in own_draws(both))
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.3


def test_totals_are_percentiles_of_summed_draws_and_rates_come_from_sums(undisturbed):
    summed = sum(draws.sel(year=1995).astype(float) for draws in own_draws(undisturbed))
    plhiv, people = (summed[name].sum(["sex", "age_group"]) for name in ("plhiv", "population"))
    rows = of(undisturbed, "Total").query("year == 1995 and sex == 'both' and age_group == 'all'")
    rows = rows.set_index("indicator")[["estimate", "lower", "upper"]]
    for name, draws in (("plhiv", plhiv), ("prevalence", plhiv / people)):
        np.testing.assert_allclose(
            rows.loc[name], np.quantile(draws, [0.5, 0.025, 0.975]), rtol=1e-5
        )


def test_the_summary_has_every_region_and_reaches_the_report(undisturbed):
    summary = undisturbed.tables["summary"]
    assert summary.groupby("region").size().to_dict() == dict.fromkeys([*NAMES, "Total"], 6)
    assert len(summary.merge(undisturbed.estimates)) == len(summary)
    assert "&lt;td&gt;Cendra&lt;/td&gt;&lt;td&gt;" in undisturbed._repr_html_()


def test_shared_draws_give_a_wider_total_than_independent_ones(undisturbed):
    deaths = [
        d["aids_deaths"].sel(year=1995).sum(["sex", "age_group"]) for d in own_draws(undisturbed)
    ]
    rng = np.random.default_rng(1)
    independent = sum(rng.choice(draws, 10_000) for draws in deaths)
    row = of(undisturbed, "Total").query(
        "year == 1995 and sex == 'both' and age_group == 'all' and indicator == 'aids_deaths'"
    )
    assert (row["upper"] - row["lower"]).item() > 1.3 * np.ptp(
        np.quantile(independent, [0.025, 0.975])
    )


def test_a_dask_cluster_with_no_shared_files_gives_the_same_numbers(
    files, undisturbed, tmp_path, monkeypatch
):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local]
    commands = [[*dask, "scheduler", "--port", str(port), *local], worker, worker]
    cluster = [
        subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.DEVNULL) for words in commands
    ]
    try:
        from distributed import Client

        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        # These relative paths mean nothing in the workers' folder.
        monkeypatch.chdir(files[0].parent)
        assert_same(run([file.name for file in files], scheduler=address), undisturbed)
    finally:
        for process in cluster:
            process.kill()
            process.wait()


@pytest.mark.parametrize("fails", [False, True])
def test_workers_that_share_the_disk_add_up_the_totals_if_they_can(files, undisturbed, fails):
    returned = []

    class Watched(ThreadPoolExecutor):
        def submit(self, work, task):
            def watched():
                if fails and isinstance(task, Sum):
                    raise OSError("the disk has gone")
                returned.append(work(task))
                return returned[-1]

            return super().submit(watched)

    with Watched(1) as executor:
        result = run(files, executor=executor)
    assert_same(result, undisturbed)
    xr.testing.assert_identical(result.draws, undisturbed.draws)
    assert returned[:3] == [None] * 3
    assert len(returned) == 3 if fails else len(returned) > 3 + len(result.draws)


def test_a_worker_killed_in_mid_run_changes_nothing(files, undisturbed, tmp_path):
    killed = []

    def kill_one():
        wait_until(lambda: list(tmp_path.glob("result.partial/[!.]*")))
        killed.append(multiprocessing.active_children()[0])
        killed[0].kill()

    threading.Thread(target=kill_one, daemon=True).start()
    assert_same(run(files, workers=1, out=tmp_path / "result"), undisturbed)
    assert killed[0].exitcode not in (0, None)


def test_only_a_task_that_kills_its_worker_fails():
    with open_executor(2, None, None) as pool:
        outcomes = dict(completed(pool, eval, ["1", "__import__('os')._exit(1)", "3", "4"]))
    assert isinstance(outcomes.pop("__import__('os')._exit(1)"), BrokenExecutor)
    assert outcomes == {"1": 1, "3": 3, "4": 4}


def test_a_killed_command_resumes_to_the_same_numbers(files, undisturbed, cli, tmp_path):
    words = [
        "project",
        *map(str, files),
        "--draws",
        str(DRAWS),
        "--workers",
        "1",
        "--out",
        "result",
    ]
    process = subprocess.Popen([sys.executable, "-m", "seromeld", *words], cwd=tmp_path)
    wait_until(lambda: list(tmp_path.glob("result.partial/[!.]*")))
    process.kill()
    process.wait()
    assert not (tmp_path / "result").exists()
    assert cli(*words).returncode == 0
    resumed = seromeld.load(tmp_path / "result")
    assert resumed.diagnostics["countries_reused"] >= 1
    assert_same(resumed, undisturbed)
    assert list(tmp_path.iterdir()) == [tmp_path / "result"]
    report = (tmp_path / "result/report.html").read_text(encoding="utf-8")
    for folder in resumed.tables["countries"]["folder"]:
        assert f'href="./{folder}/report.html"' in report
        assert (tmp_path / "result" / folder / "report.html").is_file()


def test_only_a_changed_input_or_option_is_run_again(files, countries, tmp_path):
    second, options = shutil.copy(files[1], tmp_path), {"out": tmp_path / "r", "overwrite": True}

    def reused(**changes):
        return on_threads([files[0], second], **options | changes).diagnostics["countries_reused"]

    assert [reused(draws=None), reused(draws=None)] == [0, 2]
    seromeld.convert(countries[2], second, overwrite=True)
    assert reused(draws=None) == 1
    next((tmp_path / "r").glob("countries/*/estimates.csv")).write_text("edited")
    assert reused(draws=None) == 1
    assert reused(draws=10) == 0


def test_a_bad_file_does_not_stop_the_rest_and_marks_the_totals_that_lack_it(files, cli, tmp_path):
    (tmp_path / "dora.PJNZ").write_bytes(b"not a zip")
    (tmp_path / "groups.csv").write_text(
        "group,country\nNorth,ALBA\nNorth,borea\nSouth,Borea\nSouth,dora\n"
    )
    done = cli("project", *files[:2], "dora.PJNZ", "--groups", "groups.csv", "--out", "r")
    assert done.returncode == 3
    assert "dora.PJNZ has no estimates" in done.stderr
    result = seromeld.load(tmp_path / "r")
    regions = ["Alba", "Borea", "Total (incomplete)", "North", "South (incomplete)"]
    assert result.estimates["region"].unique().tolist() == regions
    np.testing.assert_allclose(
        of(result, "South (incomplete)")["estimate"], of(result, "Borea")["estimate"]
    )


def test_other_years_and_conventions_are_aligned_and_named(countries):
    later = between(countries[1].inputs, 1972, 1995)
    later = replace(later, rules=Rules.of_version(6.45, calendar_year=True))
    result = on_threads([countries[0], replace(countries[1], inputs=later)], draws=None)
    rows = result.estimates.query("indicator == 'plhiv' and sex == 'both' and age_group == 'all'")
    plhiv = rows.pivot(index="year", columns="region", values="estimate")
    expected = (plhiv["Alba"] + plhiv["Borea"].rolling(2).mean()).loc[1974:1995]
    pd.testing.assert_series_equal(plhiv["Total"].dropna(), expected, check_names=False)
    assert any("covers 1974 to 1995" in text for text in result.diagnostics["warnings"])


def test_a_country_given_twice_or_a_table_for_one_country_is_refused(files):
    with pytest.raises(seromeld.InputError, match="counted twice"):
        run([files[0], files[0]])
    with pytest.raises(seromeld.InputError, match="belongs to one country"):
        run(files, incidence="curve.csv")


def test_an_update_that_keeps_its_version_reuses_no_country(files, tmp_path, monkeypatch):
    options = {"out": tmp_path / "r", "overwrite": True, "draws": None}
    on_threads(files[:2], **options)
    monkeypatch.setattr("seromeld.national.run.many.task.source_digest", lambda: "updated")
    assert on_threads(files[:2], **options).diagnostics["countries_reused"] == 0


def test_kept_countries_add_little_to_a_path(tmp_path, monkeypatch):
    written, write = [], Path.write_bytes
    monkeypatch.setattr(Path, "write_bytes", lambda *a: (written.append(a[0]), write(*a)))
    store = Store(tmp_path / "out.partial", None)
    store.keep("a" * 64, "a", {"scenario_draws.nc": b"x"})
    assert len(str(written[0])) - len(str(tmp_path / "out")) < 50
    store.discard()
    assert list(tmp_path.iterdir()) == []


def test_a_scheduler_without_workers_is_said_to_have_none():
    from distributed import LocalCluster

    stages = []
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **local) as cluster:

        def start_a_worker(stage, *_counts):
            stages.append(stage)
            cluster.scale(1)

        with (
            context.changed(watcher=start_a_worker),
            open_executor(None, cluster.scheduler_address, None) as pool,
        ):
            assert list(completed(pool, abs, [-1])) == [(-1, 1)]
    assert "has no workers" in stages[0]
