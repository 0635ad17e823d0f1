"""The page's words for what the command line calls by a flag or a code."""

from __future__ import annotations

import re

from markupsafe import Markup, escape

from seromeld import language
from seromeld.commands.command import Command
from seromeld.commands.parameters import Parameter
from seromeld.messages import Phrase, tr
from seromeld.national.read.country.headings import column_title

_FLAG = re.compile(r"(?<![\w'-])--([a-z]+(?:-[a-z]+)*)(?: ([\w,=-]*\w))?")
_ANALYSES = {
    "estimate": Phrase("National estimates"),
    "fit": Phrase("Epidemic curves"),
    "project": Phrase("Projection"),
    "age-incidence": Phrase("Incidence by age"),
    "synthesize": Phrase("Evidence synthesis"),
    "direct": Phrase("Direct estimate"),
    "nowcast": Phrase("Reporting delay"),
    "backcalculate": Phrase("Back-calculation"),
    "mortality": Phrase("Mortality by area"),
}
_ROLES = {
    "positive": Phrase("Number positive"),
    "tested": Phrase("Number tested"),
    "known_positive": Phrase("Number already known to be positive"),
    "prevalence_proportion": Phrase("Prevalence, from 0 to 1"),
    "se_proportion": Phrase("Standard error, from 0 to 1"),
    "count": Phrase("Number of cases"),
    "delay": Phrase("Delay"),
    "event_date": Phrase("Date of the event"),
    "report_date": Phrase("Date of the report"),
    "exposure": Phrase("Person-years"),
}
_CHOICES = {
    "auto": Phrase("Automatic"),
    "point": Phrase("Point"),
    "comma": Phrase("Comma"),
    "proportion": Phrase("Proportions"),
    "percent": Phrase("Percentages"),
    "day-first": Phrase("Day first"),
    "month-first": Phrase("Month first"),
    "new": Phrase("New"),
    "cumulative": Phrase("Cumulative"),
    "epidemiological": Phrase("Epidemiological"),
    "current": Phrase("Current"),
    "generalised": Phrase("Generalised"),
    "concentrated": Phrase("Concentrated"),
    "injecting": Phrase("Among people who inject"),
    "sentinel": Phrase("Sentinel"),
    "routine": Phrase("Routine"),
    "surveys": Phrase("Surveys"),
    "incidence": Phrase("Incidence"),
    "coverage": Phrase("ART coverage"),
    "ages": Phrase("Sex and age"),
    "day": Phrase("Day"),
    "week": Phrase("Week"),
    "month": Phrase("Month"),
    "quarter": Phrase("Quarter"),
    "year": Phrase("Year"),
    "none": Phrase("None"),
}


def analysis_title(command: str) -> str:
    return _ANALYSES[command]() if command in _ANALYSES else command


def choice_title(code: str) -> str:
    """One of an option's values. The names of models and methods stay as they are."""
    return _CHOICES[code]() if code in _CHOICES else code


def role_title(role: str) -> str:
    """What a column is read as."""
    return _ROLES[role]() if role in _ROLES else column_title(role)


def with_controls(text: str, command: Command | None, linked: bool) -> Markup:
    """The text with each flag, such as `--decimal comma`, replaced by the name of its control."""
    by_flag = {
        parameter.flag[2:]: parameter for parameter in (command.parameters if command else ())
    }
    parts, end = [], 0
    for found in _FLAG.finditer(text):
        parameter = by_flag.get(found[1])
        if parameter is None or parameter.option.where != "everywhere":
            continue
        name, takes_value = _control(parameter, found[2] or "")
        link = Markup('<a href="#field-{}">{}</a>').format(parameter.name, name)
        parts += [escape(text[end : found.start()]), link if linked else escape(name)]
        end = found.end() if takes_value else found.end(1)
    return Markup("").join([*parts, escape(text[end:])])


def _control(parameter: Parameter, following: str) -> tuple[str, bool]:
    """Its name on the page, and whether that takes in the word that follows the flag."""
    label = language.translate(parameter.option.label)
    if parameter.name == "columns":
        return tr("“{control}”", control=label), "=" in following
    if "=" in following or (following and set(following.split(",")) <= set(parameter.choices)):
        return tr(
            "“{control}: {value}”",
            control=label,
            value=", ".join(map(choice_title, following.split(","))),
        ), True
    return tr("“{control}”", control=label), False
