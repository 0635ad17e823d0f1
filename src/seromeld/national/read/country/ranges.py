"""The values that a country's inputs may take, in a PJNZ and in a workbook alike."""

LARGEST = 1e10
"""More than any count of people."""
SIGNED = (-LARGEST, LARGEST)
PERCENT = (0, 100)
FLAG = (0, 1)
"""Also any probability or share."""
RATE = (0, 20)
"""Events per person in a year, or children per woman."""
RATIO = (0, 1000)
SEX_RATIO_AT_BIRTH = (50, 200)
VERSIONS = (5.56, 99)
