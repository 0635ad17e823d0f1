"""From a model file to a checked `Model`, listing every fault."""

from __future__ import annotations

import ast
import itertools
import keyword
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import numpy as np

from seromeld.formats import limits
from seromeld.formats.files import place_of
from seromeld.formats.settings import read_settings
from seromeld.messages import quote
from seromeld.problems import Place, Problems
from seromeld.synthesis.messages import declarations
from seromeld.synthesis.messages.evidence import ID_REPEATED
from seromeld.synthesis.messages.expressions import NO_BASIC_SIDE
from seromeld.synthesis.model.graph import Node, inputs_of
from seromeld.synthesis.model.groups import PROPORTIONS, RiskGroups
from seromeld.synthesis.model.intervals import UNIT
from seromeld.synthesis.model.model import Decision, Item, Model, ModelParameter, Rule
from seromeld.synthesis.model.priors import StatedPrior
from seromeld.synthesis.model.ranges import record_ranges
from seromeld.synthesis.read.evidence import read_item
from seromeld.synthesis.read.evidence_table import read_evidence_table
from seromeld.synthesis.read.groups import read_groups
from seromeld.synthesis.read.priors import read_priors
from seromeld.synthesis.read.schema import EvidenceEntry, ModelFile, PriorEntry
from seromeld.synthesis.read.scope import ExpressionReader, Scope
from seromeld.synthesis.read.syntax import normalised, reserved_word


@np.errstate(all="ignore")
def read_model(path: str | os.PathLike[str]) -> tuple[Model, Scope]:
    """The model, and the scope in which further expressions about it can be read."""
    reader = _ModelReader(read_settings(path, ModelFile), place_of(path), Path(path).parent)
    return reader.model(), reader.scope


class _ModelReader:
    def __init__(self, content: ModelFile, file: Place, folder: Path) -> None:
        self.scope = Scope()
        self._content, self._file, self._folder = content, file, folder
        self._problems = Problems()
        self._parameters: dict[Node, ModelParameter] = {}
        self._dirichlets: list[list[Node]] = []

    def model(self) -> Model:
        content, graph = self._content, self.scope.graph
        if content.groups:
            self.scope.groups = read_groups(content.groups, self._folder, self._at("groups"), graph)
            self._default_priors(self.scope.groups)
        declared = {key: self._declare(key) for key in content.parameters}
        self._check_size()
        self._define()
        for key, names in declared.items():
            with self._problems.gather():
                self._free_priors(key, names)
        self._replace_priors()
        constraints, evidence = tuple(self._constraints()), tuple(self._evidence())
        outputs, decision = self._outputs(), self._decision()
        self._check_priors_are_not_circular()
        self._problems.raise_if_any()
        model = Model(
            content.title or Path(self._file.file).stem,
            tuple(self._parameters[node] for node in graph.inputs),
            tuple(tuple(inputs_of(block)) for block in self._dirichlets),
            constraints, evidence, outputs, self.scope.groups, decision,
        )  # fmt: skip
        record_ranges(model)
        return model

    def _at(self, item: str) -> Place:
        return replace(self._file, item=item[:200])

    def _check_size(self) -> None:
        if not self.scope.graph.inputs:
            self._problems.append(declarations.MODEL_EMPTY.at(self._file))
            self._problems.raise_if_any()
        if len(self.scope.graph.inputs) > limits.MODEL_PARAMETERS:
            raise declarations.TOO_MANY_PARAMETERS.error(self._file, limit=limits.MODEL_PARAMETERS)

    def _default_priors(self, groups: RiskGroups) -> None:
        zero, one = self.scope.graph.node(0), self.scope.graph.node(1)
        strata: dict[str, list[Node]] = {}
        flat = StatedPrior("uniform", (zero, one), "uniform(0, 1)")
        for cell, name in itertools.product(groups.cells, PROPORTIONS):
            if (node := getattr(cell, name)).inputs:
                prior = (
                    StatedPrior("dirichlet", (one,), "flat Dirichlet") if name == "rho" else flat
                )
                label = f"{name}[{cell.selector}]"
                self._parameters[node] = ModelParameter(label, node, prior, self._at(label))
                if name == "rho":
                    strata.setdefault(cell.stratum, []).append(node)
        self._dirichlets += strata.values()

    def _claim(self, name: str, place: Place) -> bool:
        """Reserve a new name, or report why it cannot be used."""
        if keyword.iskeyword(name):
            self._problems.found += reserved_word(name, place).problems
        elif not name.isidentifier():
            self._problems.append(declarations.NAME_INVALID.at(place, name=name))
        elif name in self.scope.names:
            self._problems.append(declarations.NAME_REPEATED.at(place, name=name))
        else:
            self.scope.names[name] = None
            return True
        return False

    def _declare(self, key: str) -> dict[str, Node]:
        names = [normalised(name) for name in key.split(",")]
        valid = [name for name in names if self._claim(name, self._at(f"parameters.{key}"))]
        nodes = {name: self.scope.graph.input() for name in valid[: limits.MODEL_PARAMETERS + 1]}
        self.scope.names |= nodes
        return nodes if valid == names else {}

    def _define(self) -> None:
        trees = {}
        for key, text in self._content.define.items():
            if self._claim(name := normalised(key), self._at(f"define.{key}")):
                with self._problems.gather():
                    trees[name] = self.scope.at(self._at(f"define.{key}")).parse(text)
        needs = {
            name: [used for used in _names_in(tree) if used in trees]
            for name, tree in trees.items()
        }
        for name in self._in_order(needs, lambda name: f"define.{name}"):
            with self._problems.gather():
                self.scope.names[name] = self.scope.at(self._at(f"define.{name}")).node(trees[name])

    def _in_order(self, needs: dict[str, list[str]], item_of: Callable[[str], str]) -> list[str]:
        """Each name after those it needs. A circle is reported, and broken to find any others."""
        while True:
            try:
                return [name for name in TopologicalSorter(needs).static_order() if name in needs]
            except CycleError as error:
                circle = error.args[1][::-1]
                self._problems.append(
                    declarations.CIRCULAR.at(
                        self._at(item_of(circle[0])), cycle=" → ".join(circle[:20])
                    )
                )
                needs = {name: used for name, used in needs.items() if name not in circle}

    def _free_priors(self, key: str, nodes: Mapping[str, Node]) -> None:
        if nodes:
            reader = self.scope.at(self._at(f"parameters.{key}"))
            priors = read_priors(reader, self._content.parameters[key], len(nodes))
            for (name, node), prior in zip(nodes.items(), priors, strict=True):
                self._parameters[node] = ModelParameter(name, node, prior, reader.place)
            if priors[0].family == "dirichlet":
                self._dirichlets.append(list(nodes.values()))

    def _repeated(
        self, repeats: Mapping[str, Sequence[str]], item: str
    ) -> Iterator[ExpressionReader]:
        if math.prod(map(len, repeats.values())) > limits.MODEL_REPEATS:
            self._problems.append(
                declarations.TOO_MANY_REPEATS.at(self._at(item), limit=limits.MODEL_REPEATS)
            )
            return
        names = list(map(normalised, repeats))
        for values in itertools.product(*repeats.values()):
            yield self.scope.at(
                self._at(item), dict(zip(names, map(normalised, values), strict=True))
            )

    def _replace_priors(self) -> None:
        replaced: set[Node] = set()
        for number, entry in enumerate(self._content.prior, 1):
            for reader in self._repeated(entry.repeats, f"prior[{number}]"):
                with self._problems.gather():
                    for node, prior in self._cell_priors(entry, reader):
                        old = self._parameters[node]
                        if node in replaced:
                            raise declarations.PRIOR_REPEATED.error(
                                reader.place, name=old.name, entry=old.place.item
                            )
                        replaced.add(node)
                        self._parameters[node] = replace(old, prior=prior, place=reader.place)

    def _cell_priors(
        self, entry: PriorEntry, reader: ExpressionReader
    ) -> Iterable[tuple[Node, StatedPrior]]:
        match reader.parse(entry.on):
            case ast.Subscript(ast.Name(name), selector) if name in PROPORTIONS:
                nodes = [getattr(cell, name) for cell in reader.cells(selector)]
            case _:
                raise declarations.PRIOR_NOT_ON_GROUPS.error(reader.place, text=entry.on)
        priors = read_priors(reader, entry.distribution, len(nodes), UNIT)
        is_dirichlet = priors[0].family == "dirichlet"
        if is_dirichlet != (name == "rho") or (is_dirichlet and nodes not in self._dirichlets):
            raise declarations.DIRICHLET_MISPLACED.error(reader.place)
        return zip(nodes, priors, strict=True)

    def _check_priors_are_not_circular(self) -> None:
        known, inputs = self._parameters, self.scope.graph.inputs
        needs = {
            parameter.name: [
                known[inputs[at]].name
                for at in inputs_of(parameter.prior.arguments)
                if inputs[at] in known
            ]
            for parameter in known.values()
        }
        self._in_order(needs, lambda name: declarations.PRIOR_OF(name=name))

    def _constraints(self) -> Iterator[Rule]:
        for number, entry in enumerate(self._content.constraint, 1):
            readings = self._repeated(entry.repeats, f"constraint[{number}]")
            for reader, text in itertools.product(readings, entry.rules):
                with self._problems.gather():
                    yield from _rules(reader, text)

    def _evidence(self) -> Iterator[Item]:
        entries: list[tuple[str, Place, EvidenceEntry]] = []
        for table in self._content.evidence_table:
            with self._problems.gather():
                entries += read_evidence_table(self._folder / table, self._problems)
        entries += [(k, self._at(f"evidence.{k}"), v) for k, v in self._content.evidence.items()]
        seen: dict[str, Place] = {}
        for name, place, entry in entries:
            if seen.setdefault(name, place) is not place:
                self._problems.append(ID_REPEATED.at(place, name=name, other=seen[name]))
            with self._problems.gather():
                yield read_item(name, entry, self.scope.at(place))

    def _expressions(self, texts: Mapping[str, str], item: str) -> dict[str, Node]:
        nodes = {}
        for name, text in texts.items():
            with self._problems.gather():
                nodes[name] = self.scope.at(self._at(item)).expression(text)
        return nodes

    def _outputs(self) -> dict[str, Node]:
        if self._content.outputs:
            return self._expressions(
                {text.strip(): text for text in self._content.outputs}, "outputs"
            )
        defined = {name: self.scope.names.get(normalised(name)) for name in self._content.define}
        return {name: node for name, node in defined.items() if node and node.inputs}

    def _decision(self) -> Decision | None:
        entry = self._content.decision
        if entry is None:
            return None
        return Decision(self._expressions(entry.options, "decision.options"), entry.multiplier)


def _names_in(tree: ast.expr) -> Iterator[str]:
    """The names that an expression uses, which the tags in its selectors are not."""
    pending: list[ast.AST] = [tree]
    while pending:
        match node := pending.pop():
            case ast.Name(name):
                yield name
            case ast.Subscript(ast.Name(stem), ast.Name(suffix)):
                yield f"{stem}_{suffix}"
            case ast.Subscript():
                pass
            case ast.Call(_, arguments):
                pending += arguments
            case _:
                pending += ast.iter_child_nodes(node)


def _rules(reader: ExpressionReader, text: str) -> list[Rule]:
    rules = [Rule(*sides, reader.shown(text), reader.place) for sides in reader.orderings(text)]
    for part in (part for rule in rules for part in rule.parts()):
        if part.smaller.input is None and part.larger.input is None:
            raise NO_BASIC_SIDE.error(reader.place, rule=quote(part.text, 100))
    return rules
