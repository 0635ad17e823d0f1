"""The answer of a projection in words and in key figures."""

from __future__ import annotations

from seromeld import words
from seromeld.messages import Phrase, tr
from seromeld.national.pages.indicators import INDICATORS, label
from seromeld.national.pages.stored_sections import disagreements
from seromeld.national.pages.view import View
from seromeld.report.blocks import INTERVALS, KeyFigure
from seromeld.report.labels import SHOW

_OBSERVED = (
    Phrase(
        "In {year} about {plhiv:about} people were living with HIV{interval}. Prevalence among "
        "adults aged 15 to 49 was {prevalence:percent}."
    ),
    Phrase(
        "That year about {infections:about} people were newly infected and {deaths:about} died of "
        "AIDS. About {on_art:about} were on antiretroviral therapy (ART), of {need:about} who "
        "needed it."
    ),
)
_FORECAST = (
    Phrase(
        "In {year} about {plhiv:about} people would be living with HIV{interval}. Prevalence among "
        "adults aged 15 to 49 would be {prevalence:percent}."
    ),
    Phrase(
        "That year about {infections:about} people would be newly infected and {deaths:about} "
        "would die of AIDS. About {on_art:about} would be on antiretroviral therapy (ART), of "
        "{need:about} in need of it."
    ),
    Phrase("This is a forecast: the data end in {last}, and later years rest on planned coverage."),
)
_SCENARIO = {
    (True, True): Phrase(
        "With the scenario “{name}”, there would be about {deaths:about} fewer AIDS deaths and "
        "{infections:about} fewer child infections by {year}."
    ),
    (True, False): Phrase(
        "With the scenario “{name}”, there would be about {deaths:about} fewer AIDS deaths and "
        "{infections:about} more child infections by {year}."
    ),
    (False, True): Phrase(
        "With the scenario “{name}”, there would be about {deaths:about} more AIDS deaths and "
        "{infections:about} fewer child infections by {year}."
    ),
    (False, False): Phrase(
        "With the scenario “{name}”, there would be about {deaths:about} more AIDS deaths and "
        "{infections:about} more child infections by {year}."
    ),
}
"""By whether deaths, and child infections, are averted."""
_KEY_FIGURES = (
    ("plhiv", "all"),
    ("prevalence", "15-49"),
    ("new_infections", "all"),
    ("aids_deaths", "all"),
    ("on_art", "all"),
)


def headline(view: View) -> list[str]:
    plhiv = view.now("plhiv")
    values = {
        "year": view.year,
        "last": view.last_observed_year,
        "plhiv": plhiv["estimate"],
        "interval": words.in_brackets(plhiv),
        "prevalence": view.now("prevalence", "15-49")["estimate"],
        "infections": view.now("new_infections")["estimate"],
        "deaths": view.now("aids_deaths")["estimate"],
        "on_art": view.now("on_art")["estimate"],
        "need": view.now("art_need")["estimate"],
    }
    sentences = _FORECAST if view.year > view.last_observed_year else _OBSERVED
    return [*(sentence(**values) for sentence in sentences), *further_sentences(view)]


def further_sentences(view: View) -> list[str]:
    """What follows the answer: where it departs from stored results, and the scenarios."""
    return [*disagreements(view), *(_scenario_sentences(view) if "averted" in view.tables else ())]


def _scenario_sentences(view: View) -> list[str]:
    """What each of the user's scenarios changes by the last year."""
    averted = view.tables["averted"]
    year = averted["year"].max()
    last = averted[(averted["compared_with"] == "baseline") & (averted["year"] == year)]
    sentences: list[str] = []
    for name, rows in last.groupby("scenario", sort=False):
        deaths, infections = rows["estimate"].tolist()[:2]
        sentence = _SCENARIO[deaths >= 0, infections >= 0]
        sentences.append(
            sentence(name=name, year=year, deaths=abs(deaths), infections=abs(infections))
        )
    return sentences


def key_figure(view: View, indicator: str, age_group: str) -> KeyFigure:
    row, show = view.now(indicator, age_group), SHOW[INDICATORS[indicator].unit]
    name = tr("{indicator}, {year}", indicator=label(indicator, age_group), year=view.year)
    return KeyFigure(name, show(row["estimate"]), words.interval(row, show))


def key_figures(view: View) -> list[KeyFigure]:
    return [key_figure(view, *series) for series in _KEY_FIGURES]


def ranges(view: View) -> Phrase:
    central = Phrase("This is one central projection; ask for draws to get intervals.")
    return INTERVALS if view.scope.draws > 1 else central
