"""The problems of the browser app itself."""

from seromeld.messages import Phrase
from seromeld.problems import ProblemKind

WAITING = Phrase("Waiting for earlier runs")
STARTING = Phrase("Starting")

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
ROLE_TWICE = ProblemKind(
    "role-repeated",
    "Both {first:quote} and {second:quote} were chosen as {role}.",
    "Choose it for one column only. If they are in different tables, give them the same header.",
)
ROLE_SHARED = ProblemKind(
    "role-shared",
    "{header:quote} cannot be left out here, because {other} also has a column read as {role}.",
    "Delete the column in your file, and choose the file again.",
)
SCALE_SHARED = ProblemKind(
    "scale-shared",
    "The answer would also hold for {role} here, which is on the other scale.",
    "Put % in the header of each column of percentages, and choose those files again.",
)
FILE_AND_RUN = ProblemKind(
    "option-conflict", "Both a file and an earlier run were chosen.", "Choose one of them."
)
