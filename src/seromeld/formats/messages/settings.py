"""What the reader of settings says.

`reason` is in the words of tomllib, of pydantic or of the schema's own check.
"""

from seromeld.messages import Phrase
from seromeld.problems import ProblemKind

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
SETTING_REASONS = {
    "greater_than": Phrase("Input should be greater than {gt:g}"),
    "greater_than_equal": Phrase("Input should be greater than or equal to {ge:g}"),
    "less_than": Phrase("Input should be less than {lt:g}"),
    "less_than_equal": Phrase("Input should be less than or equal to {le:g}"),
    "finite_number": Phrase("Input should be a finite number"),
    "float": Phrase("Input should be a valid number"),
    "int": Phrase("Input should be a valid integer"),
    "string": Phrase("Input should be text, in quotation marks"),
    "bool": Phrase("Input should be true or false"),
    "literal_error": Phrase("Input should be {expected}"),
}
"""By pydantic's name for the fault."""
