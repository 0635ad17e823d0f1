"""EPP worksets of invented numbers, as Java's XMLEncoder writes them, in both layouts.

`read/test_workset.py` checks every name used here against real files.
"""


def array(*values, length=None):
    slots = "".join(f'<void index="{i}">{v}</void>' for i, v in enumerate(values) if v is not None)
    return f'<array length="{length or len(values)}">{slots}</array>'


def double(value):
    return f"<double>{value}</double>"


def doubles(*values):
    return array(*(None if value is None else double(value) for value in values))


def flags(*values):
    return array(*("<boolean>true</boolean>" if value else None for value in values))


def string(text):
    return f"<string>{text}</string>"


def enum(member):
    return f'<object class="java.lang.Enum" method="valueOf"><class/>{string(member)}</object>'


def properties(**values):
    return "".join(f'<void property="{name}">{value}</void>' for name, value in values.items())


def fields(**values):
    return "".join(
        f'<void method="getField">{string(name)}'
        f'<void method="set"><object idref="Survey"/>{value}</void></void>'
        for name, value in values.items()
    )


def survey_slots(*surveys):
    """Until 2018. A survey is its year, and then in per cent its prevalence and standard error."""
    year, prevalence, error = zip(*surveys, (2009, None, 1), strict=True)
    return {
        "surveyYears": doubles(*year),
        "surveyHIV": doubles(*prevalence),
        "surveyStandardError": doubles(*error),
        "surveyIsUsed": flags(*[True] * len(surveys), False),
    }


def survey_list(*surveys, **more):
    """From 2019. A survey may go on to its incidence and that standard error."""
    added = ""
    for year, prevalence, error, *incidence in surveys:
        own = fields(name=string(f"Survey {year}"), **more)
        own += fields(year=f"<int>{year}</int>") if year != 2009 else ""
        totals = fields(surveyHIV=double(prevalence), surveyStandardError=double(error))
        own += properties(aggregateData=totals)
        if incidence:
            measured = fields(incidence=double(incidence[0]), standardError=double(incidence[1]))
            own += fields(usingIncidenceData="<boolean>true</boolean>")
            own += properties(incidenceData=measured)
        added += f'<void method="add"><object id="Survey">{own}</object></void>'
    return {"surveyData": f'<object class="java.util.ArrayList">{added}</object>'}


def sites(percents, tested):
    """By site, and by year from 1985."""
    return {
        "siteNames": array(*(string(f"Site {number}") for number in range(len(percents)))),
        "siteSelected": flags(*[True] * len(percents)),
        "survData": array(*(doubles(*row) for row in percents)),
        "survSampleSizes": array(*(doubles(*[tested] * len(row)) for row in percents)),
    }


def workset(*regions, **own):
    """Each region is a dict of its properties. A region's id is `Set` and its position."""
    children = "".join(
        f'<void method="add"><object class="epp2011.core.sets.ProjectionSet" id="Set{number}">'
        f"{properties(**region)}</object></void>"
        for number, region in enumerate(regions)
    )
    body = properties(eppSetChildren=children, **own)
    return f'<java><object class="epp2011.core.sets.Workset">{body}</object></java>'
