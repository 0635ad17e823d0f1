"""The fits of `synthesize`, on several cores, and the result built from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import chdtrc

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.parallel import map_tasks, stop_if_abandoned, stream
from seromeld.inference.verdict import ConvergenceRule
from seromeld.messages import Notice, Phrase, listed, tr
from seromeld.records import plain
from seromeld.report.blocks import Block, Chart, Table, Text
from seromeld.result import Result
from seromeld.synthesis.messages import fitting
from seromeld.synthesis.model import appraisal
from seromeld.synthesis.model.assemble import values_of
from seromeld.synthesis.model.fit import CHAINS, RULE, ChainRunner, Effort, SynthesisFit, fit_model
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.model import Item, Model, as_chained, as_cut
from seromeld.synthesis.pages.charts import network
from seromeld.synthesis.records import SynthesisDiagnostics
from seromeld.synthesis.run import information, tables

_PRIOR_DRAWS = 8000
_PRIOR_RULE = ConvergenceRule(most_divergent_share=0.02)
"""Vague priors reach proportions that round to 0 or 1, which ends a few trajectories early."""
_PRIOR_EFFORTS = (Effort(0.9, 400, 8, rule=_PRIOR_RULE, extension_budget=1e9),)
_REFIT_VALUES = 400_000
"""Draws times parameters in a refit. Small p-values need many draws, which small models afford."""
_MOST_REFIT_DRAWS = 20_000
_POOR_FIT_P = 0.001
_MEANINGS = {"cut": (as_cut, fitting.CUT_FIT), "chained": (as_chained, fitting.CHAINED_FIT)}
_REFITTING = {
    "cut": Phrase("Refitting with cut orderings"),
    "chained": Phrase("Refitting with chained orderings"),
}


def preview(model: Model) -> list[Block]:
    sentence = tr(
        "{title}. Groups: {groups}; parameters: {parameters}; pieces of evidence: {evidence}; "
        "constraints: {constraints}.",
        title=model.title,
        groups=len(model.groups.cells) if model.groups else 0,
        parameters=len(model.parameters),
        evidence=len(model.evidence),
        constraints=len(model.constraints),
    )
    blocks: list[Block] = [Text(sentence)]
    if model.evidence:
        rows = pd.DataFrame(
            {"id": item.name, **asdict(item.description)} for item in model.evidence[:10]
        )
        blocks.append(
            Chart(tr("What informs what"), network(tables.network_table(model)), wide=True)
        )
        blocks.append(Table(tr("First pieces of evidence"), rows))
    return blocks


class _ChainsInTurn(ChainRunner):
    """For a fit that is itself one of several parallel tasks."""

    def tick(self, transitions: int) -> None:
        stop_if_abandoned()


class _ChainsOnThreads(ChainRunner):
    def __init__(self, stage: str, workers: int | None) -> None:
        self._name, self._workers, self._watcher = stage, workers, context.current().watcher
        self._stage, self._done, self._total = stage, 0, 0

    def map(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> list[Any]:
        with context.changed(watcher=None):
            return map_tasks(work, tasks, workers=self._workers, stage=self._stage)

    def begin(self, attempt: int, transitions: int) -> None:
        again = fitting.ANOTHER_ATTEMPT(stage=self._name, attempt=attempt)
        self._stage = again if attempt > 1 else self._name
        self._done, self._total = 0, transitions

    def tick(self, transitions: int) -> None:
        stop_if_abandoned()
        self._done += transitions
        if self._watcher:
            self._watcher(self._stage, min(self._done, self._total), self._total)


@dataclass(frozen=True)
class Synthesis:
    model: Model
    seed: int
    draws: int
    workers: int | None

    # Very vague priors overflow. What that spoils is warned of by name, in `_warn_of_gaps`.
    @np.errstate(all="ignore")
    def result(
        self,
        *,
        conflicts: bool,
        studies: Sequence[information.ProposedStudy] | None,
        orderings: bool,
    ) -> Result:
        model, outputs = self.model, tables.main_outputs(self.model)
        fit = self._fit(model, Phrase("Fitting the model"), self.draws)
        converged = _trusted(fit, fitting.MAIN_FIT(), model)
        kept = replace(fit, draws=_thinned(fit.draws, self.draws))
        reported = outputs | {p.name: p.node for p in model.parameters if p.name not in outputs}
        estimates = tables.named_summary(kept, reported)
        found = self._usual_tables(kept)
        if conflicts and model.evidence:
            found["conflicts"] = self._conflicts(kept)
            converged &= bool(found["conflicts"]["converged"].all())
        if orderings:
            found["orderings"] = self._orderings(outputs)
            converged &= bool(found["orderings"]["converged"].all())
        if studies:
            if (needed := information.draws_needed(model)) > self.draws and fit.converged:
                fit = self._fit(model, Phrase("Drawing for the value of information"), needed)
                converged &= _trusted(fit, fitting.INFORMATION_FIT(), model)
            found |= information.tables(
                fit, studies, outputs, model.decision, self.seed, self.workers
            )
        _warn_of_gaps(model, estimates, found)
        diagnostics = _diagnostics(model, kept, found, list(outputs), converged)
        return Result(estimates, found, _dataset(kept, reported), plain(diagnostics))

    def _fit(self, model: Model, stage: Phrase, draws: int) -> SynthesisFit:
        """The random numbers go by the English name, so that no language changes them."""
        return fit_model(
            model, draws, stream(self.seed, stage.text), _ChainsOnThreads(stage(), self.workers)
        )

    def _usual_tables(self, fit: SynthesisFit) -> dict[str, pd.DataFrame]:
        model, found = self.model, {}
        if model.groups:
            found["groups"] = tables.group_table(model.groups, fit)
        if model.decision:
            found["decision"] = tables.decision_table(model.decision, fit)
        if model.evidence:
            found["deviance"] = tables.deviance_table(model, fit, self.seed)
            found["network"] = tables.network_table(model)
        found["priors"] = tables.prior_table(model, self._prior() if model.evidence else fit)
        found["convergence"] = tables.convergence_table(model, fit)
        return found

    def _prior(self) -> SynthesisFit:
        runner = _ChainsOnThreads(tr("Drawing from the priors"), self.workers)
        bare, rng = replace(self.model, evidence=()), stream(self.seed, "priors")
        prior = fit_model(bare, _PRIOR_DRAWS, rng, runner, _PRIOR_EFFORTS)
        if not prior.verdict.passed:
            context.warn(fitting.PRIORS_ROUGH())
        return prior

    def _conflicts(self, full: SynthesisFit) -> pd.DataFrame:
        model = self.model
        draws = min(_REFIT_VALUES // len(model.parameters), _MOST_REFIT_DRAWS)

        def split(item: Item) -> list[dict[str, object]]:
            rng = stream(self.seed, "without", item.name)
            without = fit_model(model.without(item), draws, rng, _ChainsInTurn())
            return tables.conflict_rows(model, item, full, without, rng)

        parts = map_tasks(
            split, model.evidence, workers=self.workers, stage="Refitting without each item"
        )
        frame = pd.DataFrame(row for part in parts for row in part)
        if failed := list(frame.loc[~frame["converged"], "id"]):
            context.warn(fitting.REFITS_FAILED(count=len(failed), items=failed))
        return frame.sort_values(["prior_only", "conflict_p"], ignore_index=True)

    def _orderings(self, outputs: dict[str, Node]) -> pd.DataFrame:
        parts = []
        for meaning, (restate, which) in _MEANINGS.items():
            fit = self._fit(restate(self.model), _REFITTING[meaning], self.draws)
            trusted = _trusted(fit, which(), self.model)
            parts.append(tables.named_summary(fit, outputs).assign(converged=trusted))
            parts[-1].insert(1, "meaning", meaning)
        return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _thinned(draws: Array, wanted: int) -> Array:
    return draws[:, np.linspace(0, draws.shape[1] - 1, math.ceil(wanted / CHAINS)).astype(int)]


def _trusted(fit: SynthesisFit, which: Notice, model: Model) -> bool:
    """Whether the fit passed, with a warning that says where it did not."""
    if not fit.converged:
        worst = np.argsort(np.nan_to_num(fit.diagnostics.ess_bulk))[:3]
        context.warn(
            fitting.FAILED(
                fit=which,
                rhat=fit.verdict.rhat,
                rhat_limit=RULE.rhat_limit,
                ess=fit.verdict.ess,
                ess_needed=RULE.ess_needed,
                divergences=fit.divergences,
                transitions=fit.transitions,
                parameters=(model.parameters[at].name for at in worst),
            )
        )
    elif fit.divergences:
        context.warn(
            fitting.SOME_DIVERGED(
                fit=which, divergences=fit.divergences, transitions=fit.transitions
            )
        )
    return fit.converged


def _warn_of_gaps(model: Model, estimates: pd.DataFrame, found: dict[str, pd.DataFrame]) -> None:
    if names := [parameter.name for parameter in appraisal.uninformed(model)]:
        context.warn(fitting.UNINFORMED(count=len(names), parameters=listed(names, 20)))
    if undefined := list(estimates.loc[estimates["estimate"].isna(), "indicator"]):
        context.warn(fitting.UNDEFINED(count=len(undefined), outputs=undefined))
    is_finite = np.isfinite(estimates[["lower", "upper", "mean", "sd"]]).all(axis=1)
    if huge := list(estimates.loc[~is_finite & estimates["estimate"].notna(), "indicator"]):
        context.warn(fitting.OVERFLOWS(outputs=huge))
    if (fits := found.get("deviance")) is not None:
        poor = fits.loc[chdtrc(fits["expected"], fits["mean_deviance"]) < _POOR_FIT_P, "id"]
        if len(poor):
            context.warn(fitting.POOR_FIT(items=poor))


def _diagnostics(
    model: Model,
    fit: SynthesisFit,
    found: dict[str, pd.DataFrame],
    outputs: list[str],
    converged: bool,
) -> SynthesisDiagnostics:
    return SynthesisDiagnostics(
        title=model.title,
        max_rhat=fit.verdict.rhat,
        min_ess_bulk=fit.verdict.ess_bulk,
        min_ess_tail=fit.verdict.ess_tail,
        divergences=fit.divergences,
        transitions=fit.transitions,
        target_acceptance=fit.acceptance,
        attempts=fit.attempts,
        free_parameters=len(model.parameters) - len(model.dirichlets),
        total_deviance=found["deviance"]["mean_deviance"].sum() if model.evidence else 0.0,
        converged=converged,
        outputs=outputs,
    )


def _dataset(fit: SynthesisFit, nodes: dict[str, Node]) -> xr.Dataset:
    """One variable, since an indicator may hold signs that netCDF forbids in a name."""
    values = values_of(list(nodes.values()), fit.draws)
    coordinates = {"chain": range(CHAINS), "draw": range(values.shape[1]), "indicator": list(nodes)}
    return xr.Dataset({"value": (list(coordinates), values)}, coordinates)
