"""XML of bounded depth, read as a stream, whose entities are never expanded."""

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, iterparse

from heronfleet._routes.chart import MAX_DEPTH


def root_tag(text: str) -> str:
    return next(elements(text, "start"))[0][0]


def elements(text: str, on: str = "end") -> Iterator[tuple[list[str], Element]]:
    """Each element as it closes, with the tags that lead to it, in lower case and without their namespaces."""
    path: list[str] = []
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if event == "start":
                path.append(element.tag.rpartition("}")[2].lower())
                if len(path) > MAX_DEPTH:
                    raise ValueError(f"its XML is nested more than {MAX_DEPTH} deep, which is the limit")
            if event == on:
                yield path, element
            if event == "end":
                path.pop()
                element.clear()
    except DefusedXmlException:
        raise ValueError("it declares XML entities, which are never expanded. Delete its <!DOCTYPE>") from None
    except ParseError as error:
        raise ValueError(f"not valid XML, or cut off: {error}") from None


def attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2].lower(): value for key, value in element.attrib.items()}
