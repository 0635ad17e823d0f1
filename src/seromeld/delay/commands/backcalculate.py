"""`backcalculate`: past infections from AIDS diagnoses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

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
    Scale,
    Seed,
    SkipImpossible,
    TableSource,
    Weeks,
    Workers,
    YearStart,
    several,
)
from seromeld.delay.commands.nowcast import AS_OF, MaxDelay, Unit
from seromeld.result import Result


@command("How many people were infected in the past, judging from AIDS diagnoses?", rank=90)
def backcalculate(
    cases: Annotated[
        TableSource | Result | Sequence[TableSource],
        Option(
            "AIDS diagnoses",
            "Any input of nowcast, which is corrected for delay first; a table of complete counts "
            "(period, count); or the result of a nowcast.",
            files=TABLE_FILES,
        ),
    ],
    *,
    as_of: Annotated[str | int | None, AS_OF] = None,
    unit: Unit = None,
    max_delay: MaxDelay = None,
    incubation_median: Annotated[
        float,
        Option(
            "Median years to AIDS",
            "Of a Weibull distribution, without treatment.",
            basic=True,
            minimum=0.5,
            maximum=40,
        ),
    ] = 10.0,
    incubation_shape: Annotated[
        float, Option("Weibull shape", "Of the time to AIDS.", minimum=0.5, maximum=10)
    ] = 2.5,
    incubation: Annotated[
        TableSource | None,
        Option(
            "Time to AIDS",
            "Your own distribution in place of the Weibull: columns years and cumulative.",
            files=TABLE_FILES,
        ),
    ] = None,
    start: Annotated[
        str | int | None,
        Option(
            "First infections",
            "The period before which there were none. By default, ten years before the data.",
        ),
    ] = None,
    roughness: Annotated[
        float,
        Option(
            "Roughness",
            "How much the yearly growth rate of infections is expected to change in a year.",
            minimum=0.01,
            maximum=2,
        ),
    ] = 0.2,
    columns: Columns = None,
    decimal: Decimal = None,
    scale: Scale = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    recode: Recode = None,
    skip_impossible: SkipImpossible = False,
    counts: Counts = None,
    weeks: Weeks = None,
    year_start: YearStart = None,
    seed: Seed = DEFAULT_SEED,
    draws: Draws = 2000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
) -> Result:
    """Estimate past HIV infections from AIDS diagnoses, assuming no treatment."""
    from seromeld.delay.pages.nowcast import preview
    from seromeld.delay.run import backcalculating, nowcasting, triangles

    options = triangles.TriangleOptions(as_of, unit, max_delay=max_delay)
    diagnoses = backcalculating.read_diagnoses(several(cases), options, start)
    time_to_aids = backcalculating.time_to_aids(incubation, incubation_median, incubation_shape)
    series = diagnoses.series
    inputs_read(lambda: preview(nowcasting.reported_table(series), series.unit, series.max_delay))
    return backcalculating.result(
        diagnoses, time_to_aids, roughness, seed=seed, draws=draws, workers=workers
    )
