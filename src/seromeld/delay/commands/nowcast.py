"""`nowcast`: correct counts for reporting delay."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Literal

from seromeld.commands.command import command, inputs_read
from seromeld.commands.options import (
    DEFAULT_SEED,
    TABLE_FILES,
    Columns,
    Counts,
    DateOrder,
    Decimal,
    Draws,
    Encoding,
    Language,
    Option,
    Out,
    Overwrite,
    Quiet,
    Recode,
    Seed,
    SkipImpossible,
    TableSource,
    Weeks,
    Workers,
    YearStart,
    names,
    never_reported_share,
    several,
)
from seromeld.result import Result

AS_OF = Option(
    "Reports up to",
    "The last day or period whose reports are in the data: 2024-06-30, 2024-06, 2024Q2, 2024, or a "
    "period's number.",
    basic=True,
)
Unit = Annotated[
    Literal["day", "week", "month", "quarter", "semester", "year"] | None,
    Option("Period", "The length of a period; by default, judged from the dates.", basic=True),
]
MaxDelay = Annotated[
    int | None,
    Option(
        "Longest delay",
        "In periods. Later reports are counted but not predicted. By default the longest in the "
        "data, up to 60.",
        minimum=0,
        maximum=2000,
    ),
]


@command("How many cases have occurred but are not yet reported?", rank=80)
def nowcast(
    cases: Annotated[
        TableSource | Sequence[TableSource],
        Option(
            "Case reports",
            "A line list (event_date, report_date), counts (period, delay, count, or a column per "
            "delay) or published totals (period, bulletin, total). Several are combined.",
            files=TABLE_FILES,
        ),
    ],
    *,
    as_of: Annotated[str | int, AS_OF],
    unit: Unit = None,
    by: Annotated[
        str | Sequence[str] | None,
        Option("Separately by", "A column such as region or exposure group.", basic=True),
    ] = None,
    model: Annotated[
        Literal[
            "ensemble", "smoother", "chain-ladder", "model1", "model2", "model1-hier", "model2-hier"
        ],
        Option("Model", "Models 1 and 2 are Barbosa and Struchiner's."),
    ] = "ensemble",
    max_delay: MaxDelay = None,
    window: Annotated[
        int | None, Option("Window", "How many of the latest periods to learn from.", minimum=2)
    ] = None,
    variance: Annotated[
        Literal["quasi-poisson", "constant"],
        Option("Variance", "For the chain ladder and models 1 and 2."),
    ] = "quasi-poisson",
    lost_dates: Annotated[
        Literal["grouped", "three-phase"],
        Option(
            "Lost report dates",
            "The grouped likelihood carries their uncertainty; the paper's three-phase imputation "
            "does not.",
        ),
    ] = "grouped",
    dates_lost_from: Annotated[
        str | int | None,
        Option(
            "Dates lost from",
            "The period from which no report was dated. Otherwise dates are missing at random.",
        ),
    ] = None,
    under_reporting: Annotated[
        str | float | None,
        Option(
            "Never reported",
            "The share of cases that is never reported, or a range such as 0.15:0.43. They are "
            "added to the total.",
        ),
    ] = None,
    backtest: Annotated[
        bool, Option("Back-test", "Score every model on the history of these data.", basic=True)
    ] = False,
    columns: Columns = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    recode: Recode = None,
    skip_impossible: SkipImpossible = False,
    counts: Counts = None,
    weeks: Weeks = None,
    year_start: YearStart = None,
    seed: Seed = DEFAULT_SEED,
    draws: Draws = 1000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
) -> Result:
    """Correct case counts for reporting delay."""
    from seromeld.delay.pages.nowcast import preview
    from seromeld.delay.run import nowcasting, triangles

    share = never_reported_share(under_reporting)
    series = triangles.read_series(
        several(cases),
        triangles.TriangleOptions(as_of, unit, names(by), max_delay, window, dates_lost_from),
    )
    method = nowcasting.method_for(series, model, window, variance, lost_dates)
    inputs_read(lambda: preview(nowcasting.reported_table(series), series.unit, series.max_delay))
    return nowcasting.result(
        series, method, share, backtest=backtest, seed=seed, draws=draws, workers=workers
    )
