"""Values in a document written by Java's XMLEncoder. Nothing in it is ever instantiated."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from seromeld.formats import limits
from seromeld.national.messages import surveillance as messages
from seromeld.problems import InputError, Place, ProblemKind

_NUMBERS = ("double", "float", "int", "long", "short")


class Document:
    """The parsed tree, with references to repeated objects resolved on reading."""

    def __init__(self, content: bytes, place: Place) -> None:
        self.place = place
        self._root = self._parse(content)
        self._by_id = {node.get("id"): node for node in self._root.iter() if "id" in node.attrib}
        self._entries_left = limits.XML_ARRAY_ENTRIES

    def _parse(self, content: bytes) -> Element:
        depth = 0
        try:
            events = iterparse(io.BytesIO(content), events=("start", "end"), forbid_dtd=True)
            for count, (event, _) in enumerate(events):
                depth += 1 if event == "start" else -1
                if depth > limits.XML_DEPTH or count > 2 * limits.XML_ELEMENTS:
                    raise self.damaged(
                        messages.WORKSET_TOO_LARGE,
                        depth=limits.XML_DEPTH,
                        elements=limits.XML_ELEMENTS,
                    )
        except InputError:
            raise
        except DefusedXmlException:
            raise self.damaged(messages.WORKSET_HAS_DOCTYPE) from None
        except (ParseError, ValueError, LookupError) as error:
            raise self.damaged(messages.WORKSET_NOT_XML, error=str(error)) from None
        return events.root

    def damaged(
        self, kind: ProblemKind, item: str | None = None, **parameters: object
    ) -> InputError:
        place = replace(self.place, item=item) if item else self.place
        return kind.error(place, **parameters)

    def objects(self, class_name: str) -> Iterator[Bean]:
        """Every object of a class, wherever in the tree it is defined."""
        for node in self._root.iter("object"):
            if node.get("class", "").endswith(f".{class_name}"):
                yield Bean(self, node)

    def resolved(self, node: Element) -> Element:
        if "idref" not in node.attrib:
            return node
        if node.get("idref") not in self._by_id:
            raise self.damaged(messages.WORKSET_LACKS_OBJECT, name=node.get("idref"))
        return self._by_id[node.get("idref")]

    def entries(self, array: Element | None, name: str) -> list[Element | None]:
        """The entries of a sparse array or of a list, with None for those left at their default."""
        if array is None:
            return []
        if added := array.findall("void[@method='add']"):
            return [self.resolved(call[0]) for call in added if len(call)]
        given = {
            self._size(slot.get("index", ""), name): self.resolved(slot[0])
            for slot in array.findall("void[@index]")
            if len(slot)
        }
        needed = max(given, default=-1) + 1
        length = self._size(array.get("length", str(needed)), name)
        self._entries_left -= length
        if needed > length or self._entries_left < 0:
            raise self.damaged(messages.WORKSET_ARRAY_LENGTH, name)
        return [given.get(index) for index in range(length)]

    def _size(self, text: str, name: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 10):
            raise self.damaged(messages.WORKSET_POSITION, name, text=text)
        return int(text)

    def number(self, node: Element | None, name: str, default: float = 0.0) -> float:
        if node is None or node.tag == "null":
            return default
        try:
            value = float(node.text or "") if node.tag in _NUMBERS else math.inf
        except ValueError:
            value = math.inf
        if math.isinf(value):
            raise self.damaged(messages.WORKSET_NUMBER, name, text=node.text or node.tag)
        return value


def text_of(node: Element | None) -> str:
    """A string, a truth value as written, or the name of an enum's member."""
    if node is None:
        return ""
    return (node.findtext("string") or node.get("field") or node.text or "").strip()


class Bean:
    """An object's own properties and public fields. An absent one has Java's default."""

    def __init__(self, document: Document, node: Element) -> None:
        self.document, self.node = document, node
        self._values: dict[str, Element] = {}
        for slot in node.findall("void"):
            if name := slot.get("property"):
                # A property that holds calls, not a value, alters its default in place.
                self._values[name] = slot[0] if len(slot) and slot[0].tag != "void" else slot
            elif slot.get("method") == "getField":
                for call in slot.findall("void"):
                    if call.get("method") == "set" and len(call) > 1:
                        self._values[text_of(slot)] = call[1]
                    elif call.get("method") == "get":
                        self._values[text_of(slot)] = call

    def __contains__(self, name: str) -> bool:
        return name in self._values

    @property
    def names(self) -> list[str]:
        return list(self._values)

    def _node(self, name: str) -> Element | None:
        return self.document.resolved(self._values[name]) if name in self else None

    def _entries(self, name: str) -> list[Element | None]:
        return self.document.entries(self._node(name), name)

    def text(self, name: str) -> str:
        return text_of(self._node(name))

    def flag(self, name: str) -> bool:
        return self.text(name) == "true"

    def number(self, name: str, default: float = 0.0) -> float:
        return self.document.number(self._node(name), name, default)

    def bean(self, name: str) -> Bean | None:
        node = self._node(name)
        return None if node is None else Bean(self.document, node)

    def texts(self, name: str) -> list[str]:
        return [text_of(entry) for entry in self._entries(name)]

    def flags(self, name: str) -> list[bool]:
        return [text == "true" for text in self.texts(name)]

    def numbers(self, name: str, default: float = 0.0) -> list[float]:
        return [self.document.number(entry, name, default) for entry in self._entries(name)]

    def beans(self, name: str) -> list[Bean]:
        return [Bean(self.document, node) for node in self._entries(name) if node is not None]

    def matrix(self, name: str) -> list[list[float]]:
        return [
            [self.document.number(entry, name) for entry in self.document.entries(row, name)]
            for row in self._entries(name)
        ]
