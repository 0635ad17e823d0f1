"""What every command says of its options, and what `example` says."""

from seromeld.problems import ProblemKind

VALUE_NEEDED = ProblemKind("option-invalid", "It needs a value.", "Give one.")
NOT_A_CHOICE = ProblemKind(
    "option-invalid", "{value:quote} is not one of its choices.", "{hint}Choose from {choices:all}."
)
NOT_A_SOURCE = ProblemKind(
    "option-invalid", "{value:quote} is not a file or a table.", "Give one path."
)
NOT_A_NUMBER = ProblemKind("option-invalid", "{value:quote} is not a number.", "Give a number.")
NOT_WHOLE = ProblemKind(
    "option-invalid", "{value:quote} is not a whole number.", "Give a whole number."
)
TOO_SMALL = ProblemKind("option-invalid", "{value} is too small.", "Give at least {bound:,}.")
TOO_LARGE = ProblemKind("option-invalid", "{value} is too large.", "Give at most {bound:,}.")
NOT_NAME_AND_HEADER = ProblemKind(
    "option-invalid", "{value:quote} is not NAME=HEADER.", "Write deaths=Óbitos."
)
EXAMPLE_UNKNOWN = ProblemKind(
    "example-unknown", "There is no {name:quote}.", "{hint}Choose from {choices:all}."
)
FOLDER_EXISTS = ProblemKind(
    "folder-exists",
    "This already exists, and may hold your edits.",
    "Choose a new folder with --out.",
)
NOT_A_SHARE = ProblemKind(
    "option-invalid",
    "{text:quote} is not a share below 1, or a range from a low to a high one.",
    "Write 0.15:0.43.",
)
NOT_A_WORD_FILE = ProblemKind(
    "not-a-word-file", "A brief is a Word document.", "Give a name that ends in .docx."
)
BRIEF_EXISTS = ProblemKind(
    "file-exists",
    "This file exists already, and someone may have edited it.",
    "Choose another name, or use --overwrite to replace it.",
)
NOT_A_RECODING = ProblemKind(
    "option-invalid", "{value:quote} is not NAME:VALUE=MEANING.", "Write it as sex:1=male."
)
RECODING_UNUSED = ProblemKind(
    "column-missing",
    "No column was read as {name:quote}.",
    "Use our name for the column, as in sex:1=male.",
)
ENCODING_UNKNOWN = ProblemKind(
    "option-invalid",
    "{value:quote} is not a known text encoding.",
    "Use a name such as cp1251, cp1258, cp850 or mac-roman.",
)
ROLE_UNKNOWN = ProblemKind(
    "column-missing",
    "{header:quote} cannot be read as {name:quote}: the columns looked for are "
    "{roles:many_quotes}.",
    "{hint}Correct or remove it.",
)
HEADER_UNMATCHED = ProblemKind(
    "column-missing",
    "No column is headed {header:quote}; the headers are {headers:quotes}.",
    "{hint}Correct or remove it.",
)
