"""The surveillance data in the EPP workset, the `.xml` member of a PJNZ.

Its arrays start in 1985, hold percentages, and mark a missing value with -1. An omitted
prevalence is a real zero.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from seromeld.formats import limits
from seromeld.formats.table import fold
from seromeld.messages import quote
from seromeld.national.epp.surveillance import (
    Bound,
    CensusResult,
    Region,
    Share,
    SiteResult,
    Surveillance,
    Survey,
)
from seromeld.national.read.surveillance.java_xml import REMEDY, Bean, Document
from seromeld.problems import Place, Problems

_FIRST_DATA_YEAR = 1985
_DEFAULT_SURVEY_YEAR = 2009
_PLAIN_CALIBRATIONS = ("", "NoAdjustment", "DuringBayesianFit")
_PREVALENCE_FIELDS = ("surveyHIV", "prevalence", "prev", "hiv")
_USE_FIELDS = ("used", "isUsed", "surveyIsUsed")

Item = TypeVar("Item")


def read_workset(content: bytes, place: Place) -> Surveillance | None:
    """The regions of a workset, or None if the document is no workset or holds no data."""
    document = Document(content, place)
    workset = next(document.objects("Workset"), None)
    sets = list(document.objects("ProjectionSet"))
    if workset is None or not sets:
        return None
    problems = Problems()
    names = _distinct([bean.text("name") for bean in sets], "Region")
    shares = _shares(workset, sets)
    regions = tuple(
        replace(_RegionReader(bean, name, problems).region(workset), shares=own_shares)
        for bean, name, own_shares in zip(sets, names, shares, strict=True)
    )
    problems.raise_if_any()
    has_data = any(region.clinics or region.surveys for region in regions)
    return Surveillance(regions) if has_data else None


def _rounded(value: float) -> float:
    """To twelve figures, all of which a workbook keeps."""
    return float(f"{value:.12g}")


def _at(values: Sequence[Item], index: int, default: Item) -> Item:
    return values[index] if index < len(values) else default


def _distinct(names: list[str], unnamed: str) -> list[str]:
    """EPP tells regions and sites apart by position, so a name can be blank or repeated."""
    counts = Counter(map(fold, names))
    return [
        name if name and counts[fold(name)] == 1 else f"{name or unnamed} ({position})"
        for position, name in enumerate(names, 1)
    ]


def _year(bean: Bean, value: float, name: str) -> int:
    if not limits.FIRST_YEAR <= value <= limits.LAST_YEAR:
        raise bean.document.damaged(f"{value:g} is not a possible year", name)
    return int(value)


def _shares(workset: Bean, sets: list[Bean]) -> list[tuple[Share, ...]]:
    first_year = workset.number("worksetStartYear", 1970)
    shares: list[list[Share]] = [[] for _ in sets]
    by_year = zip(*(bean.numbers("pop15to49") for bean in sets), strict=False)
    for offset, people in enumerate(by_year):
        if all(count >= 0 for count in people) and 0 < sum(people) < math.inf:
            year = _year(workset, first_year + offset, "pop15to49")
            for own, count in zip(shares, people, strict=True):
                own.append(Share(year, _rounded(count / sum(people))))
    return [tuple(own) for own in shares]


class _RegionReader:
    def __init__(self, bean: Bean, name: str, problems: Problems) -> None:
        self.bean, self.name, self.problems = bean, name, problems

    def region(self, workset: Bean) -> Region:
        bean = self.bean
        routine_counts = bean.text("dataInputMode") == "ANC"
        census = self._series(
            "census", bean.numbers("censusPMTCTSurvData"), bean.numbers("censusPMTCTSampleSizes")
        )
        seed_year = workset.number("epidemicStartYrVarR")
        return Region(
            self.name,
            sites=(
                *self._sites("survData", "survSampleSizes", routine=False, used=True),
                *self._sites(
                    "PMTCTData", "PMTCTSiteSampleSizes", routine=True, used=routine_counts
                ),
            ),
            census=tuple(CensusResult(*row, used=routine_counts) for row in census),
            surveys=tuple(sorted(self._surveys(), key=lambda survey: survey.year)),
            bounds=tuple(self._bounds()),
            antenatal=workset.text("epidemicType") != "CONCENTRATED"
            and not workset.flag("noANCAdjust"),
            seed_year=_year(bean, seed_year, "epidemicStartYrVarR") if seed_year else None,
            not_modelled="; ".join(self._not_modelled()),
        )

    def _fault(self, what: str, year: int, cause: str) -> None:
        place = replace(self.bean.document.place, item=f"region {quote(self.name)}, {what}, {year}")
        self.problems.add("workset-value", place, cause, REMEDY)

    def _proportion(self, percent: float, what: str, year: int) -> float:
        if not 0 <= percent <= 100:
            self._fault(what, year, f"A prevalence of {percent:g}% is impossible.")
        return _rounded(percent / 100)

    def _series(
        self, what: str, percents: list[float], sizes: list[float]
    ) -> Iterator[tuple[int, float, float]]:
        for offset, percent in enumerate(percents):
            tested = _at(sizes, offset, 0.0)
            if percent == -1 or math.isnan(percent) or (percent == 0 and not tested > 0):
                continue
            year = _year(self.bean, _FIRST_DATA_YEAR + offset, what)
            if not tested >= 1:
                self._fault(what, year, "There is a prevalence but no sample size.")
            yield year, self._proportion(percent, what, year), _rounded(tested)

    def _sites(self, values: str, sizes: str, *, routine: bool, used: bool) -> Iterator[SiteResult]:
        percents, tested = self.bean.matrix(values), self.bean.matrix(sizes)
        given, selected = self.bean.texts("siteNames"), self.bean.flags("siteSelected")
        given += [""] * (len(percents) - len(given))
        for index, (name, row) in enumerate(zip(_distinct(given, "Site"), percents, strict=False)):
            for result in self._series(f"site {quote(name)}", row, _at(tested, index, [])):
                yield SiteResult(name, *result, routine, used and _at(selected, index, True))

    def _surveys(self) -> Iterator[Survey]:
        for given_year, percent, error, tested, used in self._survey_rows():
            # Unused slots are padded with a prevalence of 0 or -1.
            if percent == -1 or math.isnan(percent) or (percent == 0 and not (used and tested > 0)):
                continue
            year = _year(self.bean, given_year or _DEFAULT_SURVEY_YEAR, "survey")
            if not (0 < error <= 100 or tested >= 1):
                if used:
                    self._fault("survey", year, "There is no standard error or sample size.")
                continue
            yield Survey(
                year,
                self._proportion(percent, "survey", year),
                _rounded(error / 100) if 0 < error <= 100 else None,
                _rounded(tested) if tested >= 1 else None,
                used,
            )

    def _survey_rows(self) -> Iterator[tuple[float, float, float, float, bool]]:
        """Year, prevalence, standard error, sample size and use, from either layout."""
        bean = self.bean
        if surveys := bean.beans("surveyData"):
            for survey in surveys:
                values = survey.bean("aggregateData") or survey
                yield (
                    survey.number("year"),
                    self._field(values, _PREVALENCE_FIELDS, -1),
                    self._field(values, ("surveyStandardError", "standardError", "se"), 0),
                    self._field(values, ("surveySampleSize", "sampleSize", "n"), 0),
                    any(map(survey.flag, _USE_FIELDS)),
                )
            return
        years, errors = bean.numbers("surveyYears"), bean.numbers("surveyStandardError")
        sizes, used = bean.numbers("surveySampleSize"), bean.flags("surveyIsUsed")
        for i, percent in enumerate(bean.numbers("surveyHIV")):
            yield (
                _at(years, i, 0),
                percent,
                _at(errors, i, 0),
                _at(sizes, i, 0),
                _at(used, i, False),
            )

    @staticmethod
    def _field(values: Bean, names: tuple[str, ...], default: float) -> float:
        return next((values.number(name) for name in names if name in values), default)

    def _bounds(self) -> Iterator[Bound]:
        kinds = self.bean.texts("prevConditionType")
        years = self.bean.numbers("prevConditionYear")
        for index, percent in enumerate(self.bean.numbers("prevConditionValue", 100)):
            if 0 < percent < 100 and _at(years, index, 0):
                year, limit = _year(self.bean, years[index], "bound"), _rounded(percent / 100)
                above = _at(kinds, index, "") == "Above"
                yield Bound(year, lower=limit) if above else Bound(year, upper=limit)

    def _not_modelled(self) -> Iterator[str]:
        bean = self.bean
        named = [survey for survey in bean.beans("surveyData") if survey.text("name")]
        if named and not any(
            percent > 0 and used for _, percent, _, _, used in self._survey_rows()
        ):
            yield "its surveys, none of which is marked as used with a prevalence (add --surveys)"
        if bean.flag("turnedOver"):
            yield f"turnover (members leave the group after {bean.number('duration'):g} years)"
        if bean.text("assignmentMethod") not in ("", "NO_ASSIGNMENT"):
            yield "reassignment of former members to another group"
        if bean.text("calibrationType") not in _PLAIN_CALIBRATIONS:
            yield f"calibration after the fit ({bean.text('calibrationType')})"
        if bean.number("calScaleFactor", 1) != 1:
            yield f"a calibration scale factor of {bean.number('calScaleFactor'):g}"
        if any(bean.flags("incidenceAssayIsUsed")) or any(v > 0 for v in bean.numbers("inputInc")):
            yield "incidence measured in surveys"
        if any(count > 0 for count in bean.numbers("externalInfections")):
            yield "infections acquired abroad"
