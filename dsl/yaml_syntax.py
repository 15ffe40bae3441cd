"""The YAML syntax, read from the parser's events so that every scalar stays text and keeps its place."""

import re

import yaml

from ramc.dsl import limits
from ramc.dsl.codes import Code
from ramc.dsl.diagnostics import Diagnostic, Place, RamcError, Source
from ramc.dsl.expressions import STRING, Expression, Items, Scalar, unquote
from ramc.dsl.tree import NAMELESS, Attribute, Block, transition

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_ARROW = re.compile(rf'({STRING}|[^"]+?)\s*->\s*({STRING}|[^"]+)')


def parse_yaml(source: Source) -> Block:
    """Read a file. A syntax error raises RamcError."""
    try:
        return _Reader(source).file()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = Place(source, mark.line + 1, mark.column + 1) if mark else Place(source)
        raise RamcError(Diagnostic(place, "syntax", f"this is not valid YAML: {error.problem}")) from None
    except yaml.reader.ReaderError as error:
        line = source.text.encode()[: error.position].count(b"\n") + 1
        raise RamcError(Diagnostic(Place(source, line), "syntax", f"this is not valid YAML: {error.reason}")) from None


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._events = yaml.parse(source.text, _Loader)

    def file(self) -> Block:
        items: list[Attribute | Block] = []
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.MappingStartEvent):
                items += self._items(event, depth=0)
            elif isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                raise self._error(event, "a file is a mapping of block headers, such as `plant intake:`")
        return Block("", "", Place(self._source), items)

    def _items(self, start: yaml.MappingStartEvent, depth: int) -> list[Attribute | Block]:
        self._check_depth(start, depth)
        items: list[Attribute | Block] = []
        while not isinstance(key := self._next(), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise self._error(key, "a key is an attribute's name or a block's header")
            header, event = key.value.strip(), self._next()
            if isinstance(event, yaml.MappingStartEvent):
                items.append(self._block(header, key, self._items(event, depth + 1)))
            elif _is_empty(event) and (header in NAMELESS or " " in header or "->" in header):
                items.append(self._block(header, key, []))
            else:
                items.append(Attribute(header, self._value(event, start, depth + 1), self._place(key)))
        return items

    def _block(self, header: str, key: yaml.Event, items: list[Attribute | Block]) -> Block:
        if arrow := _ARROW.fullmatch(header):
            return transition(_name(arrow[1]), _name(arrow[2]), self._place(key), items)
        keyword, _, name = header.partition(" ")
        return Block(keyword, _name(name.strip()), self._place(key), items)

    def _value(self, event: yaml.Event, within: yaml.CollectionStartEvent, depth: int) -> Expression:
        if isinstance(event, yaml.ScalarEvent):
            if within.flow_style and not event.style and event.value.count("(") > event.value.count(")"):
                message = f"YAML has split '{event.value}' at a comma; quote the whole call"
                raise self._error(event, message, hint='inside { } or [ ], write "weibull(shape = 2, scale = 90 h)"')
            return Scalar(event.value, event.value)
        if not isinstance(event, yaml.SequenceStartEvent):
            raise self._error(event, "a list holds values, not blocks", hint="a block is written `part pump:`")
        self._check_depth(event, depth)
        items = []
        while not isinstance(item := self._next(), yaml.SequenceEndEvent):
            items.append(self._value(item, event, depth + 1))
        return Items(tuple(items))

    def _next(self) -> yaml.Event:
        event: yaml.Event = next(self._events)
        if isinstance(event, yaml.AliasEvent):
            raise self._error(event, "YAML aliases are not allowed", hint="write a template, and copy it with `like`")
        if getattr(event, "tag", None):
            raise self._error(event, "YAML tags are not allowed")
        return event

    def _check_depth(self, event: yaml.Event, depth: int) -> None:
        if depth > limits.NESTING:
            raise self._error(event, f"blocks and lists are nested more than {limits.NESTING} deep", code="limit")

    def _place(self, event: yaml.Event) -> Place:
        mark = event.start_mark
        return Place(self._source, mark.line + 1, mark.column + 1) if mark else Place(self._source)

    def _error(self, event: yaml.Event, message: str, hint: str | None = None, code: Code = "syntax") -> RamcError:
        return RamcError(Diagnostic(self._place(event), code, message, hint))


def _is_empty(event: yaml.Event) -> bool:
    return isinstance(event, yaml.ScalarEvent) and not event.style and event.value in ("", "~", "null")


def _name(text: str) -> str:
    return unquote(text) if re.fullmatch(STRING, text) else text
