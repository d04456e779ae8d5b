"""YAML and JSON into `Node`s.

It builds from the parser's events, so no tag runs code, and limits apply before memory is spent.
"""

import json
import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from etsp_assignment.core.errors import EtspError
from etsp_assignment.files.limits import MAX_DEPTH, MAX_POINTS, MAX_VALUES
from etsp_assignment.files.node import Node
from etsp_assignment.files.source import Place, Source, quoted

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TOO_DEEP = f"it is nested deeper than the limit of {MAX_DEPTH}"
_NULL = {"", "~", "null", "Null", "NULL"}
_TAG = re.compile(r"!|tag:yaml.org,2002:(str|int|float|bool|null|seq|map|python/tuple)")
_SURROGATE_PAIR = re.compile(r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)
_JSON_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*"?|\'[^\'\n]*\')|(?<![^\s,\[\]{}])//.*')


def parse(source: Source) -> Node:
    """Return the one document in `source`."""
    return only(parse_all(source))


def only(documents: list[Node]) -> Node:
    """Return the one document of a file."""
    if len(documents) > 1:
        raise documents[1].place.error("a second document starts here; a file holds one")
    return documents[0]


def parse_all(source: Source) -> list[Node]:
    """Return the documents in `source` that are not empty, of which there is at least one."""
    text = source.text
    if text.lstrip().startswith(("[", "{", "//")):
        text = _json_as_yaml(text)
    builder = _Builder(source)
    try:
        for event in yaml.parse(text, _LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, source) from None
    except EtspError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError) as error:  # characters outside Unicode
        raise source.at().error(f"not valid YAML or JSON: {str(error).splitlines()[0]}") from None
    documents = [node for node in builder.documents if node.value != ""]
    if not documents:
        raise source.at().error("it has nothing but comments")
    return documents


def _json_as_yaml(text: str) -> str:
    """Respell the tabs, the escapes and the editors' comments that PyYAML does not take."""
    if "//" in text:
        text = _JSON_COMMENT.sub(lambda match: match[1] or "", text)
    text = _SURROGATE_PAIR.sub(lambda match: str(json.loads(f'"{match[0]}"')), text)
    return text.replace("\t", " ")


def _syntax_error(error: Any, source: Source) -> EtspError:
    lines = source.text.split("\n")
    line = min(error.problem_mark.line + 1, len(lines))
    if "nesting depth" in str(error.problem):  # libyaml scans ahead, and may meet its own limit
        return source.at(line).error(_TOO_DEEP)
    if re.match(r" *\t", lines[line - 1]) and not source.text.lstrip().startswith(("[", "{")):
        return source.at(line).error("YAML is indented with spaces, and this line has a tab")
    start = error.context_mark.line + 1 if error.context_mark else line
    context = f" ({error.context} from line {start})" if start < line else ""
    return source.at(line).error(f"not valid YAML or JSON: {error.problem}{context}")


@dataclass
class _Open:
    """A list or a mapping whose end is yet to come."""

    event: Any
    place: Place
    values_before: int
    children: list[Node] = field(default_factory=list)


class _Builder:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.documents: list[Node] = []
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Node, int]] = {}  # with the count of values in each
        self._values = 0

    def take(self, event: Any) -> None:
        place, column = self._source.at(event.start_mark.line + 1), event.start_mark.column
        tag = getattr(event, "tag", None)
        if tag and not _TAG.fullmatch(tag):
            raise place.error(f"the tag {quoted(tag)} is not read; write plain lists and numbers")
        if isinstance(event, yaml.ScalarEvent):
            is_null = event.value in _NULL and not event.style
            self._values += 1
            self._add(Node("" if is_null else event.value, place, column, is_null), event.anchor, 1)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise place.error(f"the alias {quoted(f'*{event.anchor}')} has no anchor before it")
            node, size = self._anchors[event.anchor]
            self._values += size
            self._add(Node(node.value, place, is_null=node.is_null), None, size)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self._open) == MAX_DEPTH:
                raise place.error(_TOO_DEEP)
            self._open.append(_Open(event, place, self._values))
            self._values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            done = self._open.pop()
            is_list = isinstance(event, yaml.SequenceEndEvent)
            node = Node(done.children if is_list else _mapping(done.children), done.place)
            self._add(node, done.event.anchor, self._values - done.values_before)

    def _add(self, node: Node, anchor: str | None, size: int) -> None:
        if self._values > MAX_VALUES:
            raise node.place.error(
                f"it has more than the limit of {MAX_VALUES:,} values, with its aliases expanded"
            )
        if anchor:
            self._anchors[anchor] = node, size
        if not self._open:
            self.documents.append(node)
            return
        parent = self._open[-1]
        parent.children.append(node)
        per_entry = 2 if isinstance(parent.event, yaml.MappingStartEvent) else 1
        if len(parent.children) > per_entry * MAX_POINTS:
            raise parent.place.error(f"this has more than the limit of {MAX_POINTS:,} entries")


def _mapping(children: list[Node]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for key_node, node in zip(children[::2], children[1::2], strict=True):
        key = key_node.text("a key")
        if key in entries:
            first = entries[key].place.line
            raise key_node.place.error(
                f"the key {quoted(key)} appears twice, first on line {first}"
            )
        entries[key] = Node(node.value, key_node.place, is_null=node.is_null)
    if merged := entries.pop("<<", None):
        for base in merged.value if isinstance(merged.value, list) else [merged]:
            entries = base.mapping("what `<<` merges") | entries
    return entries
