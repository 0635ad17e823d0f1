"""What the readers of files, tables and dates say."""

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
    "Check that it is the right file. Save it again as UTF-8, or name its code page with "
    "--encoding.",
)
NOT_IN_ENCODING = ProblemKind(
    "not-text", "This is not text in {encoding}.", "Correct --encoding, or save it as UTF-8."
)
FORMAT_NOT_TEXT = ProblemKind(
    "not-text",
    "This file is in the {format} format, which is not read here.",
    "Check that it is the right file.",
)
FORMAT_NOT_A_TABLE = ProblemKind(
    "not-text",
    "This file is in the {format} format, which is not read as a table.",
    "Export the table as CSV, Excel, OpenDocument, DBF or Stata.",
)
NO_TABLE_IN_ARCHIVE = ProblemKind(
    "table-empty", "It holds no table, only {files:quotes}.", "Check that it is the right file."
)
DBF_DAMAGED = ProblemKind(
    "table-damaged",
    "This DBF file is truncated or damaged, or compressed as a DATASUS .dbc file is.",
    "Copy it again, or expand it to DBF or CSV.",
)
STATA_DAMAGED = ProblemKind(
    "table-damaged",
    "This Stata file is empty, truncated or damaged, or gives two values the same label.",
    "Save it again, or export it as CSV.",
)
ENCODING_GUESSED = WarningKind(
    "encoding-guessed",
    "{place} was read as {encoding}, which gives text such as {sample:quote}. If names look wrong, "
    "name its code page with --encoding, or save it as UTF-8.",
)
ENCODING_DOUBTFUL = WarningKind(
    "encoding-doubtful",
    "{place} was read as Windows-1252, which gives text such as {sample:quote}. If names look "
    "wrong, name its code page with --encoding, or save it as UTF-8.",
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
WORKBOOK_OR_ZIP = Phrase("workbook or ZIP file")
GZIP_FILE = Phrase("gzip file")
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
NO_TABLE = ProblemKind(
    "table-empty", "There is no table in it.", "Check that it is the right file."
)
TABLE_EMPTY = ProblemKind("table-empty", "The table has no rows.", "Add the data.")
SHEET_AMBIGUOUS = ProblemKind(
    "sheet-ambiguous",
    "Sheets {sheets:quotes} could each be the table.",
    "Rename the right one to {name:quote}, or save it as a file of its own.",
)
SHEETS_COULD_BE_JOINED = ProblemKind(
    "sheet-ambiguous",
    "Sheets {sheets:quotes} could each be the table.",
    "To read them all, with each sheet's name as the {role}, give --columns {role}=sheet. To read "
    "one, rename it to {name:quote}.",
)
SHEETS_JOINED = WarningKind(
    "sheets-joined",
    "{place}: the sheets {sheets:quotes} were read as one table, with each sheet's name as the "
    "{role}.",
)
HIDDEN_SHEET_READ = WarningKind(
    "hidden-sheet-read", "{place} is hidden. It was read because no visible sheet has the columns."
)
ELEMENT_REPEATED = ProblemKind(
    "row-duplicated",
    "An earlier row gives this data element for the same place and period.",
    "Remove one of them, or merge them.",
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
SUM_LEFT_OUT = WarningKind(
    "sum-left-out",
    "{place}: {label:quote} under {header:quote} equals the sum of others, and is left out as "
    "their total: row {rows:list}.",
)
SUM_KEPT = WarningKind(
    "sum-kept",
    "{place}: {label:quote} under {header:quote} equals the sum of others, perhaps by chance, and "
    "is kept. If it is their total, delete row {rows:list}.",
)
AGE_SUMMARIES_LEFT_OUT = WarningKind(
    "age-summaries-left-out",
    "{place}: the age groups {ages:list} span narrower ones, and are left out: row {rows:list}.",
)
SUPPRESSED_LEFT_OUT = WarningKind(
    "suppressed-left-out",
    "{place}: the value for {labels:quotes} is suppressed, so row {rows:list} is left out. It is "
    "not taken as 0. Small counts are the ones suppressed, so what remains may be too high.",
    plural="{place}: values for {labels:quotes} are suppressed, so {count:count} rows are left out "
    "({rows:list}). They are not taken as 0. Small counts are the ones suppressed, so what remains "
    "may be too high.",
)
IMPOSSIBLE_LEFT_OUT = WarningKind(
    "impossible-rows-left-out",
    "{place}: 1 row of {total:count} is impossible, and is left out: row {rows:list}. {cause}",
    plural="{place}: {count:count} rows of {total:count} are impossible, and are left out: rows "
    "{rows:list}. The first: {cause}",
)
OFFER_TO_SKIP = Phrase(
    "{remedy} In all, 1 row of {total:count} is impossible; --skip-impossible leaves it out.",
    plural="{remedy} In all, {count:count} rows of {total:count} are impossible; --skip-impossible "
    "leaves them out.",
)
RIVAL_COLUMNS = WarningKind(
    "columns-rival",
    "{place}: {used:quote} was read as {name}, although {others:quotes} could be too. Choose with "
    "--columns {name}=HEADER.",
)
COLUMN_AMBIGUOUS = ProblemKind(
    "column-ambiguous",
    "The columns {headers:quotes} could each be {name}.",
    "Choose with --columns {name}=HEADER.",
)
IDENTIFIER_IGNORED = WarningKind(
    "identifier-ignored",
    "{place}: no value of {header:quote} repeats, so it was taken to number the rows. If it is "
    "the {name}, give --columns {name}={header:quote}.",
)
COUNT_PERHAPS_IGNORED = WarningKind(
    "count-perhaps-ignored",
    "{place}: each row was counted as one, and the numbers under {headers:quotes} were ignored. If "
    "they are counts, give --columns {name}=HEADER; if not, --columns {name}=- says so.",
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
CELL_HAS_ERROR = ProblemKind(
    "not-a-number", "This cell holds the error {value}.", "Mend its formula, or type its value."
)
CELL_UNCALCULATED = ProblemKind(
    "formula-uncalculated",
    "This cell is an uncalculated formula: the workbook stores no value for it.",
    "Open the workbook in a spreadsheet program, let it calculate, and save it again.",
)
ERRORS_AS_BLANKS = WarningKind(
    "error-cells-unused",
    "{place}: an error or an uncalculated formula gives no value in row {rows:list}.",
)
VALUE_SUPPRESSED = ProblemKind(
    "value-suppressed",
    "{value:quote} stands for a suppressed number, which cannot be left out here.",
    "Obtain the number, or say what to take with --recode {name}:VALUE=NUMBER.",
)
DASH_FOR_A_COUNT = ProblemKind(
    "value-missing",
    "A count is needed here, and the cell has a dash.",
    "Fill it in. If a dash means 0, as it does in TabNet, give --recode {name}:-=0.",
)
THOUSANDS_ASSUMED = WarningKind(
    "thousands-assumed",
    "{place} counts people, so {value:quote} was read as {number:count}. If it has decimals, say "
    "so with --decimal.",
)
FRACTIONS_OF_PEOPLE = WarningKind(
    "fractions-of-people",
    "{place} counts people, yet holds fractions such as {value:g}. Check that it is the right "
    "column, that it is not in thousands, and its decimal mark (--decimal).",
)
YEAR_SPANS = WarningKind(
    "year-spans", "{place}: a span of years is read as one year, such as {value:quote} as {year:g}."
)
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
PERCENT_BY_COUNTS = WarningKind(
    "percent-by-counts",
    "{place}: read as percentages, so that {highest:g} is {highest:g}%, since that gives whole "
    "numbers of positives. If they are proportions, give --scale proportion.",
)
HEADER_SAYS_PERCENT = WarningKind(
    "percent-header-doubtful",
    "{place}: read as percentages, as its header says, so that {highest:g} is {highest:g}%. Yet "
    "only proportions would give whole numbers of positives. If that is what they are, take the "
    "percent sign out of the header.",
)
TWO_NAMES = Phrase("{one:quote} and {other:quote}")
SPELLINGS_APART = WarningKind(
    "spellings-apart",
    "{place}: these are kept apart, although they differ only by a mark: {pairs:semicolons}. If "
    "they are one, spell them alike.",
)
SPELLING = Phrase("{written:quote} as {usual:quote}")
SPELLINGS_MERGED = WarningKind("spellings-merged", "{place}: read {spellings:list}.")
NOT_YES_OR_NO = ProblemKind("not-yes-or-no", "{value:quote} is not yes or no.", "Write yes or no.")
SEX_UNKNOWN = ProblemKind(
    "sex-unknown", "{value:quote} is not a sex.", "Write male, female or both."
)
SEX_CODED = ProblemKind(
    "sex-unknown",
    "{value:quote} is a code, and sources differ on which sex it means.",
    "Say which, as in --recode sex:1=male --recode sex:2=female.",
)
AGE_UNKNOWN = ProblemKind(
    "age-unknown", "{value:quote} is not an age group.", "Write it as 15-19, 60+ or a single age."
)
AGE_BECAME_DATE = ProblemKind(
    "age-became-date",
    "{value:quote} is a date: a spreadsheet has probably converted an age group.",
    "Format the column as text and retype the group, or write it as '5 to 9'.",
)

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
PER_THOUSAND = ProblemKind(
    "per-thousand",
    "This column is per thousand or more, and only proportions and percentages can be read.",
    "Turn it into percentages, with its errors or intervals, and put % in the header.",
)
