"""The formats that we know by their first bytes, so that a refusal can name them."""

from __future__ import annotations

import re

_SIGNATURES = {
    "GeoPackage": rb"SQLite format 3\0.{52}GP",
    "SQLite": rb"SQLite format 3\0",
    "SPSS": rb"\$FL[23]",
    "SAS": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB",
    "R": rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]",
    "Parquet": rb"PAR1\x15",
    "Arrow": rb"ARROW1|FEA1\0",
    "Microsoft Access": rb"\0\x01\0\0Standard (Jet|ACE) DB",
    "HDF5": rb"\x89HDF",
    "NetCDF": rb"CDF[\x01\x02]",
    "PDF": rb"%PDF-",
    "RTF": rb"\{\\rtf",
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II\*\0|MM\0\*",
    "7-Zip": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
    "XZ": rb"\xfd7zXZ",
    "bzip2": rb"BZh\d1AY",
    "gzip": rb"\x1f\x8b\x08",
    "ZIP": rb"PK\x03\x04",
    "Shapefile": rb"\0\0\x27\x0a",
    "FlatGeobuf": rb"fgb\x03",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0",
    "DBF": rb"[\x03\x04\x05\x30\x31\x32\x83\x8b\xf5].[\0-\x0c][\0-\x1f].{8}\0\0.{18}[^\0]",
    "HTML": rb"(?i:(\xef\xbb\xbf)?\s*<(!doctype html|html|table|meta)[\s>])",
    "KML": rb"(\xef\xbb\xbf)?(<\?xml.{0,200})?<kml",
    "XML": rb"(\xef\xbb\xbf)?<\?xml ",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"]*"\s*:',
}


def format_of(content: bytes) -> str | None:
    head = content[:400]
    matching = (name for name, start in _SIGNATURES.items() if re.match(start, head, re.DOTALL))
    return next(matching, None)
