"""Compiles the gettext catalogues into a wheel."""

import tempfile
from pathlib import Path

from babel.messages import mofile, pofile
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileCatalogues(BuildHookInterface):
    def initialize(self, version, build_data):
        self.scratch = tempfile.TemporaryDirectory()
        if version == "editable":  # That reads the sources.
            return
        for source in Path(self.root, "src/seromeld/locale").glob("*.po"):
            compiled = Path(self.scratch.name, f"{source.stem}.mo")
            with source.open("rb") as text, compiled.open("wb") as stream:
                mofile.write_mo(stream, pofile.read_po(text))
            build_data["force_include"][str(compiled)] = f"seromeld/locale/{compiled.name}"

    def finalize(self, version, build_data, artifact_path):
        self.scratch.cleanup()
