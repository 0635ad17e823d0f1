"""`direct`: people living with HIV from the sizes and prevalences of risk groups."""

from typing import Annotated, Literal

from seromeld.commands.command import command, inputs_read
from seromeld.commands.options import (
    DEFAULT_SEED,
    TABLE_FILES,
    Columns,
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
    TableSource,
    Workers,
)
from seromeld.result import Result


@command(
    "How many people have HIV, given a low and a high size and prevalence for each group?", rank=70
)
def direct(
    groups: Annotated[
        TableSource,
        Option(
            "Groups",
            "A row for each group, with size_low, size_high, prevalence_low and prevalence_high. "
            "No person may be in two groups.",
            files=TABLE_FILES,
        ),
    ],
    *,
    method: Annotated[
        Literal["direct", "workbook"],
        Option(
            "Method",
            "The direct method multiplies each group's best size and prevalence. The Workbook "
            "method averages the four products of the lows and highs. They agree unless you give "
            "best values that are not midpoints.",
            basic=True,
        ),
    ] = "direct",
    columns: Columns = None,
    decimal: Decimal = None,
    scale: Scale = None,
    encoding: Encoding = None,
    recode: Recode = None,
    seed: Seed = DEFAULT_SEED,
    draws: Draws = 10_000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
) -> Result:
    """Add up risk groups by the direct and Workbook methods.

    `lower` and `upper` are the ends of the ranges given, and not a 95% interval.
    """
    from seromeld.synthesis.read.group_ranges import read_group_ranges
    from seromeld.synthesis.run.direct import preview, result

    ranges = read_group_ranges(groups)
    inputs_read(lambda: preview(ranges))
    return result(ranges, method=method, seed=seed, draws=draws)
