"""The columns of the surveillance tables."""

from seromeld.formats.table import Column

_PLAUSIBLE_PREVALENCE = 0.6
"""Hardly any clinic has recorded more, whereas 0.7% is ordinary."""
_USUAL_PREVALENCE = 0.45
_PLAUSIBLE_ERROR = 0.15

REGION = Column(
    "region", "label", ("subpopulation", "sub_population"), required=False, by_sheet=True
)
YEAR = Column("year", "year")
PERIOD = Column("year", "year", periods=True)
PART_OF_YEAR = Column(
    "part_of_year",
    "text",
    required=False,
    fallbacks=("month", "mois", "mes", "quarter", "qtr", "trimestre", "semester", "semestre"),
)
SITE = Column("site", "label", ("site_name", "facility"))
TYPE = Column("type", "text", ("tipo", "source"), required=False)
USED = Column("used", "flag", ("use", "utilise", "usado"), required=False)
TESTED = Column(
    "tested",
    "number",
    ("n", "number_tested", "n_tested"),
    required=False,
    minimum=0,
    adds=True,
    people=True,
    suppressible=True,
)
POSITIVE = Column(
    "positive",
    "count",
    ("number_positive", "n_positive", "hiv_positive", "pos"),
    required=False,
    adds=True,
    suppressible=True,
)
KNOWN_POSITIVE = Column("known_positive", "count", required=False, adds=True, suppressible=True)
KNOWN_NEGATIVE = Column("known_negative", "count", required=False, adds=True)
PREVALENCE = Column(
    "prevalence",
    "proportion",
    ("prev",),
    required=False,
    plausible=_PLAUSIBLE_PREVALENCE,
    usual=_USUAL_PREVALENCE,
    suppressible=True,
)
ERROR = Column("se", "proportion", required=False, plausible=_PLAUSIBLE_ERROR)
INTERVAL = [Column(end, "proportion", required=False) for end in ("lower", "upper")]
INTERVAL_WIDTH = 3.92
"""Of a 95% interval, in standard errors."""
# These headers state their scale, so that --scale, meant for some other table, cannot alter them.
PROPORTION = Column("prevalence_proportion", required=False, minimum=0, maximum=1)
ERROR_PROPORTION = Column("se_proportion", required=False, minimum=0, maximum=1)
COUNTS_AND_PREVALENCE = (PREVALENCE, POSITIVE, TESTED)
