"""From the text of an expression to its syntax tree, within limits. Nothing is ever executed."""

from __future__ import annotations

import ast
import keyword
import re
import unicodedata
import warnings

from seromeld.formats import limits
from seromeld.problems import InputError, Place
from seromeld.synthesis.messages import expressions

_QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'")
_COMMON_SLIPS = (
    (r"\^", expressions.INVALID_POWER),
    (r"\d\s*%", expressions.INVALID_PERCENTAGE),
    (r"[×·÷−–≥≤]", expressions.INVALID_SIGN),
    (r"=[<>]", expressions.INVALID_COMPARISON),
    (r"\d,\d", expressions.INVALID_NUMBER),
    (r"\b\d+[a-df-zA-DF-Z(]|\)\s*[\w(]", expressions.INVALID_PRODUCT),
)


def normalised(name: str) -> str:
    """A name or tag as the parser sees it, however its accents were typed."""
    return unicodedata.normalize("NFKC", name).strip()


def parse(text: str, place: Place) -> ast.expr:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise expressions.TOO_LONG.error(
            place, length=len(text), limit=limits.EXPRESSION_CHARACTERS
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
    return expressions.TOO_DEEP.error(place, limit=limits.EXPRESSION_DEPTH)


def reserved_word(word: str, place: Place) -> InputError:
    kind = expressions.LOGICAL_WORD if word in ("and", "or", "not") else expressions.RESERVED_WORD
    return kind.error(place, word=word)


def not_understood(text: str, place: Place) -> InputError:
    slips = (kind for pattern, kind in _COMMON_SLIPS if re.search(pattern, text))
    return next(slips, expressions.INVALID).error(place, text=text)
