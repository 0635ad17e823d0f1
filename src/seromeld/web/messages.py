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
