"""Corrections to the IRIs and language tags that strict parsers refuse."""

import re
from collections.abc import Iterable, Iterator

from pyoxigraph import Literal, NamedNode, Quad, Triple

from rulepack.errors import RulepackError
from rulepack.files.content import Warn

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_NEVER_IN_IRI = re.compile(r'[\x00-\x20\x7f-\x9f<>"{}|^`\\\[\]\ufff0-\uffff]|%(?![0-9A-Fa-f]{2})')


class Mender:
    """Makes terms valid, and remembers what it changed."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.iris: dict[str, str] = {}
        self.languages: dict[str, str] = {}

    def triples(self, quads: Iterable[Quad]) -> Iterator[Triple]:
        for quad in quads:
            # A JSON key that the context does not define is no property; a lenient parser passes it on.
            if not _SCHEME.match(quad.predicate.value):
                continue
            subject, value = quad.subject, quad.object
            if isinstance(subject, NamedNode):
                subject = self.iri(subject.value)
            if isinstance(value, NamedNode):
                value = self.iri(value.value)
            elif isinstance(value, Literal) and not value.direction:
                value = self.literal(value.value, value.datatype.value, value.language)
            yield Triple(subject, self.iri(quad.predicate.value), value)

    def iri(self, text: str) -> NamedNode:
        try:
            return NamedNode(text)
        except ValueError:
            pass
        before, mark, fragment = _NEVER_IN_IRI.sub(_percent_encoded, text.strip()).partition("#")
        try:
            if "<" in text or "\n" in text.strip():
                raise ValueError("its closing > or quote seems to be missing")
            node = NamedNode(before + mark + fragment.replace("#", "%23"))
        except ValueError as error:
            hint = "correct it where it was written"
            raise RulepackError(f"{text[:200]!r} in {self.name} is not an IRI: {error}", hint=hint) from None
        self.iris[f"<{text}>"] = str(node)
        return node

    def literal(self, text: str, datatype: str | None, language: str | None) -> Literal:
        if language is None:
            return Literal(text, datatype=self.iri(datatype) if datatype else None)
        if not language.strip():
            return Literal(text)
        # What is no tag at all becomes a private-use tag, so that it stays distinct and recognisable.
        private = "-".join(["und-x", *re.findall(r"[A-Za-z0-9]{1,8}", language)])
        for tag in (language, language.strip().replace("_", "-"), private):
            try:
                literal = Literal(text, language=tag)
                break
            except ValueError:
                continue
        else:
            tag, literal = "und", Literal(text, language="und")
        if tag != language:
            self.languages[f"@{language}"] = f"@{tag}"
        return literal

    def report(self, warn: Warn) -> None:
        for kind, changes in (("IRI", self.iris), ("language tag", self.languages)):
            if changes:
                before, after = next(iter(changes.items()))
                count = f"a malformed {kind}" if len(changes) == 1 else f"{len(changes):,} malformed {kind}s"
                warn(f"{self.name} has {count}; read {before} as {after}" + ", and so on" * (len(changes) > 1))


def _percent_encoded(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode())
