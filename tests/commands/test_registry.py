"""Whatever is forgotten in adding a command is named here."""

import re
from importlib import import_module
from pathlib import Path

import pytest

import seromeld
from seromeld.commands.command import in_order
from seromeld.commands.example import find_example

DECLARED = [
    (path.parent.parent.name, path.stem)
    for path in sorted(Path(seromeld.__file__).parent.glob("*/commands/*.py"))
    if re.search(r"^@command\(", path.read_text(encoding="utf-8"), re.MULTILINE)
]


@pytest.mark.parametrize(("product", "name"), DECLARED)
def test_a_command_is_public_and_has_a_page_and_an_example(product, name):
    assert name in seromeld.__all__, f"import {name} in seromeld/__init__.py"
    pages = import_module(f"seromeld.{product}.pages.{name}")
    assert callable(pages.headline) and callable(pages.page)
    assert name == "demo" or find_example(name.replace("_", "-")).folder.is_dir()


def test_every_command_is_offered_with_the_main_job_first():
    offered = [command.name for command in in_order()]
    assert (offered[0], len(offered)) == ("estimate", len(DECLARED))
