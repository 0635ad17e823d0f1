"""Past a limit the refusal is clear, and comes within a cap on memory and processor time."""

import io
import os
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from seromeld.formats import limits

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
from seromeld.cli import main
main()
"""


def huge_file(path):
    with path.open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)


def zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("country.DP", "w") as member,
    ):
        for _ in range(limits.UNPACKED_BYTES // limits.MEGABYTE + 1):
            member.write(bytes(limits.MEGABYTE))


def far_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(path)


def far_cell_in_an_open_document(path):
    office = 'xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    table = 'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {office}{table}><office:body><office:spreadsheet>"
            '<table:table table:name="A"><table:table-row table:number-rows-repeated="90000">'
            '<table:table-cell table:number-columns-repeated="1000" office:value-type="float" '
            'office:value="1"/></table:table-row></table:table></office:spreadsheet></office:body>'
            "</office:document-content>",
        )


def text(content):
    return lambda path: path.write_text(content())


def refusal(tmp_path, *words):
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *words],
        cwd=tmp_path,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr[-2000:]
    return done.stderr


def model(expression):
    return text(lambda: f'[parameters]\np = "uniform(0, 1)"\n[define]\nq = "{expression}"\n')


CASES = {
    "file size": ("direct", "a.csv", huge_file, "1,000 MB"),
    "unpacked size": ("project", "a.PJNZ", zip_bomb, "500 MB"),
    "rows": ("direct", "a.csv", text(lambda: "a,b\n" + "1,2\n" * limits.ROWS), "20,000,000 rows"),
    "columns": ("direct", "a.csv", text(lambda: "a," * 3000), "2,000 columns"),
    "sheet extent": ("direct", "a.xlsx", far_cell, "20,000,000"),
    "repeated cells": ("direct", "a.ods", far_cell_in_an_open_document, "20,000,000"),
    "years": ("fit", "a.csv", text(lambda: "site,year,positive,n\nA,99999,1,9\n"), "2150"),
    "TOML depth": (
        "synthesize",
        "a.toml",
        text(lambda: "a = " + "[" * 50_000),
        "nested too deeply",
    ),
    "expression length": ("synthesize", "a.toml", model("p + " * 9000 + "p"), "5,000"),
    "expression depth": ("synthesize", "a.toml", model("(" * 2000 + "p" + ")" * 2000), "50"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("case", CASES)
def test_an_input_past_a_limit_is_refused(tmp_path, case):
    command, name, write, limit = CASES[case]
    write(tmp_path / name)
    assert limit in refusal(tmp_path, command, name)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    (tmp_path / name).unlink()


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_a_workset_nested_too_deeply_is_refused(tmp_path, shared):
    whole = zipfile.ZipFile(io.BytesIO((shared / "projection/pjnz/Botswana2018.PJNZ").read_bytes()))
    with zipfile.ZipFile(tmp_path / "deep.PJNZ", "w") as archive:
        for name in whole.namelist():
            nested = "<java>" + "<void>" * 1_000_000
            archive.writestr(name, nested if name.endswith(".xml") else whole.read(name))
    assert str(limits.XML_DEPTH) in refusal(tmp_path, "estimate", "deep.PJNZ")
