"""What was typed or pasted, as values. A number that could be read two ways is asked about."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from seromeld import language
from seromeld.formats.table import fold, labels
from seromeld.messages import tr
from seromeld.national.read.country.draft import Cell
from seromeld.national.read.country.guide import CellRule
from seromeld.national.read.country.headings import choice_title
from seromeld.web import typed
from seromeld.web.editor.shown import cell_text

_NUMERIC = ("year", "number", "share")
_LONGEST_TEXT = 500
_ANY_NUMBER, _ANY_SHARE = CellRule("number"), CellRule("share")


class Refused(Exception):
    """Nothing was changed. With `choices`, the user's answer to `setting` would settle it."""

    def __init__(
        self, sentence: str, setting: str = "", choices: Mapping[str, str] | None = None
    ) -> None:
        self.sentence, self.setting, self.choices = sentence, setting, choices or {}


@dataclass(frozen=True)
class Answers:
    decimal: str | None = None
    scale: str | None = None


def mark_shown(columns: Sequence[tuple[CellRule, Sequence[str]]]) -> str | None:
    """The decimal mark that the numbers prove, as 0,25 proves the comma, if they agree on one."""
    texts = {text for rule, cells in columns if rule.kind in _NUMERIC for text in cells}
    proved = {next(iter(found)) for found in map(typed.readings, texts) if len(found) == 1}
    return proved.pop() if len(proved) == 1 else None


def typed_value(text: str, rule: CellRule) -> Cell:
    """One field of a form, in which a share has to be a percentage."""
    try:
        return column_values([text], "", rule, Answers(typed.own_mark(text)))[0]
    except Refused as refusal:
        if refusal.setting != "scale":
            raise
    raise Refused(tr("Write a percentage with its sign, such as 80% or 1%."))


def column_values(
    texts: Sequence[str], header: str, rule: CellRule, answers: Answers
) -> list[Cell]:
    if rule.kind not in _NUMERIC:
        sexes = labels.sex_words(list(texts)) if header == "sex" else {}
        return [_word(text, header, rule, sexes) if text else None for text in texts]
    numbers = [_number(text, rule, answers.decimal) if text else None for text in texts]
    bare = [n for text, n in zip(texts, numbers, strict=True) if n and not text.endswith("%")]
    proportions = rule.kind == "share" and _are_proportions(bare, rule, answers.scale)
    values: list[Cell] = []
    for text, number in zip(texts, numbers, strict=True):
        if number is not None:
            as_it_is = rule.kind != "share" or (proportions and not text.endswith("%"))
            number = number if as_it_is else _from_percent(number)
            if not rule.allows(number):
                raise _unfit(text, rule)
        values.append(int(number) if number is not None and rule.kind == "year" else number)
    return values


def _unfit(text: str, rule: CellRule) -> Refused:
    return Refused(tr("{text:quote} does not fit. {rule}", text=text, rule=rule.sentence()))


def _from_percent(number: float) -> float:
    """29.2% is the same number as 0.292, which dividing would miss by a last digit."""
    return float(Decimal(repr(number)) / 100)


def _number(text: str, rule: CellRule, decimal: str | None) -> float:
    found = typed.readings(text) if rule.kind == "share" or not text.endswith("%") else {}
    if not found:
        raise _unfit(text, rule)
    if len(set(found.values())) == 1 or decimal in found:
        return found.get(decimal or "", next(iter(found.values())))
    divisor = 100 if rule.kind == "share" else 1
    if len(fitting := [n for n in found.values() if rule.allows(n / divisor)]) < len(found):
        return (fitting or list(found.values()))[0]
    question = tr("Which number is {text:quote}? The answer holds for the others too.", text=text)
    raise Refused(question, "decimal", {mark: _spelt_out(n) for mark, n in found.items()})


def _spelt_out(number: float) -> str:
    if number.is_integer():
        return cell_text(number, _ANY_NUMBER)
    about = language.localised(f"{number:.1f}")
    return tr("{number}, which is about {about}", number=typed.written(number), about=about)


def _are_proportions(bare: Sequence[float], rule: CellRule, scale: str | None) -> bool:
    """Of the numbers in a column of shares that have no percent sign."""
    if not bare or max(bare) > rule.highest:
        return False
    if scale is None:
        question = tr(
            "Is {number} a percentage or a proportion? The answer holds for the others too.",
            number=typed.written(bare[0]),
        )
        shares = {"percent": bare[0] / 100, "proportion": bare[0]}
        raise Refused(question, "scale", {k: cell_text(n, _ANY_SHARE) for k, n in shares.items()})
    return scale == "proportion"


def _word(text: str, header: str, rule: CellRule, sexes: Mapping[str, str]) -> Cell:
    if rule.kind == "flag":
        with suppress(labels.BadCell):
            return int(labels.as_flag(text))
    elif rule.choices:
        wanted = fold(sexes.get(fold(text), text))
        for code in rule.choices:
            if text == code or wanted in (fold(code), fold(choice_title(header, code))):
                return code
    elif len(text) <= _LONGEST_TEXT:
        return " ".join("".join(c if c.isprintable() else " " for c in text).split())
    else:
        raise Refused(tr("A cell holds up to {most} characters.", most=_LONGEST_TEXT))
    raise _unfit(text, rule)
