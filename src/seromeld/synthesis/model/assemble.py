"""From nodes of a graph to the arrays that the kernels run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from seromeld.arrays import Array
from seromeld.inference.nuts import GradientTarget
from seromeld.synthesis.model import tape
from seromeld.synthesis.model.graph import Graph, Node, reachable


def density_of(total: Node) -> GradientTarget:
    """`total` as a function of its graph's inputs, less any constant term."""
    weights = _linear_terms(total)
    return _assemble(total.graph, weights, weights)[0]


def values_of(nodes: Sequence[Node], inputs: Array) -> Array:
    """The nodes at each draw of the inputs, shape (..., input). The result is (..., node)."""
    out = np.empty((*inputs.shape[:-1], len(nodes)))
    if nodes:
        target, slots = _assemble(nodes[0].graph, nodes, {})
        rows = np.ascontiguousarray(inputs.reshape(-1, inputs.shape[-1]))
        wanted = np.array([slots[node] for node in nodes], dtype=np.int64)
        tape.evaluate(
            rows, target.reals, target.integers, target.work, wanted, out.reshape(-1, len(nodes))
        )
    return out


def _linear_terms(total: Node) -> dict[Node, float]:
    """Turn the outermost sums and constant factors into weights, which cost no operation."""
    pending, terms = defaultdict(float, {total: 1.0}), {}
    for node in reversed(reachable([total])):
        weight = pending.pop(node, 0.0)
        if not weight or node.constant is not None:
            continue
        if node.code in (tape.ADD, tape.SUBTRACT):
            pending[node.operands[0]] += weight
            pending[node.operands[1]] += weight if node.code == tape.ADD else -weight
        elif node.code == tape.MULTIPLY and node.operands[0].constant is not None:
            pending[node.operands[1]] += weight * node.operands[0].constant
        elif node.code == tape.MULTIPLY and node.operands[1].constant is not None:
            pending[node.operands[0]] += weight * node.operands[1].constant
        else:
            terms[node] = weight
    return terms


def _in_runs(operations: Sequence[Node]) -> list[Node]:
    """Operands first, in long runs of one kind, since a change of kind stalls the processor."""
    waiting = {node: len({o for o in node.operands if o.operands}) for node in operations}
    users: dict[Node, list[Node]] = defaultdict(list)
    ready: dict[int, list[Node]] = defaultdict(list)
    for node in operations:
        for operand in dict.fromkeys(node.operands):
            users[operand].append(node)
        if not waiting[node]:
            ready[node.code].append(node)
    ordered = []
    while ready:
        code = max(ready, key=lambda code: len(ready[code]))
        for node in ready[code]:  # The list grows as its members free others of their kind.
            ordered.append(node)
            for user in users[node]:
                waiting[user] -= 1
                if not waiting[user]:
                    ready[user.code].append(user)
        del ready[code]
    return ordered


def _assemble(
    graph: Graph, roots: Iterable[Node], weights: Mapping[Node, float]
) -> tuple[GradientTarget, dict[Node, int]]:
    needed = reachable(roots)
    operations = _in_runs([node for node in needed if node.operands])
    ordered = [*graph.inputs, *(node for node in needed if node.constant is not None), *operations]
    slots = {node: slot for slot, node in enumerate(ordered)}
    integers = [len(ordered) - len(operations)]
    for node in operations:
        integers += node.code, slots[node.operands[0]], slots[node.operands[-1]]
    work = np.zeros(4 * len(ordered))
    work[: len(ordered)] = [node.constant or 0.0 for node in ordered]
    reals = np.concatenate([[weights.get(node, 0.0) for node in ordered], *graph.tables])
    return GradientTarget(tape.density, reals, np.array(integers, dtype=np.int64), work), slots
