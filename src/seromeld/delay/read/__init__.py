"""Case reports: line lists, counts by delay, triangles and bulletins, placed on one calendar."""

from seromeld.delay.read.calendar import Calendar
from seromeld.delay.read.dates import read_moment
from seromeld.delay.read.layouts import Sheet, read_sheet
from seromeld.delay.read.timeline import Cases, place_in_time

__all__ = ["Calendar", "Cases", "Sheet", "place_in_time", "read_moment", "read_sheet"]
