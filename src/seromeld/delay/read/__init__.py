"""Case reports: line lists, counts by delay, triangles and bulletins, placed on one calendar."""

from seromeld.delay.read.calendar import Calendar
from seromeld.delay.read.layouts import CaseTable, read_case_table
from seromeld.delay.read.timeline import TimedCases, place_in_time
from seromeld.formats.dates import read_moment

__all__ = ["Calendar", "CaseTable", "TimedCases", "place_in_time", "read_case_table", "read_moment"]
