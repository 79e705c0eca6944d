"""SPARQL text as tokens that remember where they stood.

rdflib's parser keeps no positions and cannot write a query back, and both are needed here: for errors with a caret,
and to send a rule's expressions exactly as their author wrote them. So this package reads structure only, and
leaves the full grammar to Oxigraph's parser (see syntax.py).
"""

import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import NamedTuple
from urllib.parse import urljoin

from rulepack import limits
from rulepack.errors import Location, RulepackError
from rulepack.sparql import functions
from rulepack.terms import PREFIXES, is_iri

NO_SPACE_AFTER = ("BNODE", "COALESCE", "CONCAT")
"""Oxigraph refuses a space between one of these and its bracket, although SPARQL allows it."""

SPELLINGS = {"TRUE": "true", "FALSE": "false", "SAMETERM": "sameTerm"} | {
    f"IS{kind.upper()}": f"is{kind}" for kind in ("Blank", "IRI", "Literal", "Numeric", "URI")
}

_LETTER = r"\w\u00b7\u00c0-\u1fff\u203f\u2040\u2070-\u218f\u2c00-\u2fef\u3001-\ud7ff\U00010000-\U000effff"
_CODE_POINT = re.compile(r"\\\\|\\u([0-9A-Fa-f]{4})|\\U(00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4})")
_OPENERS = {"}": "{", ")": "(", "]": "["}
_BRACKETS = frozenset("{}()[]")


@cache
def _pattern(is_ascii: bool) -> re.Pattern[str]:
    """All of Unicode's letters are slow to compile, so they wait for a text that needs them."""
    letter = r"\w" if is_ascii else _LETTER
    local = rf"[{letter}:-]|%[0-9A-Fa-f]{{2}}|\\[_~.!$&'()*+,;=/?\#@%-]"
    return re.compile(
        rf"""(?P<space>[ \t\r\n]+|\#[^\r\n]*)
        |(?P<variable>[?$][{letter}]+)
        |(?P<iri><(?:[^\x00-\x20<>"{{}}|^`\\]|\\u[0-9A-Fa-f]{{4}}|\\U[0-9A-Fa-f]{{8}})*+>)
        |(?P<string>"{{3}}(?:"{{0,2}}(?:[^"\\]|\\.))*+"{{3}}|'{{3}}(?:'{{0,2}}(?:[^'\\]|\\.))*+'{{3}}
                   |"(?:[^"\\\r\n]|\\.)*+"|'(?:[^'\\\r\n]|\\.)*+')
        |(?P<blank>_:[{letter}](?:\.*[{letter}-])*)
        |(?P<number>(?:[0-9]+\.[0-9]*|\.?[0-9]+)[eE][+-]?[0-9]+|[0-9]*\.[0-9]+|[0-9]+)
        |(?P<name>(?:[^\W\d_](?:\.*[{letter}-])*)?:(?:(?:{local})(?:\.*(?:{local}))*)?)
        |(?P<word>[A-Za-z][A-Za-z0-9_]*)
        |(?P<language>@[A-Za-z]+(?:-[A-Za-z0-9]+)*)
        |(?P<mark>\^\^|&&|\|\||[<>!]=|[{{}}()\[\].,;=<>!+*/|^?-])""",
        re.VERBOSE,
    )


class Token(NamedTuple):
    """`value` is canonical: a full IRI for a prefixed name, upper case for a keyword, `?x` for `$x`."""

    kind: str
    value: str
    start: int
    end: int
    is_made: bool = False
    """Whether it is part of what stands for the text at its place."""


_token: Callable[[tuple[object, ...]], Token] = partial(tuple.__new__, Token)
"""Makes one from all its fields, at a third of the cost."""


@dataclass(frozen=True)
class Source:
    """The text of one query or update request."""

    file: str
    text: str
    prefixes: Mapping[str, str] = field(default_factory=dict)
    """Prefixes that the text may use without declaring them."""
    template: str = ""
    """The template that the text was rendered from, if any."""

    def error(self, at: Token | int, cause: str, hint: str = "") -> RulepackError:
        return RulepackError(cause, where=self.locate(at), hint=hint)

    def locate(self, at: Token | int) -> Location:
        start, end = (at, at + 1) if isinstance(at, int) else (at.start, at.end)
        place = Location.at(self.file, self.text, start, end - start)
        if not self.template:
            return place
        line = _template_line(self.template, place.excerpt, place.line)
        file = self.file if line else f"{self.file}, as rendered"
        return Location(file, line or place.line, place.column, place.excerpt, place.width)

    @cached_property
    def tokens(self) -> list[Token]:
        """Every token but the PREFIX and BASE declarations, which are applied."""
        return _expand(self, _scan(self))

    def has(self, *keywords: str) -> Token | None:
        return next((token for token in self.tokens if token.value in keywords and token.kind == "word"), None)


def _template_line(template: str, rendered: str, near: int) -> int:
    """The line of a template that a rendered line came from, or 0 if it came from a macro."""
    found = []
    for number, line in enumerate(template.split("\n"), 1):
        pieces = [piece.strip() for piece in re.split(r"\{\{.*?\}\}|\{%.*?%\}", line)]
        if any(pieces) and re.fullmatch(".*".join(map(re.escape, pieces)), rendered.strip()):
            found.append(number)
    return min(found, key=lambda number: abs(number - near), default=0)


def _scan(source: Source) -> Iterator[Token]:
    text, position = source.text, 0
    opened: list[Token] = []
    for match in _pattern(text.isascii()).finditer(text):
        start, end = match.span()
        if start != position:
            break
        position, kind = end, match.lastgroup
        if kind == "space":
            continue
        token = _token((kind, value := match[0], start, end, False))
        if "\\" in value:
            _refuse_ambiguous_escape(source, token)
        if value in _BRACKETS:
            _balance(source, token, opened)
        yield token
    if position < len(text):
        cause = "this string is not closed" if text[position] in "\"'" else f"unexpected {text[position]!r}"
        raise source.error(position, f"syntax error: {cause}")
    if opened:
        raise source.error(opened[-1], f"syntax error: this {opened[-1].value} is never closed")


def _balance(source: Source, token: Token, opened: list[Token]) -> None:
    if token.value in ("{", "(", "["):
        opened.append(token)
        if len(opened) > (most := limits.current().nesting):
            cause = f"brackets are nested more than {most:,} deep"
            raise limits.LimitError(cause, where=source.locate(token), hint=limits.hint("nesting"))
    elif token.value in _OPENERS:
        if not opened:
            raise source.error(token, f"syntax error: this {token.value} closes nothing")
        if (opener := opened.pop()).value != _OPENERS[token.value]:
            raise source.error(opener, f"syntax error: this {opener.value} is never closed")


def _refuse_ambiguous_escape(source: Source, token: Token) -> None:
    """Some stores decode code points before they parse, so an escaped quote would end a string there only."""
    for match in _CODE_POINT.finditer(token.value):
        if (digits := match[1] or match[2]) and chr(int(digits, 16)) in "\"'\\\r\n":
            hint = "write \\\", \\', \\\\, \\r or \\n instead"
            raise source.error(token.start + match.start(), f"stores disagree on what {match[0]} means", hint)


def _expand(source: Source, tokens: Iterator[Token]) -> list[Token]:
    prefixes, base = dict(source.prefixes), ""
    found: list[Token] = []
    opened: list[int] = []
    calls: set[tuple[str, ...]] = set()
    checked: set[str] = set()

    def absolute(token: Token) -> str:
        text = _CODE_POINT.sub(lambda match: chr(int(match[1] or match[2], 16)), token.value[1:-1])
        if base and not is_iri(text):
            text = urljoin(base, text) + ("#" if text.endswith("#") else "")
        if not is_iri(text):
            raise source.error(token, f"{token.value} is not an absolute IRI", "write it in full, or declare a BASE")
        return text

    def argument(keyword: Token, kind: str) -> Token:
        token = next(tokens, keyword)
        if token.kind != kind:
            raise source.error(token, "syntax error in a declaration", "write PREFIX name: <http://example.org/>")
        return token

    for token in tokens:
        kind, value = token.kind, token.value
        if kind == "word":
            value = value if value == "a" else value.upper()
            if value == "BASE":
                base = absolute(argument(token, "iri"))
                continue
            if value == "PREFIX":
                name = argument(token, "name").value.removesuffix(":")
                prefixes[name] = absolute(argument(token, "iri"))
                continue
        elif kind == "name":
            prefix, local = value.split(":", 1)
            if prefix not in prefixes:
                hint = f"add PREFIX {prefix}: <{PREFIXES.get(prefix, '…')}> at the top"
                raise source.error(token, f"the prefix {prefix}: is not declared", hint)
            kind, value = "iri", "<" + prefixes[prefix] + local.replace("\\", "") + ">"
        elif kind == "iri" and value not in checked:
            value = f"<{absolute(token)}>"
            checked.add(value)
        elif kind == "variable":
            value = "?" + value[1:]
        found.append(token if value == token.value else _token((kind, value, token.start, token.end, False)))
        if value == "(":
            opened.append(len(found) - 2)
        elif value == ")" and (call := opened.pop()) < len(found) - 3:
            if found[call].value == "BNODE":
                if (words := tuple(part.value for part in found[call:])) in calls:
                    cause = "stores disagree on what two equal calls of BNODE give"
                    raise source.error(found[call], cause, "BIND it once")
                calls.add(words)
            if text := functions.portable(found[call].value, base):
                found[call:] = _spelled_as(text, found[call:])
        elif value in ("{", "}"):
            calls.clear()
    return found


def _spelled_as(text: str, call: list[Token]) -> list[Token]:
    parts = [p for t in Source("", text).tokens for p in (call[2:-1] if t.value == functions.ARGUMENT else [t])]
    start, end = call[0].start, call[-1].end
    return [Token(part.kind, part.value, end if n else start, end, is_made=True) for n, part in enumerate(parts)]


def splice(source: Source, tokens: list[Token], change: Callable[[Token], str | None] = lambda _: None) -> str:
    """The text of consecutive tokens with its layout and comments, but with IRIs in full so that it needs no prologue.

    `change` may give other text for a token.
    """
    pieces: list[str] = []
    position = tokens[0].start if tokens else 0
    for token in tokens:
        own, gap = source.text[token.start : token.end], source.text[position : token.start]
        if token.is_made:
            own, gap = SPELLINGS.get(token.value, token.value), gap or " " * (token.kind != "language")
        own, changed = token.value if token.kind == "iri" else own, change(token)
        gap = "" if pieces and pieces[-1].upper() in NO_SPACE_AFTER else gap
        pieces += [gap, own if changed is None else changed]
        position = token.end
    return "".join(pieces)


def lexemes(text: str) -> Iterator[Token]:
    """The tokens of any text as they are written, but for keywords in upper case. Nothing is checked or expanded."""
    for match in _pattern(text.isascii()).finditer(text):
        if (kind := match.lastgroup or "") != "space":
            yield Token(kind, match[0].upper() if kind == "word" else match[0], match.start(), match.end())


def with_iris(text: str, change: Callable[[str], str]) -> str:
    """Text without a prologue, with each IRI changed. What only looks like one, in a string or a comment, stays."""
    return _pattern(text.isascii()).sub(lambda match: change(match[0]) if match.lastgroup == "iri" else match[0], text)


def declared(text: str) -> dict[str, str]:
    """The prefixes that a text declares."""
    tokens = list(lexemes(text))
    found = zip(tokens, tokens[1:], tokens[2:], strict=False)
    return {
        name.value[:-1]: iri.value[1:-1] for word, name, iri in found if word.value == "PREFIX" and iri.kind == "iri"
    }


def comments(text: str) -> list[str]:
    """Its comments, but for the lines of a header."""
    matches = _pattern(text.isascii()).finditer(text)
    found = (match[0] for match in matches if match[0][0] == "#" and match[0][:2] != "#+")
    return [line[1:].removeprefix(" ").rstrip() for line in found]


def abbreviate(text: str, prefixes: Mapping[str, str], kept: Container[str] = ()) -> str:
    """Text without a prologue, shortened for people: prefixed names, under the declarations that they need."""
    body, used = shortened(text, prefixes, kept)
    prologue = "".join(f"PREFIX {name}: <{namespace}>\n" for name, namespace in sorted(used.items()))
    return f"{prologue}\n{body}" if prologue else body


def shortened(text: str, prefixes: Mapping[str, str], kept: Container[str] = ()) -> tuple[str, dict[str, str]]:
    """The text with prefixed names, but for the `kept` IRIs, and the prefixes that it uses."""
    names = {namespace: name for name, namespace in prefixes.items()}
    used: dict[str, str] = {}

    def shorten(iri: str) -> str:
        parts = re.fullmatch(r"<(.*[#/:])(\w[\w-]*|)>", iri, re.ASCII)
        if not parts or parts[1] not in names or iri in kept:
            return iri
        used[names[parts[1]]] = parts[1]
        return f"{names[parts[1]]}:{parts[2]}"

    return with_iris(text, shorten), used


class Cursor:
    """Steps through a source's tokens."""

    def __init__(self, source: Source) -> None:
        self.source = source
        end = len(source.text.rstrip())
        self.tokens = [*source.tokens, Token("end", "", end, end + 1)]
        self.position = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        if self.next.kind == "end":
            raise self.unexpected()
        self.position += 1
        return self.tokens[self.position - 1]

    def accept(self, *values: str) -> Token | None:
        return self.take() if self.next.value in values else None

    def expect(self, value: str) -> Token:
        if self.next.value != value:
            raise self.unexpected(f"{value} should come here")
        return self.take()

    def block(self) -> list[Token]:
        """Take a `{ … }` whole."""
        start, depth = self.position, 1
        self.expect("{")
        while depth:
            depth += {"{": 1, "}": -1}.get(self.take().value, 0)
        return self.tokens[start : self.position]

    def unexpected(self, hint: str = "") -> RulepackError:
        found = self.source.text[self.next.start : self.next.end] if self.next.value else "end of text"
        return self.source.error(self.next, f"syntax error: unexpected {found[:40]}", hint)
