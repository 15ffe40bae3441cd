"""Expressions: their nodes, and the parser that every syntax shares. `str()` of a node is its canonical text."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from ramc.dsl import limits
from ramc.dsl.diagnostics import Mistake
from ramc.dsl.text import CURLY_QUOTED, straight_quotes

# Nodes compare by identity. Equal texts parse to the same node, which makes it a cheap key for what it evaluates to.


@dataclass(slots=True, eq=False)
class Number:
    text: str
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.text} {self.unit}" if self.unit else self.text


@dataclass(slots=True, eq=False)
class Text:
    text: str

    def __str__(self) -> str:
        return '"' + self.text.replace("\\", "\\\\").replace('"', '\\"') + '"'


@dataclass(slots=True, eq=False)
class Name:
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(slots=True, eq=False)
class Dotted:
    parts: tuple[str, ...]

    def __str__(self) -> str:
        return ".".join(map(spell_name, self.parts))


@dataclass(slots=True, eq=False)
class Items:
    items: tuple["Expression", ...]

    def __str__(self) -> str:
        return f"[{', '.join(map(str, self.items))}]"


@dataclass(slots=True, eq=False)
class Operation:
    """`-a`, `(a)`, `a + b` or `a <= b`. Brackets are kept, as the operator `()`."""

    operator: str
    operands: tuple["Expression", ...]

    def __str__(self) -> str:
        if len(self.operands) == 2:
            return f"{self.operands[0]} {self.operator} {self.operands[1]}"
        return f"({self.operands[0]})" if self.operator == "()" else f"{self.operator}{self.operands[0]}"


@dataclass(slots=True, eq=False)
class Call:
    function: str
    arguments: tuple[tuple[str, "Expression"], ...]
    """Each with its name, which is empty for one given by position."""

    def __str__(self) -> str:
        return f"{self.function}({', '.join(f'{k} = {v}' if k else str(v) for k, v in self.arguments)})"


@dataclass(frozen=True, slots=True)
class Scalar:
    """A YAML scalar or a table's cell: text or a name where the attribute wants one, and otherwise an expression."""

    text: str
    """As it stands."""
    formula: str
    """As an expression: a table has added its header's unit, and respelt a decimal comma."""
    fault: Mistake | None = None
    """Why it cannot be an expression. That is no error while it is only wanted as text."""

    def parsed(self) -> "Expression":
        if self.fault:
            raise self.fault.with_traceback(None)
        return parse_expression(self.formula)

    def __str__(self) -> str:
        return self.formula


Expression = Number | Text | Name | Dotted | Items | Operation | Call | Scalar

NO_COMMAS = "a number has a decimal point, and _ between thousands: 35_000.5"
COMPARISONS = ("<", "<=", ">", ">=")
# Combining marks are not \w, but the vowel signs of Indic scripts and Thai are part of a word.
NAME = r"[^\W\d][\w\u0300-\u036f\u0900-\u0eff]*"
STRING = r'"(?:[^"\\\n]|\\.)*+"'

_PASTED_QUOTES = re.compile(rf"{STRING}|#[^\n]*|{CURLY_QUOTED}")
_UNQUOTED = re.compile(rf"({STRING})|[−–×·≤≥→³！-～]")
_PLAIN_SIGNS = {"−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "→": "->", "³": "3"}


class BadExpression(Mistake):
    def __init__(self, offset: int, message: str, hint: str | None = None) -> None:
        super().__init__("syntax", message, hint)
        self.offset = offset


def spell_name(name: str) -> str:
    """A name as the text syntax writes it: bare, or in quotes."""
    return name if re.fullmatch(NAME, name) else str(Text(name))


def unquote(string: str) -> str:
    r"""The text inside quotes. A backslash escapes only `"` and itself, so Windows paths stay as they are."""
    return re.sub(r'\\(["\\])', r"\1", string[1:-1])


def plain_quotes(text: str) -> str:
    """Curly quotes made straight, other than those inside text or a comment."""
    return straight_quotes(text, _PASTED_QUOTES)


def plain_signs(text: str) -> str:
    """Outside quotes, the keyboard's signs for those of print (≥, m³), and for full-width ones."""
    if text.isascii():
        return text
    return _UNQUOTED.sub(
        lambda found: found[1] or _PLAIN_SIGNS.get(found[0]) or unicodedata.normalize("NFKC", found[0]),
        plain_quotes(text),
    )


def operands(expression: Expression) -> tuple[Expression, ...]:
    match expression:
        case Items(inside) | Operation(_, inside):
            return inside
        case Call(_, arguments):
            return tuple(value for _, value in arguments)
    return ()


@lru_cache(maxsize=65536)
def parse_expression(text: str) -> Expression:
    if len(text) > limits.EXPRESSION_LENGTH:
        return _long_list(text)
    text = plain_signs(text)
    if simple := _SIMPLE.fullmatch(text):
        return Name(simple[1]) if simple[1] else Number(simple[2], simple[3] or "")
    try:
        expression: Expression = _parser().parse(text)  # type: ignore[assignment]
    except UnexpectedCharacters as error:
        raise _stray(text, error.pos_in_stream or 0) from None
    except UnexpectedToken as error:
        raise _unexpected(text, error.token) from None
    level = [expression]
    for _ in range(limits.NESTING):
        if not (level := [operand for node in level for operand in operands(node)]):
            return expression
    raise Mistake("limit", f"the expression is more than {limits.NESTING} operations deep", "split it into parameters")


def _long_list(text: str) -> Items:
    """Only a list may be this long. Its items are parsed one by one, which is faster and bounds the work on each."""
    too_long = Mistake("limit", f"the value is longer than {limits.EXPRESSION_LENGTH:,} characters")
    if not (text.startswith("[") and text.endswith("]")):
        raise too_long
    if text.count(",") > limits.LIST_LENGTH:
        raise Mistake("limit", f"the list holds more than {limits.LIST_LENGTH:,} values")
    items, start, depth = [], 1, 0
    for found in _LIST_MARK.finditer(text, 1):
        if found.start() - start > limits.EXPRESSION_LENGTH or depth < 0:
            raise too_long
        depth += (found[0] in "([") - (found[0] in ")]")
        if (found[0] == "," and not depth) or found.end() == len(text):
            piece = text[start : found.start()]
            try:
                if found[0] == "," or re.sub("#.*", "", piece).strip():
                    items.append(parse_expression(piece.lstrip()))
            except BadExpression as error:
                offset = found.start() - len(piece.lstrip()) + error.offset
                raise BadExpression(offset, error.message, error.hint) from None
            start = found.end()
    if start != len(text) or depth != -1:
        raise BadExpression(0, "this '[' is never closed")
    return Items(tuple(items))


_LIST_MARK = re.compile(rf"{STRING}|#[^\n]*|[()\[\],]")
_NUMBER = r"(?:[0-9]+(?:_[0-9]+)*(?:\.(?:[0-9]+(?:_[0-9]+)*)?)?|\.[0-9]+(?:_[0-9]+)*)(?:[eE][+-]?[0-9]+)?"
_SIMPLE = re.compile(rf"({NAME})|({_NUMBER})(?: ({NAME}|%))?")
_GRAMMAR = rf"""
?start: value
?value: sum | sum COMPARISON sum        -> binary
?sum: product | sum SIGN product        -> binary
?product: signed | product FACTOR signed -> binary
?signed: power | SIGN signed            -> unary
?power: atom | atom POWER signed        -> binary
?atom: NUMBER                           -> number
     | NUMBER (NAME | PERCENT)          -> number
     | STRING                           -> text
     | (NAME | PERCENT)                 -> name
     | (NAME | STRING) ("." (NAME | STRING))+ -> dotted
     | "(" value ")"                    -> bracketed
     | "[" (value ("," value)* ","?)? "]" -> items
     | NAME "(" (argument ("," argument)* ","?)? ")" -> call
argument: value | NAME "=" value

COMPARISON: /[<>]=?/
SIGN: /[+-]/
FACTOR: /[*\/]/
POWER: "^"
PERCENT: "%"
NUMBER: /{_NUMBER}/
NAME: /{NAME}/
STRING: /{STRING}/
%ignore /\s+|#[^\n]*/
"""


@v_args(inline=True)
class _Builder(Transformer[Token, Expression]):
    def number(self, digits: Token, unit: Token | None = None) -> Number:
        return Number(digits.value, unit.value if unit else "")

    def text(self, string: Token) -> Text:
        return Text(unquote(string))

    def name(self, name: Token) -> Name:
        return Name(name.value)

    def dotted(self, *parts: Token) -> Dotted:
        return Dotted(tuple(unquote(part) if part.type == "STRING" else part.value for part in parts))

    def bracketed(self, inside: Expression) -> Operation:
        return Operation("()", (inside,))

    def items(self, *items: Expression) -> Items:
        return Items(items)

    def unary(self, sign: Token, operand: Expression) -> Operation:
        return Operation(sign.value, (operand,))

    def binary(self, left: Expression, operator: Token, right: Expression) -> Operation:
        return Operation(operator.value, (left, right))

    def argument(self, first: Expression | Token, value: Expression | None = None) -> tuple[str, object]:
        return ("", first) if value is None else (str(first), value)

    def call(self, function: Token, *arguments: tuple[str, Expression]) -> Call:
        return Call(function.value, arguments)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder())


def _stray(text: str, offset: int) -> BadExpression:
    if text[offset] == '"':
        return BadExpression(offset, "this text has no closing quote")
    hints = {"'": "text goes in double quotes", ";": "items are separated by commas or line ends"}
    hints |= {"‘": hints["'"], ":": "a time is written with its unit, as in 1.5 h"}
    hints |= dict.fromkeys("$€£₩¥", "money is written with its code, as in 500 USD")
    return BadExpression(offset, f"unexpected '{text[offset]}'", hints.get(text[offset]))


def _unexpected(text: str, token: Token) -> BadExpression:
    if token.type == "$END":
        return BadExpression(len(text.rstrip()), "the value ends too early" if text.strip() else "a value is missing")
    offset = token.start_pos or 0
    hint = None
    if token.type == "NAME" and re.match(r"\s*=", text[token.end_pos :]):
        hint = "is a comma missing before it?"
    elif token.type in ("NAME", "PERCENT") and text[:offset].rstrip().endswith(")"):
        hint = f"a unit follows a number directly; here, write * 1 {token}"
    elif token.type == "NAME":
        hint = "text, and a name with spaces, go in double quotes"
    elif (token == "," and text[offset - 1 : offset + 2].replace(",", "").isdigit()) or (
        token.type == "NUMBER" and text[:offset].rstrip()[-1:].isdigit()
    ):
        hint = NO_COMMAS
    elif token == "=":
        hint = "a limit is written with <= or >=" if offset else "a value does not start with ="
    elif token == "*" and text[:offset].endswith("*"):
        hint = "a power is written with ^"
    return BadExpression(offset, f"unexpected '{token[:40]}'", hint)
