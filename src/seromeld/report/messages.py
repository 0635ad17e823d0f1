"""What is said of a result folder that cannot be written or read."""

from seromeld.messages import WarningKind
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
FOLDER_TAKEN = ProblemKind(
    "result-exists",
    "Something else was written here while this run was working, and is unchanged.",
    "Give each run its own folder with --out.",
)
WORK_KEPT = ProblemKind(
    "work-kept",
    "The finished work is kept in this folder instead.",
    "Use it from there, or rename it.",
)
COLUMNS_LOST = ProblemKind(
    "result-damaged",
    "This table of the result was changed: it has no column {columns:quotes}.",
    "Restore it, or run again.",
)
ROWS_DIFFER = ProblemKind(
    "result-damaged",
    "This table of the result was cut short or changed: it was written with {written:count} rows, "
    "and has {found:count}.",
    "Restore it, or run again.",
)
LAST_ROW_CUT = ProblemKind(
    "result-damaged",
    "This table of the result was cut short: its last row is not whole.",
    "Restore it, or run again.",
)
RESULT_FILE_EDITED = WarningKind(
    "result-file-edited",
    "{place} has been changed since the result was written, and was read as it is now.",
)
RESULT_TABLE_SHORTER = WarningKind(
    "result-table-shorter",
    "{place} has {found:count} rows, but results.xlsx has {written:count} for the same table. It "
    "may have been cut short.",
)
RESULT_TABLE_UNENDED = WarningKind(
    "result-table-unended",
    "{place} does not end as it was written. Its last number may have been cut short.",
)
OUTSIDE_RESULT = ProblemKind(
    "result-damaged",
    "This file of the result leads outside its folder.",
    "Restore it, or run again.",
)
