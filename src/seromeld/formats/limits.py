"""Limits on inputs, each well above what real users bring. `docs/inputs.md` lists them."""

MEGABYTE = 1_000_000

FILE_BYTES = 1_000 * MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE
"""Of a ZIP container: a PJNZ, a workbook, a zipped table or a zipped shapefile."""
ARCHIVE_MEMBERS = 10_000
SETTINGS_BYTES = 5 * MEGABYTE
ROWS = 20_000_000
COLUMNS = 2_000
CELLS = 200_000_000
SHEET_CELLS = 20_000_000
BOUNDARY_LAYERS = 100
BOUNDARY_FEATURES = 1_000_000
BOUNDARY_POINTS = 20_000_000
"""Of TopoJSON, once its arcs are repeated wherever they are used."""
FIRST_YEAR = 1900
LAST_YEAR = 2150
XML_DEPTH = 200
XML_ELEMENTS = 3_000_000
XML_ARRAY_ENTRIES = 20_000_000
"""Declared by all the arrays of a workset together, which may omit every entry."""
PERIODS = 40_000
"""In a series of case reports."""
TRIANGLE_CELLS = 5_000_000
STRATA = 2_000
EXPRESSION_CHARACTERS = 5_000
EXPRESSION_DEPTH = 50
"""Of brackets, functions and signs within one another. A long sum or product is one level."""
MODEL_PARAMETERS = 10_000
MODEL_REPEATS = 20_000
"""Combinations of one `for` in a model file."""
MODEL_OPERATIONS = 1_000_000
ASSET_CATEGORIES = 100
"""Of one column of a table of households."""
UPLOAD_BYTES = 200 * MEGABYTE
"""Of all the files sent by one form of the browser app."""
