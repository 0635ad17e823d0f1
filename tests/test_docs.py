"""The manual's commands and programs run as printed, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from seromeld.formats import limits

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if fenced(page, "console")])
def test_the_commands_of_a_page_run_in_order(page, cli, tmp_path, request):
    script = "".join(fenced(page, "console")).replace("\\\n", " ")
    for name in set(re.findall(r"\w+\.PJNZ", script)):
        shutil.copy(request.getfixturevalue("shared") / "projection/pjnz" / name, tmp_path)
    for line in re.findall(r"^\$ (.*)", script, re.M):
        program, *words = shlex.split(line, comments=True)
        done = cli(*words)
        assert (program, done.returncode) == ("seromeld", 0), f"{line}\n{done.stderr}"


def test_the_python_page_runs(tmp_path):
    (tmp_path / "script.py").write_text("\n".join(fenced("python.md", "python")), "utf-8")
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    def leads_somewhere(file, heading):
        target = PAGES[page].parent / file if file else PAGES[page]
        if not heading or not target.exists():
            return target.exists()
        titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
        return heading in [re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in titles]

    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8"))
    assert [link for link in links if not leads_somewhere(*link)] == []


def test_every_limit_is_stated():
    text = PAGES["inputs.md"].read_text("utf-8")
    for name, value in vars(limits).items():
        if name.isupper() and name != "MEGABYTE":
            shown = f"{value // limits.MEGABYTE:,} MB" if name.endswith("BYTES") else f"{value:,}"
            assert shown in text or f" {value} " in text, name


def test_the_catalogue_of_messages_is_current():
    script = runpy.run_path(str(ROOT / "scripts/list_messages.py"))
    assert script["page"]() == PAGES["messages.md"].read_text("utf-8")
