"""What is said of a result folder that cannot be written or read."""

from seromeld.problems import ProblemKind

CANNOT_WRITE = ProblemKind(
    "cannot-write",
    "It could not be written ({reason}). What was there is unchanged.",
    "Close its files in Excel, check the free space and your permissions, or choose another.",
)
FOLDER_IN_USE = ProblemKind(
    "folder-in-use",
    "A result replaces its whole folder, and this is the one you are working in.",
    "Choose a new folder with --out.",
)
FOLDER_NOT_A_RESULT = ProblemKind(
    "folder-not-a-result",
    "This exists and is not a seromeld result, so it is never replaced.",
    "Choose a new folder with --out.",
)
RESULT_EXISTS = ProblemKind(
    "result-exists",
    "This folder already holds a result.",
    "Replace it with --overwrite, or choose a new folder with --out.",
)
NOT_A_RESULT = ProblemKind(
    "not-a-result",
    "This is not a result folder: it has no readable run.json.",
    "Name the folder that a command wrote.",
)
FORMAT_TOO_NEW = ProblemKind(
    "format-too-new",
    "A later seromeld wrote this result, in format {format_version}.",
    "Upgrade seromeld.",
)
RESULT_DAMAGED = ProblemKind(
    "result-damaged",
    "A file of this result is missing or was changed ({reason}).",
    "Restore it, or run again.",
)
