"""The tables of `synthesize`, from a model and its fits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from seromeld.arrays import Array
from seromeld.commands.parallel import stream
from seromeld.commands.summaries import LEVELS, quantiles
from seromeld.synthesis.model import appraisal, groups
from seromeld.synthesis.model.fit import SynthesisFit
from seromeld.synthesis.model.graph import Node, inputs_of
from seromeld.synthesis.model.model import Decision, Item, Model
from seromeld.synthesis.model.observations import Binomial, Single

_LEVELS = list(LEVELS.values())
_TOTALS = ("infected", "diagnosed", "undiagnosed", "pi", "delta")
_NODES_AT_ONCE = 500


def main_outputs(model: Model) -> dict[str, Node]:
    """What the user asked for, then the totals over all groups; failing both, the parameters."""
    outputs = dict(model.outputs)
    if model.groups:
        taken = {parameter.name for parameter in model.parameters}
        for name in _TOTALS:
            node = groups.quantity(name, model.groups.cells)
            clashes = name in taken or outputs.get(name, node) is not node
            outputs[f"{name}[{groups.EVERYONE}]" if clashes else name] = node
    return outputs or {parameter.name: parameter.node for parameter in model.parameters}


def summary(fit: SynthesisFit, nodes: list[Node]) -> pd.DataFrame:
    """A row for each node: estimate, lower, upper, mean and sd."""
    parts = []
    for start in range(0, len(nodes), _NODES_AT_ONCE):
        values = fit.values(nodes[start : start + _NODES_AT_ONCE])
        moments = values.mean(axis=0), values.std(axis=0, ddof=1)
        parts.append(np.column_stack([*quantiles(values, _LEVELS), *moments]))
    return pd.DataFrame(np.concatenate(parts), columns=[*LEVELS, "mean", "sd"])


def named_summary(
    fit: SynthesisFit, nodes: Mapping[str, Node], key: str = "indicator"
) -> pd.DataFrame:
    return pd.DataFrame({key: list(nodes)}).join(summary(fit, list(nodes.values())))


def group_table(model_groups: groups.RiskGroups, fit: SynthesisFit) -> pd.DataFrame:
    """The paper's Table 3, in long form."""
    rows = list(groups.reported(model_groups))
    keys = [(row.group, row.stratum, row.kind, row.selector, name) for row, name, _ in rows]
    frame = pd.DataFrame(keys, columns=["group", "stratum", "kind", "selector", "indicator"])
    return frame.join(summary(fit, [node for _, _, node in rows]))


def deviance_table(model: Model, fit: SynthesisFit, seed: int) -> pd.DataFrame:
    rows = [
        {
            "id": item.name,
            "mean_deviance": appraisal.mean_deviance(
                item, fit, stream(seed, "deviance", item.name)
            ),
            "expected": appraisal.expected_deviance(item),
            "at_edge": appraisal.is_at_edge(item),
            **asdict(item.description),
        }
        for item in model.evidence
    ]
    return pd.DataFrame(rows)


def network_table(model: Model) -> pd.DataFrame:
    """Which parameters each item bears on."""
    rows = [
        (item.name, model.parameters[at].name, len(used) == 1)
        for item in model.evidence
        for used in [list(inputs_of(item.nodes))]
        for at in used
    ]
    return pd.DataFrame(rows, columns=["id", "parameter", "direct"])


def prior_table(model: Model, prior: SynthesisFit) -> pd.DataFrame:
    """Each stated prior, and the distribution that it has once the constraints apply."""
    constrained = set(
        inputs_of([side for r in model.constraints for side in (r.smaller, r.larger)])
    )
    chained, informed = model.chained_priors(), appraisal.informed(model)
    rows = [
        (
            parameter.name,
            parameter.prior.text,
            _ordering(is_cut=at in constrained, is_chained=parameter in chained),
            at in informed,
        )
        for at, parameter in enumerate(model.parameters)
    ]
    frame = pd.DataFrame(rows, columns=["parameter", "stated", "ordering", "informed"])
    return frame.join(summary(prior, [parameter.node for parameter in model.parameters]))


def _ordering(*, is_cut: bool, is_chained: bool) -> str:
    if is_cut:
        return "cut and chained" if is_chained else "cut"
    return "chained" if is_chained else "none"


def convergence_table(model: Model, fit: SynthesisFit) -> pd.DataFrame:
    return pd.DataFrame({"parameter": [p.name for p in model.parameters]} | vars(fit.diagnostics))


def decision_table(decision: Decision, fit: SynthesisFit) -> pd.DataFrame:
    best = fit.values(list(decision.options.values())).argmax(axis=1)
    chances = np.bincount(best, minlength=len(decision.options)) / len(best)
    return named_summary(fit, decision.options, "option").assign(probability_best=chances)


def _direct_estimate(observed: Single, rng: np.random.Generator) -> Array:
    """Quantiles of what an item measured, from that item alone."""
    if isinstance(observed, Binomial) and isinstance(observed.n, np.ndarray):
        return quantiles(observed.direct_quantile(rng.random(len(observed.n))), _LEVELS)
    return observed.direct_quantile(np.array(_LEVELS))


def conflict_rows(
    model: Model, item: Item, full: SynthesisFit, without: SynthesisFit, rng: np.random.Generator
) -> list[dict[str, object]]:
    def ends(source: str, values: Array) -> dict[str, float]:
        return dict(zip((source, f"{source}_lower", f"{source}_upper"), values, strict=True))

    pairs = zip(
        appraisal.comparisons(item, full), appraisal.comparisons(item, without), strict=True
    )
    return [
        {
            "id": together.name,
            "relation": item.description.relation,
            **ends("direct", _direct_estimate(together.observed, rng)),
            **ends("indirect", quantiles(indirect.value, _LEVELS)),
            **ends("full", quantiles(together.value, _LEVELS)),
            "conflict_p": appraisal.conflict_p(indirect),
            "cross_validation_p": appraisal.cross_validation_p(indirect),
            "prior_only": appraisal.rests_on_priors(item.nodes, model.without(item)),
            "converged": without.converged,
        }
        for together, indirect in pairs
    ]
