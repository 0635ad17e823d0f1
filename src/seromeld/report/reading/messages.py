"""The words in which the record of what was understood is shown."""

from seromeld.messages import Phrase

TABLE_READ = Phrase("Read {place}: {facts:semicolons}.")
MANY_TABLES = Phrase("Read {count:count} tables, which the report lists.")
READ_AS_THEY_STAND = Phrase(
    "One table was read as it stands, with every column used: {tables:all}.",
    plural="{count:count} tables were read as they stand, with every column used: {tables:all}.",
)
SCALE_DOUBT = Phrase(
    "Check the scale of {place}: its values were taken as proportions. If they are percentages, "
    "they were read 100 times too high; run again with --scale percent."
)
CAPTION = Phrase("{facts:semicolons}.")
HEADER_ROW = Phrase("Headers in row {row}")
HEADER_TITLES = (Phrase("Column"), Phrase("Header"), Phrase("Read as"))
ROWS = Phrase("1 row", plural="{count:count} rows")
HEADER_AS_ROLE = Phrase("{header:quote} as {role}")
RENAMED = Phrase("{headers:list}")
IGNORED = Phrase("ignored {headers:quotes}")
ENCODING = Phrase("encoding {encoding}")
NOT_READ = {
    None: Phrase("(ignored)"),
    "identifier": Phrase("(ignored: it numbers the rows)"),
    "rival": Phrase("(ignored: another column was preferred)"),
}
SCALES = {
    ("percent", False): Phrase("{role} in percentages"),
    ("percent", True): Phrase("{role} assumed to be in percentages"),
    ("proportion", False): Phrase("{role} in proportions"),
    ("proportion", True): Phrase("{role} assumed to be in proportions"),
}
FINDINGS = {
    "point": Phrase("decimal point"),
    "comma": Phrase("decimal comma"),
    "day-first": Phrase("dates with the day first"),
    "month-first": Phrase("dates with the month first"),
    "day": Phrase("by day"),
    "week": Phrase("by week"),
    "month": Phrase("by month"),
    "quarter": Phrase("by quarter"),
    "semester": Phrase("by semester"),
    "year": Phrase("by year"),
    "numbered": Phrase("by numbered period"),
    "two-row-header": Phrase("headers in two rows"),
    "merged-cells": Phrase("merged cells filled down"),
    "sheets-joined": Phrase("sheets joined"),
    "pivoted": Phrase("each data element made a column"),
    "sexes-apart": Phrase("a column for each sex"),
    "years-across": Phrase("a column for each year"),
    "thousands": Phrase("thousands separated in counts"),
    "recoded": Phrase("values recoded as asked"),
    "known-positives": Phrase("women of known status included"),
    "summed-to-years": Phrase("parts of a year added up"),
    "cumulative": Phrase("cumulative counts"),
    "period-ends": Phrase("each event date stands for its whole period"),
    "epidemiological-weeks": Phrase("epidemiological weeks, Sunday to Saturday"),
    "fiscal-years": Phrase("fiscal years"),
    "days-from-1904": Phrase("day numbers counted from 1904"),
    "population-once": Phrase("a repeated population counted once"),
}
LEFT_OUT = Phrase(
    "row {rows:list} left out ({why})", plural="{count:count} rows left out ({why}: {rows:list})"
)
WHY = {
    "totals": Phrase("totals"),
    "notes": Phrase("notes"),
    "repeated-header": Phrase("repeated header"),
    "suppressed": Phrase("suppressed"),
    "impossible": Phrase("impossible"),
    "no-result": Phrase("no result"),
    "other-ages": Phrase("not used"),
}
