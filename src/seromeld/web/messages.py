"""The problems of the browser app itself."""

from seromeld.problems import ProblemKind

WORKSPACE_UNWRITABLE = ProblemKind(
    "cannot-write", "The workspace cannot be written ({reason}).", "Choose another."
)
PORT_IN_USE = ProblemKind("port-in-use", "Port {port} is not available.", "Choose another.")
OPTION_NEEDED = ProblemKind("missing", "This is needed.", "{help}")
CRASHED = ProblemKind(
    "crashed",
    "The analysis stopped unexpectedly.",
    "The window in which seromeld was started has the details.",
)
NAMES_COLLIDE = ProblemKind(
    "names-collide",
    "Its name differs from {other:quote} only in capitals, so one would replace the other.",
    "Rename one of them, here and where the model names it.",
)
RECORD_DAMAGED = ProblemKind(
    "result-damaged",
    "The record of this result, run.json, cannot be read.",
    "Its other files are still in that folder. Restore it, or run again.",
)
