"""Countries that come packed together in one ZIP file."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from seromeld import context
from seromeld.formats.files import Archive, check_reachable, place_of, read_bytes
from seromeld.messages import tr
from seromeld.national.messages import countries as messages
from seromeld.national.read.country import Country, read_country, read_packed
from seromeld.problems import Place, Problems

CountrySource = str | os.PathLike[str] | Country


@dataclass(frozen=True)
class PackedCountry:
    """A PJNZ inside a ZIP."""

    file: str
    """The ZIP's name, and then its own."""
    content: bytes

    def read(self) -> Country:
        return read_country(read_packed(self.content, Place(self.file)))


def unpacked(source: CountrySource) -> list[CountrySource | PackedCountry]:
    """The projections in a ZIP of PJNZ files. Any other source stands for itself."""
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() != ".zip":
        return [source]
    with Problems().gather():  # Whatever is wrong with the file is said when it is read.
        place = place_of(check_reachable(source))
        archive = Archive(read_bytes(source), place, expected=tr("ZIP file"))
        projections = sorted(name for name in archive.names if name.lower().endswith(".pjnz"))
        if projections:
            if others := sorted(set(archive.names) - set(projections)):
                context.warn(messages.LEFT_IN_ARCHIVE(place=place, files=others))
            return [
                PackedCountry(f"{place.file}/{name}", archive.read(name)) for name in projections
            ]
    return [source]


def read_one(source: CountrySource | PackedCountry) -> Country:
    """A country from any source that holds just one."""
    if isinstance(source, PackedCountry):
        return source.read()
    found = unpacked(source)
    if len(found) > 1:
        files = [Path(one.file).name for one in found if isinstance(one, PackedCountry)]
        raise messages.SEVERAL_IN_ARCHIVE.error(Place(str(source)), count=len(files), files=files)
    return found[0].read() if isinstance(found[0], PackedCountry) else read_country(source)
