"""What the readers of files, tables and settings say."""

from seromeld.messages import Phrase, WarningKind
from seromeld.problems import ProblemKind

# Files
NULL_IN_PATH = ProblemKind("file-missing", "It holds a null character.", "Retype it.")
PATH_OUTSIDE_RUN = ProblemKind(
    "path-outside-run",
    "This path leads outside the uploaded files.",
    "Upload the file too, and refer to it by its name alone.",
)
NOT_A_FILE = ProblemKind("not-a-file", "This is a folder.", "Name a file.")
FILE_MISSING = ProblemKind(
    "file-missing", "There is no such file.", "{hint}Check the name and the folder."
)
FILE_UNREADABLE = ProblemKind(
    "file-unreadable",
    "The file cannot be read ({reason}).",
    "Close any program that holds it open, and check that you may read it.",
)
FILE_TOO_LARGE = ProblemKind(
    "file-too-large",
    "The file is larger than the limit of {megabytes:count} MB.",
    "Check that it is the right file, or split it.",
)
FILE_EMPTY = ProblemKind("file-empty", "The file is empty.", "Save or copy it again.")
NOT_TEXT = ProblemKind(
    "not-text",
    "This is not a text file in UTF-8, UTF-16 or Windows-1252.",
    "Check that it is the right file, and save it again as UTF-8.",
)
ENCODING_DOUBTFUL = WarningKind(
    "encoding-doubtful",
    "{place} was read as Windows-1252, which gives text such as {sample:quote}. If names look "
    "wrong, save it as UTF-8.",
)
ARCHIVE_DAMAGED = ProblemKind(
    "archive-damaged",
    "This is not a whole {expected}: it is truncated, damaged or of another kind.",
    "Check that it is the right file, and copy or save it again.",
)
ARCHIVE_TOO_LARGE = ProblemKind(
    "archive-too-large",
    "It unpacks to {megabytes:count} MB in {files:count} files; the limits are "
    "{most_megabytes:count} MB and {most_files:count} files.",
    "Check that it is the right file.",
)
WORKBOOK = Phrase("workbook")
WORKBOOK_DAMAGED = ProblemKind(
    "workbook-damaged",
    "This is not a workbook, or it is damaged or protected by a password.",
    "Open it in a spreadsheet program and save it again as .xlsx or CSV.",
)
WORKBOOK_TOO_LARGE = ProblemKind(
    "table-too-large",
    "Its sheets span {cells:count} cells; the limit is {most:count}.",
    "Delete stray cells far below or right of the table, or save it as CSV.",
)

# Tables
TABLE_TOO_LARGE = ProblemKind(
    "table-too-large",
    "The table has {rows:count} rows and {columns:count} columns; the limits are "
    "{most_rows:count} rows, {most_columns:count} columns and {most_cells:count} cells.",
    "Remove what is not needed, or add up rows that are alike.",
)
NO_TABLE = ProblemKind("table-empty", "There is no table in it.", "Check that it is the file.")
TABLE_EMPTY = ProblemKind("table-empty", "The table has no rows.", "Add the data.")
SHEET_AMBIGUOUS = ProblemKind(
    "sheet-ambiguous",
    "Sheets {sheets:quotes} could each be the table.",
    "Rename the right one to {name:quote}, or save it as a file of its own.",
)
CSV_MALFORMED = ProblemKind(
    "csv-malformed",
    "A quotation mark is never closed, or the file is not a table.",
    "Close the quotation, or save the table again as CSV.",
)
ROW_TOO_LONG = ProblemKind(
    "row-too-long",
    "This row has {cells} cells, and the others {usual}.",
    "Put quotation marks around values that contain the separator.",
)
ROW_PAST_HEADER = ProblemKind(
    "row-too-long",
    "This row has more cells than the {width} of the header.",
    "Put quotation marks around values that contain the separator, or add a header.",
)
KEY_AND_VALUE = Phrase("{key} {value:quote}")
ROW_DUPLICATED = ProblemKind(
    "row-duplicated", "An earlier row also has {values:list}.", "Remove one of them, or merge them."
)
FURTHER_ROWS = Phrase(
    "One further row has the same fault.", plural="{count:count} further rows have the same fault."
)
TOTALS_LEFT_OUT = WarningKind(
    "totals-left-out", "{place}: left out as totals of other rows: row {rows:list}."
)
COLUMN_REPEATED = ProblemKind(
    "column-repeated", "More than one column is headed {header:quote}.", "Remove or rename one."
)
COLUMN_MISSING = ProblemKind(
    "column-missing",
    "No column is headed {header:quote}; the headers are {headers:quotes}.",
    "Add or rename it, or name it with --columns {name}=HEADER.",
)

# Cells
VALUE_MISSING = ProblemKind("value-missing", "A value is needed here.", "Fill in the cell.")
NOT_A_NUMBER = ProblemKind("not-a-number", "{value:quote} is not a number.", "Write a number.")
NOT_WHOLE = ProblemKind(
    "not-whole",
    "{value:quote} is not a whole number.",
    "Correct it; if its point separates thousands, use --decimal comma.",
)
NOT_WITH_POINT = ProblemKind(
    "decimal-mark-differs",
    "{value:quote} is not a number with a decimal point, which this table uses.",
    "Use one decimal mark throughout, or correct --decimal.",
)
NOT_WITH_COMMA = ProblemKind(
    "decimal-mark-differs",
    "{value:quote} is not a number with a decimal comma, which this table uses.",
    "Use one decimal mark throughout, or correct --decimal.",
)
NUMBER_AMBIGUOUS = ProblemKind(
    "number-ambiguous",
    "{value:quote} could be {point:g} or {comma:g}: nothing in the table shows whether its "
    "decimal mark is a point or a comma.",
    "Say which with --decimal point or --decimal comma.",
)
NUMBER_TOO_LOW = ProblemKind(
    "value-out-of-range",
    "{value:quote} is below {bound:g}, which is impossible here.",
    "Correct the value.",
)
NUMBER_TOO_HIGH = ProblemKind(
    "value-out-of-range",
    "{value:quote} is above {bound:g}, which is impossible here.",
    "Correct the value.",
)
PROPORTION_TOO_LOW = ProblemKind(
    "value-out-of-range",
    "{value:quote} is below {bound:.0%}, which is impossible here.",
    "Correct the value.",
)
PROPORTION_TOO_HIGH = ProblemKind(
    "value-out-of-range",
    "{value:quote} is above {bound:.0%}, which is impossible here.",
    "Correct the value.",
)
SCALE_AMBIGUOUS = ProblemKind(
    "scale-ambiguous",
    "Values from {lowest:g} to {highest:g} could be proportions or percentages.",
    "Correct any that is out of line, or say which with --scale proportion or --scale percent.",
)
READ_AS_PERCENTAGES = WarningKind(
    "read-as-percentages", "{place}: most values are above 1, so all were read as percentages."
)
READ_AS_PROPORTIONS = WarningKind(
    "read-as-proportions",
    "{place}: read as proportions, so that {highest:g} is {highest:.0%}. If they are percentages, "
    "give --scale percent.",
)
SPELLING = Phrase("{written:quote} as {usual:quote}")
SPELLINGS_MERGED = WarningKind("spellings-merged", "{place}: read {spellings:list}.")
NOT_YES_OR_NO = ProblemKind("not-yes-or-no", "{value:quote} is not yes or no.", "Write yes or no.")
SEX_UNKNOWN = ProblemKind(
    "sex-unknown", "{value:quote} is not a sex.", "Write male, female or both."
)
AGE_UNKNOWN = ProblemKind(
    "age-unknown", "{value:quote} is not an age group.", "Write it as 15-19, 60+ or a single age."
)
AGE_BECAME_DATE = ProblemKind(
    "age-became-date",
    "{value:quote} is a date: a spreadsheet has probably converted an age group.",
    "Format the column as text and retype the group, or write it as '5 to 9'.",
)

# Settings. `reason` is in the words of tomllib, of pydantic or of the schema's own check.
TOML_SYNTAX = ProblemKind(
    "toml-syntax",
    "This is not valid TOML: {reason}.",
    "Check its quotation marks, brackets and commas.",
)
TOML_TOO_DEEP = ProblemKind(
    "toml-syntax",
    "This is not valid TOML: it is nested too deeply.",
    "Check its quotation marks, brackets and commas.",
)
TOML_CURLY_QUOTES = ProblemKind(
    "toml-syntax",
    "This is not valid TOML: {reason}.",
    'Replace the curly quotation marks with straight ones (").',
)
TOML_NUMBER = ProblemKind(
    "toml-syntax",
    "This is not valid TOML: {reason}.",
    "Write numbers with a decimal point and no thousands separator, as in 1250.5.",
)
TOML_PERCENTAGE = ProblemKind(
    "toml-syntax",
    "This is not valid TOML: {reason}.",
    "Write a percentage as a proportion, as in 0.25.",
)
TOML_BACKSLASH = ProblemKind(
    "toml-syntax", "This is not valid TOML: {reason}.", "Write paths with forward slashes."
)
SETTING_UNKNOWN = ProblemKind(
    "setting-unknown", "{key:quote} is not a setting here.", "{hint}Correct, move or remove it."
)
SETTING_MISSING = ProblemKind("setting-missing", "This setting is required.", "Add it.")
SETTING_INVALID = ProblemKind(
    "setting-invalid", "{reason} (found {value:quote}).", "Correct the value."
)
SECTION_INVALID = ProblemKind("setting-invalid", "{reason}.", "Correct the value.")

# Dates

NOT_A_PERIOD_NUMBER = ProblemKind(
    "period-unknown",
    "{text:quote} is not a period's number, as the other periods are.",
    "Use numbers throughout, or dates throughout.",
)
_WAYS_TO_WRITE = "Write it as 2019-04-03, 2019-W14, 2019-04, 2019Q2, 2019H1 or 2019."
NOT_A_DATE = {
    None: ProblemKind(
        "date-unknown",
        "{text:quote} is not a date or a period between {first} and {last}.",
        _WAYS_TO_WRITE,
    ),
    "day-first": ProblemKind(
        "date-unknown",
        "{text:quote} is not a day-first date or a period between {first} and {last}.",
        _WAYS_TO_WRITE,
    ),
    "month-first": ProblemKind(
        "date-unknown",
        "{text:quote} is not a month-first date or a period between {first} and {last}.",
        _WAYS_TO_WRITE,
    ),
}
"""By the order of day and month that is in force."""
DATE_AMBIGUOUS = ProblemKind(
    "date-ambiguous",
    "{text:quote} could have its day or its month first, and no other date settles it.",
    "Say which with --date-order day-first or --date-order month-first.",
)
