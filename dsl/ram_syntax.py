"""The text syntax. An attribute's value is one token here, and goes to the parser that YAML and tables use too."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedToken, v_args
from lark.lexer import Lexer

from ramc.dsl import limits
from ramc.dsl.diagnostics import Diagnostic, Mistake, Place, RamcError, Source
from ramc.dsl.expressions import (
    NAME,
    NO_COMMAS,
    STRING,
    BadExpression,
    Expression,
    parse_expression,
    plain_quotes,
    unquote,
)
from ramc.dsl.tree import Attribute, Block, transition

_GRAMMAR = """
start: _items
_items: _SEPARATOR? (_item (_SEPARATOR _item)* _SEPARATOR?)?
_item: attribute | block | arrow
attribute: (WORD | QUOTED) VALUE
block: WORD [WORD | QUOTED] _OPEN _items _CLOSE
arrow: (WORD | QUOTED) _ARROW (WORD | QUOTED) _OPEN _items _CLOSE
%declare WORD QUOTED VALUE _SEPARATOR _OPEN _CLOSE _ARROW
"""
_TOKEN = re.compile(
    rf"[^\S\n]*(?:(?P<WORD>{NAME})|(?P<VALUE>=[^\S\n]*)|(?P<_SEPARATOR>(?:[,\n]\s*|#[^\n]*)++)"
    rf"|(?P<_OPEN>\{{)|(?P<_CLOSE>\}})|(?P<QUOTED>{STRING})|(?P<_ARROW>->|→)|(?P<END>\Z)|(?P<STRAY>.))"
)
_LANDMARK = re.compile(rf"{STRING}|#[^\n]*|[()\[\]{{}},\n]")
_BRACKET = re.compile(rf"{STRING}|#[^\n]*|[()\[\]{{}}]")


def parse_ram(source: Source) -> Block:
    """Read a file. A syntax error raises RamcError."""
    if source.text.count("{") > limits.NODES:
        raise RamcError(Diagnostic(Place(source), "limit", f"the file has more than {limits.NODES:,} blocks"))
    try:
        items: list[Attribute | Block] = _parser().parse(source)  # type: ignore[assignment]
    except UnexpectedToken as error:
        raise RamcError(_unexpected(error.token, error.expected)) from None
    return Block("", "", Place(source), items)


def end_of_value(text: str, start: int) -> tuple[int, int | None]:
    """Where the value that begins at `start` ends, and the offset of a bracket that it leaves open."""
    opened: list[int] = []
    while landmark := (_BRACKET if opened else _LANDMARK).search(text, start):
        mark, start = text[landmark.start()], landmark.end()
        if mark in "([":
            opened.append(landmark.start())
            if len(opened) > limits.NESTING:
                raise Mistake("limit", f"brackets are nested more than {limits.NESTING} deep")
        elif mark in ")]":
            del opened[-1:]
        elif mark in "{}" or (mark != '"' and not opened):
            return landmark.start(), opened[-1] if opened else None
    return len(text), opened[-1] if opened else None


class _Lexer(Lexer):
    """Gives tokens whose `value` is the word or expression, with its place."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, source: Source) -> Iterator[Token]:  # type: ignore[override]
        text = plain_quotes(source.text) + "\n"  # so that an unfinished last item is met by a token with a place
        starts = [0, *(newline.end() for newline in re.finditer("\n", text))]

        def place(offset: int) -> Place:
            line = bisect_right(starts, offset)
            return Place(source, line, offset - starts[line - 1] + 1)

        opened: list[Place] = []
        position = 0
        while (found := _TOKEN.match(text, position)) and (kind := found.lastgroup or "END") != "END":
            position = found.end()
            here = place(found.start(kind))
            value: object = unquote(found[kind]) if kind == "QUOTED" else found[kind]
            if kind == "VALUE":
                value, position = _value(text, position, place)
            elif kind == "_OPEN":
                opened.append(here)
                if len(opened) > limits.NESTING:
                    raise RamcError(Diagnostic(here, "limit", f"blocks are nested more than {limits.NESTING} deep"))
            elif kind == "_CLOSE":
                del opened[-1:]
            token = Token(kind, found[kind])
            token.value = value, here
            yield token
        if opened:
            raise RamcError(Diagnostic(opened[-1], "syntax", "this '{' is never closed"))


def _value(text: str, start: int, place: Callable[[int], Place]) -> tuple[Expression, int]:
    """The value that begins at `start`, and where it ends."""
    try:
        end, unclosed = end_of_value(text, start)
        if unclosed is not None:
            raise BadExpression(unclosed - start, f"this '{text[unclosed]}' is never closed")
        return parse_expression(text[start:end].rstrip()), end
    except Mistake as mistake:
        offset = mistake.offset if isinstance(mistake, BadExpression) else 0
        raise RamcError(mistake.at(place(min(start + offset, len(text) - 1)))) from None


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def start(self, *items: Attribute | Block) -> list[Attribute | Block]:
        return list(items)

    def attribute(self, key: Token, value: Token) -> Attribute:
        name, place = key.value
        return Attribute(name, value.value[0], place)

    def block(self, first: Token, name: Token | None, *items: Attribute | Block) -> Block:
        keyword, place = first.value
        return Block(keyword, "" if name is None else name.value[0], place, list(items))

    def arrow(self, first: Token, second: Token, *items: Attribute | Block) -> Block:
        start, place = first.value
        return transition(start, second.value[0], place, list(items))


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer=_Lexer, transformer=_Builder())


def _unexpected(token: Token, expected: set[str]) -> Diagnostic:
    place = token.value[1]
    found = "the end of the line" if token.type == "_SEPARATOR" and token[0] != "," else f"'{token.strip()[:40]}'"
    hint = None
    if "VALUE" in expected:
        wanted = "'=' and a value, or a block's name and '{'"
        hint = "an attribute is written `key = value`" if token == ":" else None
    elif "_OPEN" in expected:
        wanted = "'{'"
    elif "_SEPARATOR" in expected and "WORD" not in expected:
        wanted = "a comma or a new line"
    else:
        wanted = "an attribute or a block" if "_SEPARATOR" in expected or "_CLOSE" in expected else "a name"
    if "_OPEN" in expected and token.type in ("STRAY", "WORD") and not hint:
        hint = 'a name with spaces or signs, or one that starts with a digit, goes in double quotes: "P-101"'
    elif token.isdigit() and place.source.lines[place.line - 1][: place.column - 1].endswith(","):
        hint = NO_COMMAS
    elif token == "/":
        hint = "a comment starts with #"
    elif token.type == "_SEPARATOR" and "_OPEN" in expected and "VALUE" not in expected:
        hint = "the '{' goes on the line of the block's header, and an empty block is written { }"
    return Diagnostic(place, "syntax", f"expected {wanted}, found {found}", hint)
