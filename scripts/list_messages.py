"""Write the manual's catalogue of problems and warnings, from the messages themselves.

python scripts/list_messages.py
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from seromeld.commands.retelling import message_modules
from seromeld.messages import WarningKind
from seromeld.problems import ProblemKind

PAGE = Path(__file__).parents[1] / "docs/messages.md"
PARTS = {
    "formats": "Reading files and tables",
    "commands": "Options",
    "national": "National estimates",
    "synthesis": "Evidence synthesis",
    "delay": "Reporting delay",
    "areas": "Small areas",
    "report": "Result folders",
    "web": "The browser app",
}
OPENING = """# Problems and warnings

A **problem** stops a run before anything is written, with exit status 2. A **warning** comes with a
result, and names something that was assumed, left out or looks wrong. If it says what to check, do
so before you use the numbers; otherwise it only tells you what was done.

Search this page for a few words of the message, or for its code, which `problem.code` and
`diagnostics["notices"]` give in every language. Words in *italics* stand for your own values.

`python scripts/list_messages.py` writes this page from the program's own messages.
"""


def kinds(package: str) -> Iterator[ProblemKind | WarningKind]:
    for name in message_modules():
        if name.split(".")[1] == package:
            for value in vars(import_module(name)).values():
                for own in value.values() if isinstance(value, dict) else [value]:
                    if isinstance(own, ProblemKind | WarningKind):
                        yield own


def shown(text: str) -> str:
    text = re.sub(r"{(hint|suggestion)}", "", text)
    text = re.sub(r"([|*<\[])", r"\\\1", text.replace("{{", "\0").replace("}}", "\1"))
    text = re.sub(r"{(\w+)[^}]*}", lambda found: f"*{found[1].replace('_', ' ')}*", text)
    return text.replace("\0", "{").replace("\1", "}").strip()


def part(package: str) -> Iterator[str]:
    found = sorted(set(kinds(package)), key=lambda kind: kind.code)
    problems = {
        f"| `{own.code}` | {shown(own.cause.text)} | {shown(own.remedy.text)} |"
        for own in found
        if isinstance(own, ProblemKind)
    }
    warnings = [f"| `{w.code}` | {shown(w.text)} |" for w in found if isinstance(w, WarningKind)]
    yield f"\n## {PARTS[package]}"
    if problems:
        yield from ("\n| Problem | Cause | What to do |", "|---|---|---|", *sorted(problems))
    if warnings:
        yield from ("\n| Warning | What it means, and what to do |", "|---|---|", *warnings)


def page() -> str:
    return OPENING + "\n".join(line for package in PARTS for line in part(package)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
