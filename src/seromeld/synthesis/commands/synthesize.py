"""`synthesize`: one set of estimates from many pieces of evidence on risk groups."""

from collections.abc import Sequence
from typing import Annotated

from seromeld.commands.command import command, inputs_read
from seromeld.commands.options import (
    DEFAULT_SEED,
    TOML_FILES,
    Columns,
    Decimal,
    Draws,
    Encoding,
    Language,
    Option,
    Out,
    Overwrite,
    PathSource,
    Quiet,
    Recode,
    Seed,
    Workers,
    several,
)
from seromeld.result import Result


@command("How many have HIV, how many are undiagnosed, and which of my sources disagree?", rank=60)
def synthesize(
    model: Annotated[
        PathSource,
        Option(
            "Model file",
            "The groups, evidence and constraints. The tables that it names must be beside it.",
            files=TOML_FILES,
        ),
    ],
    *,
    conflicts: Annotated[
        bool,
        Option(
            "Look for conflicts",
            "Refit without each piece of evidence in turn, and compare it with all the others.",
            basic=True,
        ),
    ] = False,
    value_of_information: Annotated[
        bool,
        Option(
            "Find what to measure next",
            "How much each estimate, and any decision, would gain from learning each parameter.",
            basic=True,
        ),
    ] = False,
    survey_size: Annotated[
        int,
        Option(
            "Survey size",
            "For the value of information: the size of a survey of each proportion in turn.",
            minimum=1,
            maximum=10**10,
        ),
    ] = 500,
    survey: Annotated[
        str | Sequence[str] | None,
        Option(
            "Proposed survey",
            "Value a survey, as PROPORTION=SIZE, such as pi[MSM]=800. Repeat for several.",
        ),
    ] = None,
    learn: Annotated[
        str | Sequence[str] | None,
        Option(
            "Quantities to learn",
            "Value learning these together, separated by commas. Repeat for other sets.",
        ),
    ] = None,
    compare_orderings: Annotated[
        bool,
        Option(
            "Compare the two meanings of an ordering",
            "Refit with every ordering as a constraint, and with every one as a chained prior.",
        ),
    ] = False,
    columns: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    recode: Recode = None,
    seed: Seed = DEFAULT_SEED,
    draws: Draws = 12_000,
    workers: Workers = None,
    out: Out = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    language: Language = None,
) -> Result:
    """Combine surveys, registers and constraints on risk groups into one set of estimates."""
    from seromeld.synthesis.read import read_model
    from seromeld.synthesis.run.fits import Synthesis, preview
    from seromeld.synthesis.run.information import read_studies

    stated, scope = read_model(model)
    studies = None
    if value_of_information or survey or learn:
        studies = read_studies(stated, scope, several(learn), several(survey), survey_size)
    inputs_read(lambda: preview(stated))
    synthesis = Synthesis(stated, seed, draws, workers)
    return synthesis.result(conflicts=conflicts, studies=studies, orderings=compare_orderings)
