"""From the text of an expression to its syntax tree, within limits. Nothing is ever executed."""

from __future__ import annotations

import ast
import keyword
import re
import unicodedata
import warnings

from seromeld.formats import limits
from seromeld.messages import quote
from seromeld.problems import InputError, Place, refuse

_QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'")
_HINTS = (
    (r"\^", "Write a power as **, as in a**2."),
    (r"\d\s*%", "Write a percentage as a proportion, as in 0.25."),
    (r"[×·÷−–≥≤]", "Write the signs as *, /, -, >= and <=."),
    (r"=[<>]", "Write >= or <=."),
    (r"\d,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"\b\d+[a-df-zA-DF-Z(]|\)\s*[\w(]", "Write * between things that are multiplied."),
)
_USUAL_REMEDY = (
    "Check the brackets. Use numbers, names, + - * / **, selectors such as pi[MSM & M], and "
    "log, exp, logit, expit, sqrt, min and max."
)


def normalised(name: str) -> str:
    """A name or tag as the parser sees it, however its accents were typed."""
    return unicodedata.normalize("NFKC", name).strip()


def parse(text: str, place: Place) -> ast.expr:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise refuse(
            "expression-too-long",
            place,
            f"The expression has {len(text):,} characters; the limit is "
            f"{limits.EXPRESSION_CHARACTERS:,}.",
            "Name its parts under [define].",
        )
    line = " ".join(text.split())
    bare = _QUOTED.sub("", line)
    for word in filter(keyword.iskeyword, re.findall(r"\w+", bare)):
        raise reserved_word(word, place)
    if "#" in bare or "\\" in line:
        raise not_understood(line, place)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(line, mode="eval").body
    except (RecursionError, MemoryError):
        raise _too_deep(place) from None
    except (SyntaxError, ValueError) as error:
        raise (
            _too_deep(place) if "too many" in str(error) else not_understood(line, place)
        ) from None
    if max(_depth(tree), _bracket_depth(bare)) > limits.EXPRESSION_DEPTH:
        raise _too_deep(place)
    return tree


def chain(tree: ast.expr) -> tuple[ast.expr, list[tuple[ast.operator, ast.expr]]]:
    """a + b − c as a and [(+, b), (−, c)], so that a long sum needs no recursion."""
    steps = []
    while isinstance(tree, ast.BinOp):
        steps.append((tree.op, tree.right))
        tree = tree.left
    return tree, steps[::-1]


def _depth(tree: ast.expr) -> int:
    deepest, pending = 0, list[tuple[ast.AST, int]]([(tree, 0)])
    while pending:
        node, depth = pending.pop()
        deepest = max(deepest, depth)
        for child in ast.iter_child_nodes(node):
            same_chain = isinstance(node, ast.BinOp) and child is node.left
            pending.append((child, depth + (isinstance(child, ast.expr) and not same_chain)))
    return deepest


def _bracket_depth(text: str) -> int:
    depth = deepest = 0
    for char in text:
        depth += (char in "([") - (char in ")]")
        deepest = max(deepest, depth)
    return deepest


def _too_deep(place: Place) -> InputError:
    cause = f"The expression is nested too deeply; the limit is {limits.EXPRESSION_DEPTH} levels."
    return refuse("expression-too-deep", place, cause, "Name its parts under [define].")


def reserved_word(word: str, place: Place) -> InputError:
    remedy = f"Rename it, as in {word}_. If it is a tag, put it in quotation marks."
    if word in ("and", "or", "not"):
        remedy = "In a selector write &, | and ~. Write each rule of a constraint on its own."
    return refuse("name-reserved", place, f"{quote(word)} is a reserved word.", remedy)


def not_understood(text: str, place: Place) -> InputError:
    remedy = next((hint for sign, hint in _HINTS if re.search(sign, text)), _USUAL_REMEDY)
    return refuse("expression-invalid", place, f"{quote(text)} is not a valid expression.", remedy)
