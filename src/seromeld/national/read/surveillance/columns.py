"""The columns of the surveillance tables."""

from seromeld.formats.table import Column

_PLAUSIBLE_PREVALENCE = 0.6
"""Hardly any clinic has recorded more, whereas 0.7% is ordinary."""
_PLAUSIBLE_ERROR = 0.15

REGION = Column("region", "label", ("subpopulation", "sub_population"), required=False)
YEAR = Column("year", "year")
SITE = Column("site", "label", ("site_name", "facility"))
TYPE = Column("type", "text", ("tipo", "source"), required=False)
USED = Column("used", "flag", ("use", "utilise", "usado"), required=False)
TESTED = Column("tested", "number", ("n", "number_tested", "n_tested"), required=False, minimum=0)
POSITIVE = Column(
    "positive", "count", ("number_positive", "n_positive", "hiv_positive", "pos"), required=False
)
PREVALENCE = Column(
    "prevalence", "proportion", ("prev",), required=False, plausible=_PLAUSIBLE_PREVALENCE
)
ERROR = Column("se", "proportion", required=False, plausible=_PLAUSIBLE_ERROR)
# These headers state their scale, so that --scale, meant for some other table, cannot alter them.
PROPORTION = Column("prevalence_proportion", required=False, minimum=0, maximum=1)
ERROR_PROPORTION = Column("se_proportion", required=False, minimum=0, maximum=1)
COUNTS_AND_PREVALENCE = (PREVALENCE, POSITIVE, TESTED)
