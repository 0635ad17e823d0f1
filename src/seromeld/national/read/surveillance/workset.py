"""The surveillance data in the EPP workset, the `.xml` member of a PJNZ.

Its arrays start in 1985, hold percentages, and mark a missing value with -1. An omitted
prevalence is a real zero. Every property read here is in real files, and those that the files
leave empty are warned of when they are met.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from seromeld import context
from seromeld.formats import limits
from seromeld.formats.table import fold
from seromeld.messages import tr
from seromeld.national.epp.surveillance import (
    GROUP_KINDS,
    Bound,
    CensusResult,
    Group,
    Joining,
    Measurement,
    Region,
    Share,
    SiteResult,
    Surveillance,
    Survey,
)
from seromeld.national.messages import surveillance as messages
from seromeld.national.read.surveillance.groups import check_groups
from seromeld.national.read.surveillance.java_xml import Bean, Document
from seromeld.problems import Place, ProblemKind, Problems

_FIRST_DATA_YEAR = 1985
_DEFAULT_SURVEY_YEAR = 2009
_CALIBRATIONS = ("", "NoAdjustment", "DuringBayesianFit", "ToLastSurvey")
_JOININGS: dict[str, Joining] = {
    "ASSIGN_REPLACE_PREVALENCE": "replace",
    "ASSIGN_ADD_PREVALENCE": "add",
}
_BIAS_PRIORS = {"URBAN": ("calUrbMean", "calUrbSD"), "RURAL": ("calRurMean", "calRurSD")}
_SURVEY_FIELDS = {
    "": ("name", "year", "aggregateData", "usingIncidenceData", "incidenceData"),
    "aggregateData": ("surveyHIV", "surveyStandardError"),
    "incidenceData": ("incidence", "standardError"),
}
"""All that real files have in a survey of the layout used since 2019."""

Item = TypeVar("Item")


class _SurveyRow(NamedTuple):
    """As a workset gives it: in per cent, with -1 or 0 for what is missing."""

    year: float
    prevalence: float
    error: float
    tested: float
    used: bool
    incidence: float
    incidence_error: float


def read_workset(
    content: bytes, place: Place, *, sexes_from_groups: bool = False
) -> Surveillance | None:
    """The regions of a workset, or None if the document is no workset or holds no data.

    The groups' male shares are kept only if the projection takes its sex ratio from them.
    """
    document = Document(content, place)
    workset = next(document.objects("Workset"), None)
    sets = list(document.objects("ProjectionSet"))
    if workset is None or not sets:
        return None
    problems, regions = Problems(), []
    names = _distinct([bean.text("name") for bean in sets], "Region")
    name_of = {id(bean.node): name for bean, name in zip(sets, names, strict=True)}
    sexes = sexes_from_groups and workset.text("epidemicType") == "CONCENTRATED"
    for bean, name, shares in zip(sets, names, _shares(workset, sets), strict=True):
        reader = _RegionReader(bean, name, problems)
        group = reader.group(name_of, with_sex=sexes)
        regions.append(replace(reader.region(workset), shares=shares, group=group))
    check_groups(
        regions, problems, lambda name, _: replace(place, item=tr("region {name:quote}", name=name))
    )
    problems.raise_if_any()
    has_data = any(region.clinics or region.surveys for region in regions)
    return Surveillance(tuple(regions)) if has_data else None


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
        raise bean.document.damaged(messages.WORKSET_YEAR, name, value=value)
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
        self.place = bean.document.place

    def region(self, workset: Bean) -> Region:
        bean = self.bean
        routine_counts = bean.text("dataInputMode") == "ANC"
        census = self._series(
            "census", bean.numbers("censusPMTCTSurvData"), bean.numbers("censusPMTCTSampleSizes")
        )
        seed_year = workset.number("epidemicStartYrVarR")
        surveys = list(self._listed_surveys() if bean.beans("surveyData") else self._survey_slots())
        generalised = workset.text("epidemicType") != "CONCENTRATED"
        shift, spread = map(workset.number, _BIAS_PRIORS.get(bean.text("residesIn"), ("", "")))
        has_prior = generalised and spread > 0
        if bean.text("dataInputMode") not in ("ANC", "HSS", ""):
            self._unchecked("dataInputMode")
        return Region(
            self.name,
            sites=(
                *self._sites("survData", "survSampleSizes", routine=False, used=True),
                *self._sites(
                    "PMTCTData", "PMTCTSiteSampleSizes", routine=True, used=routine_counts
                ),
            ),
            census=tuple(CensusResult(*row, used=routine_counts) for row in census),
            surveys=tuple(sorted(self._surveys(surveys), key=lambda survey: survey.year)),
            incidence=tuple(sorted(self._incidence(surveys))),
            bounds=tuple(self._bounds()),
            antenatal=generalised and not workset.flag("noANCAdjust"),
            seed_year=_year(bean, seed_year, "epidemicStartYrVarR") if seed_year else None,
            bias_mean=_rounded(-shift) if has_prior else None,
            bias_sd=_rounded(spread) if has_prior else None,
            not_modelled="; ".join(self._not_modelled()),
        )

    def group(self, name_of: dict[int, str], *, with_sex: bool) -> Group:
        """Settings outlive their switches, so each is read only where its switch selects it."""
        bean = self.bean
        flags = zip(GROUP_KINDS, bean.flags("specSubPop"), strict=False)
        group = Group(
            kinds=tuple(kind for kind, is_set in flags if is_set),
            male_share=self._proportion(bean.number("percentageMale"), "percentageMale", None)
            if with_sex
            else None,
            calibration="last_survey" if bean.text("calibrationType") == "ToLastSurvey" else "none",
        )
        if not bean.flag("turnedOver"):
            return group
        group = replace(group, years_in_group=_rounded(bean.number("duration")))
        receiver = bean.bean("groupToAssignTo")
        joining = _JOININGS.get(bean.text("assignmentMethod"))
        if receiver is None or joining is None:
            return group
        if joining == "add":
            self._unchecked("ASSIGN_ADD_PREVALENCE")
        return replace(group, leavers_join=name_of.get(id(receiver.node)), joining=joining)

    def _fault(self, what: str, year: int | None, kind: ProblemKind, **parameters: object) -> None:
        item = (
            tr("region {name:quote}", name=self.name) + f", {what}" + (f", {year}" if year else "")
        )
        self.problems.append(kind.at(replace(self.place, item=item), **parameters))

    def _unchecked(self, *fields: str) -> None:
        warning = messages.WORKSET_FIELD_UNCHECKED
        context.warn(warning(place=self.place, region=self.name, fields=fields))

    def _proportion(self, percent: float, what: str, year: int | None) -> float:
        if not 0 <= percent <= 100:
            self._fault(what, year, messages.WORKSET_PERCENT, value=percent)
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
                self._fault(what, year, messages.WORKSET_NO_SIZE)
            yield year, self._proportion(percent, what, year), _rounded(tested)

    def _sites(self, values: str, sizes: str, *, routine: bool, used: bool) -> Iterator[SiteResult]:
        percents, tested = self.bean.matrix(values), self.bean.matrix(sizes)
        given, selected = self.bean.texts("siteNames"), self.bean.flags("siteSelected")
        given += [""] * (len(percents) - len(given))
        for index, (name, row) in enumerate(zip(_distinct(given, "Site"), percents, strict=False)):
            for result in self._series(
                tr("site {name:quote}", name=name), row, _at(tested, index, [])
            ):
                yield SiteResult(name, *result, routine, used and _at(selected, index, True))

    def _survey_slots(self) -> Iterator[_SurveyRow]:
        """The layout used until 2018: parallel arrays, padded with unused slots."""
        bean = self.bean
        years, errors = bean.numbers("surveyYears"), bean.numbers("surveyStandardError")
        sizes, used = bean.numbers("surveySampleSize"), bean.flags("surveyIsUsed")
        incidence, incidence_errors = bean.numbers("inputInc"), bean.numbers("inputIncSE")
        if any(value > 0 for value in incidence):
            self._unchecked("inputInc", "inputIncSE")
        for slot, percent in enumerate(bean.numbers("surveyHIV")):
            yield _SurveyRow(
                year=_at(years, slot, 0) or _DEFAULT_SURVEY_YEAR,
                prevalence=percent,
                error=_at(errors, slot, 0),
                tested=_at(sizes, slot, 0),
                used=_at(used, slot, False),
                incidence=_at(incidence, slot, 0) or -1,
                incidence_error=_at(incidence_errors, slot, 0),
            )

    def _listed_surveys(self) -> Iterator[_SurveyRow]:
        """The layout used since 2019, in which every survey listed is used."""
        where = {"place": self.place, "region": self.name}
        for survey in self.bean.beans("surveyData"):
            year = survey.number("year") or _DEFAULT_SURVEY_YEAR
            parts = {name: survey.bean(name) or survey for name in _SURVEY_FIELDS}
            if unknown := _unknown_fields(survey):
                context.warn(
                    messages.SURVEY_FIELDS_UNKNOWN(**where, year=f"{year:g}", fields=unknown)
                )
            totals, incidence = parts["aggregateData"], parts["incidenceData"]
            if not totals.number("surveyHIV") > 0:
                context.warn(messages.SURVEY_WITHOUT_PREVALENCE(**where, name=survey.text("name")))
            yield _SurveyRow(
                year=year,
                prevalence=totals.number("surveyHIV"),
                error=totals.number("surveyStandardError"),
                tested=0,
                used=True,
                incidence=incidence.number("incidence")
                if survey.flag("usingIncidenceData")
                else -1,
                incidence_error=incidence.number("standardError"),
            )

    def _surveys(self, rows: Sequence[_SurveyRow]) -> Iterator[Survey]:
        for row in rows:
            counted_nobody = row.prevalence == 0 and not (row.used and row.tested > 0)
            if row.prevalence == -1 or math.isnan(row.prevalence) or counted_nobody:
                continue
            year, has_error = _year(self.bean, row.year, "survey"), 0 < row.error <= 100
            if not (has_error or row.tested >= 1):
                if row.used:
                    self._fault("survey", year, messages.WORKSET_NO_PRECISION)
                continue
            yield Survey(
                year,
                self._proportion(row.prevalence, tr("survey"), year),
                _rounded(row.error / 100) if has_error else None,
                _rounded(row.tested) if row.tested >= 1 else None,
                row.used,
            )

    def _incidence(self, rows: Sequence[_SurveyRow]) -> Iterator[Measurement]:
        for row in rows:
            if row.incidence == -1:
                continue
            year = _year(self.bean, row.year, "survey")
            if row.incidence > 0 and 0 < row.incidence_error <= 100:
                value = self._proportion(row.incidence, tr("survey incidence"), year)
                yield Measurement(year, value, _rounded(row.incidence_error / 100), row.used)
            else:
                unusable = messages.SURVEY_INCIDENCE_UNUSABLE
                context.warn(unusable(place=self.place, region=self.name, year=year))

    def _bounds(self) -> Iterator[Bound]:
        kinds = self.bean.texts("prevConditionType")
        years = self.bean.numbers("prevConditionYear")
        for index, percent in enumerate(self.bean.numbers("prevConditionValue", 100)):
            if 0 < percent < 100 and _at(years, index, 0):
                year, limit = _year(self.bean, years[index], "bound"), _rounded(percent / 100)
                above = _at(kinds, index, "") == "Above"
                if above:
                    self._unchecked("prevConditionType")
                yield Bound(year, lower=limit) if above else Bound(year, upper=limit)

    def _not_modelled(self) -> Iterator[str]:
        bean = self.bean
        method, calibration = bean.text("assignmentMethod"), bean.text("calibrationType")
        if bean.flag("turnedOver") and method not in ("", "NO_ASSIGNMENT", *_JOININGS):
            yield messages.ASSIGNMENT(method=method)
        if calibration not in _CALIBRATIONS:
            yield messages.CALIBRATION(kind=calibration)
        if any(bean.flags("incidenceAssayIsUsed")):
            yield messages.ASSAY_INCIDENCE()
        if any(count > 0 for count in bean.numbers("externalInfections")):
            yield messages.INFECTIONS_ABROAD()


def _unknown_fields(survey: Bean) -> list[str]:
    parts = {name: survey.bean(name) if name else survey for name in _SURVEY_FIELDS}
    return [
        field
        for name, part in parts.items()
        for field in (part.names if part else ())
        if field not in _SURVEY_FIELDS[name]
    ]
