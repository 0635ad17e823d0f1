"""What the readers of files, tables and settings say."""

from seromeld.messages import Phrase

FURTHER_ROWS = Phrase(
    "One further row has the same fault.", plural="{count:count} further rows have the same fault."
)
