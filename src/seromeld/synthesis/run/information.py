"""What to measure next: the studies to value, and the tables of their value."""

from __future__ import annotations

import ast
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.parallel import map_tasks, stream
from seromeld.messages import quote
from seromeld.problems import Problems, option_place
from seromeld.synthesis.model.fit import Fit
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.information import gain_from_knowing, regress
from seromeld.synthesis.model.model import Decision, Model
from seromeld.synthesis.model.ranges import parameter_ranges
from seromeld.synthesis.read import Scope

EVERYTHING = "everything"
_MOST_TOGETHER = 12
_LARGEST_SURVEY = 1e10


@dataclass(frozen=True)
class Study:
    """Learning some quantities exactly, or else surveying one proportion."""

    name: str
    nodes: tuple[Node, ...]
    sample_size: float = math.nan


def draws_needed(model: Model) -> int:
    """A decision's value rests on rare draws, and small models give them cheaply."""
    return min(
        max(40_000_000 // len(model.parameters) ** 2, 24_000),
        300_000,
    )


def read_studies(
    model: Model, scope: Scope, learn: Sequence[str], surveys: Sequence[str], survey_size: int
) -> list[Study]:
    """Each parameter and output, a survey of each proportion, and those that the user proposes."""
    known = {parameter.name: parameter.node for parameter in model.parameters}
    studies = [Study(name, (node,)) for name, node in (known | dict(model.outputs)).items()]
    for parameter, (low, high) in zip(model.parameters, parameter_ranges(model), strict=True):
        if low >= 0 and high <= 1:
            studies.append(Study(parameter.name, (parameter.node,), survey_size))
    problems = Problems()
    for read, texts in ((_together, learn), (_survey, surveys)):
        for text in texts:
            with problems.gather():
                studies.append(read(scope, text))
    problems.raise_if_any()
    return list({(study.name, str(study.sample_size)): study for study in studies}.values())


def _together(scope: Scope, text: str) -> Study:
    reading = scope.at(option_place("learn"))
    tree = reading.parse(text)
    parts = tree.elts if isinstance(tree, ast.Tuple) else [tree]
    nodes = tuple(node for part in parts for node in reading.each(part))
    if not 0 < len(nodes) <= _MOST_TOGETHER:
        cause = f"{quote(text)} has {len(nodes)} quantities."
        raise reading.fault("option-invalid", cause, f"Name from 1 to {_MOST_TOGETHER}.")
    return Study(text.strip(), nodes)


def _survey(scope: Scope, text: str) -> Study:
    reading = scope.at(option_place("survey"))
    measures, _, size = (part.strip() for part in text.rpartition("="))
    if not (measures and size.isdecimal() and 1 <= float(size) <= _LARGEST_SURVEY):
        cause = f"{quote(text)} is not PROPORTION=SIZE."
        raise reading.fault("option-invalid", cause, "Write it as in pi[MSM]=800.")
    return Study(measures, (reading.expression(measures),), float(size))


def tables(
    fit: Fit,
    studies: Sequence[Study],
    outputs: Mapping[str, Node],
    decision: Decision | None,
    seed: int,
    workers: int | None,
) -> dict[str, pd.DataFrame]:
    values = fit.values([*outputs.values(), *(decision.options.values() if decision else ())])
    values[~(np.abs(values) < 1e150).all(axis=1)] = np.nan
    count = len(outputs)

    def value_of(study: Study) -> tuple[Study, Array, float] | None:
        learnt = _learnt(study, fit, stream(seed, "survey", study.name))
        if learnt is None:
            return None
        fitted = regress(values, learnt)
        gain = gain_from_knowing(fitted.means[count:]) if decision else math.nan
        return study, fitted.explained[:count], gain

    valued = list(
        filter(None, map_tasks(value_of, studies, workers=workers, stage="Valuing studies"))
    )
    rows = _estimate_rows(valued, outputs, values[:count].var(axis=1))
    columns = ["output", "learn", "sample_size", "value", "share", "sd_now", "sd_after"]
    found = {"value_of_information": pd.DataFrame(rows, columns=columns)}
    if decision:
        gains = [(EVERYTHING, math.nan, gain_from_knowing(values[count:]))]
        gains += [(study.name, study.sample_size, gain) for study, _, gain in valued]
        frame = pd.DataFrame(gains, columns=["learn", "sample_size", "value"])
        frame["value"] *= decision.multiplier
        frame = frame.sort_values("value", ascending=False, kind="stable", ignore_index=True)
        found["decision_information"] = frame
    return found


def _learnt(study: Study, fit: Fit, rng: np.random.Generator) -> Array | None:
    learnt, is_survey = fit.values(study.nodes), not math.isnan(study.sample_size)
    if np.isnan(learnt).any() or (is_survey and not ((learnt > -1e-9) & (learnt < 1 + 1e-9)).all()):
        kind = "a proportion" if is_survey else "a number"
        context.warn(f"{quote(study.name)} is not always {kind}, so it was not valued.")
        return None
    return (
        rng.binomial(int(study.sample_size), learnt.clip(0, 1)).astype(float)
        if is_survey
        else learnt
    )


def _estimate_rows(
    valued: Sequence[tuple[Study, Array, float]], outputs: Mapping[str, Node], variances: Array
) -> Iterator[tuple[object, ...]]:
    for at, ((name, node), variance) in enumerate(zip(outputs.items(), variances, strict=True)):
        for study, explained, _ in sorted(valued, key=lambda row: -row[1][at]):
            is_itself = study.nodes == (node,) and math.isnan(study.sample_size)
            if variance > 0 and not is_itself:
                value = explained[at]
                spreads = math.sqrt(variance), math.sqrt(variance - value)
                yield name, study.name, study.sample_size, value, value / variance, *spreads
