"""Case reports: line lists, counts by delay, triangles and bulletins, placed on one calendar."""

from seromeld.formats.cases.calendar import Calendar
from seromeld.formats.cases.dates import read_moment
from seromeld.formats.cases.layouts import Sheet, read_sheet
from seromeld.formats.cases.timeline import Cases, place_in_time

__all__ = ["Calendar", "Cases", "Sheet", "place_in_time", "read_moment", "read_sheet"]
