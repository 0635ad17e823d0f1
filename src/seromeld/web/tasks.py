"""What a worker can be asked to do. Each task imports what it needs, so that it starts quickly."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from seromeld import context
from seromeld.commands.command import COMMANDS, Understood
from seromeld.commands.invocation import located
from seromeld.problems import Place
from seromeld.web.records import ShownProblem, WorkOutcome, WorkRequest

BRIEF = "brief.docx"


def _run(request: WorkRequest) -> WorkOutcome:
    command = COMMANDS[request.command]
    options = located(command, request.options, Path(request.folder))
    command.function(**options | {"language": request.language}, out=request.out)
    return WorkOutcome()


def _check(request: WorkRequest) -> WorkOutcome:
    from seromeld.report.render import blocks_html

    with context.changed(previewing=True):
        try:
            return _run(request)
        except Understood as understood:
            return WorkOutcome(
                blocks_html(understood.blocks),
                warnings=list(understood.warnings),
                reading=list(understood.reading),
            )


def _warm(_request: WorkRequest) -> WorkOutcome:
    from seromeld.national.run import chain, warming  # noqa: F401  (the run will need it)

    warming.warm_up()
    return WorkOutcome()


def _open(request: WorkRequest) -> WorkOutcome:
    from seromeld.national.read.archives import read_one
    from seromeld.national.read.country.draft import draft_of, stored_form

    with context.changed(warnings=[]) as scope:
        country = read_one(Path(request.folder) / request.options["country"])
    return WorkOutcome(warnings=list(scope.warnings or ()), draft=stored_form(draft_of(country)))


def _review(request: WorkRequest) -> WorkOutcome:
    from seromeld.national.pages.programme_charts import programme_charts
    from seromeld.national.read.country.draft import description, draft_from, read_draft
    from seromeld.report.render import blocks_html

    draft = draft_from(request.draft)
    country = read_draft(draft, Place(description(draft)["name"] or ""))
    charts = programme_charts(country.inputs)
    return WorkOutcome(
        problems=list(map(ShownProblem.of, country.cases.problems if country.cases else ())),
        warnings=list(country.warnings),
        charts={table: blocks_html(own) for table, own in charts.items()},
    )


def _render(request: WorkRequest) -> WorkOutcome:
    from seromeld.commands import publish
    from seromeld.report.atomic import write_file
    from seromeld.report.folder import REPORT, WORKBOOK
    from seromeld.report.loading import read_folder

    assert request.out is not None
    out = Path(request.out)
    with context.changed(warnings=[]):  # The result keeps them.
        result = read_folder(Path(request.folder))
    if out.name == REPORT:
        content = publish.report(result, request.language).encode()
    else:
        content = {BRIEF: publish.brief, WORKBOOK: publish.workbook}[out.name](
            result, request.language
        )
    out.parent.mkdir(parents=True, exist_ok=True)
    write_file(out, content)
    return WorkOutcome()


TASKS: dict[str, Callable[[WorkRequest], WorkOutcome]] = {
    "check": _check,
    "run": _run,
    "warm": _warm,
    "open": _open,
    "review": _review,
    "render": _render,
}
