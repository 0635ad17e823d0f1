"""The one table reader: text, workbooks, DBF, Stata or a DataFrame, as people really save them.

    table = read_table(path, [Column("site", "text"), Column("tested", "count")], name="clinics")
    table.frame                                   # typed values under our column names
    table.place(row, "tested")                    # the cell that a value came from

Where the layout can vary, `open_table` finds the header first and `RawTable.parse` comes after.
"""

from seromeld.formats.table.cells import Grid
from seromeld.formats.table.columns import Column
from seromeld.formats.table.grid import Source, read_grids
from seromeld.formats.table.labels import age_bounds
from seromeld.formats.table.opening import open_table, read_table
from seromeld.formats.table.parsed import ParsedTable
from seromeld.formats.table.reader import RawTable
from seromeld.formats.table.vocabulary import fold, name_key

__all__ = [
    "Column",
    "Grid",
    "ParsedTable",
    "RawTable",
    "Source",
    "age_bounds",
    "fold",
    "name_key",
    "open_table",
    "read_grids",
    "read_table",
]
