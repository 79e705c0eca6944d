"""Reads the rules of Jena's GenericRuleReasoner."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from lark import Token

from rulepack.errors import Location, RulepackError, suggest
from rulepack.syntaxes import jena_builtins
from rulepack.syntaxes.drafts import Draft, RuleSet, Variables, checked_iri, minting, slug, triple
from rulepack.syntaxes.grammar import Node, Parsed, branches, leaves
from rulepack.syntaxes.jena_builtins import Body
from rulepack.terms import PREFIXES, XSD, Term

_GRAMMAR = r"""
start: (PREFIX | INCLUDE | rule | DOT)*
rule: "[" _sides "]" | NAME? flat ARROW side DOT
flat: (pattern | call)*
_sides: NAME? side ARROW side
side: (pattern | call | inner)*
inner: "[" _sides "]"
pattern: "(" _node* ")"
call: WORD "(" _node* ")"
_node: WORD | IRI | STRING | call

PREFIX.3: /@prefix[^\n]*/
INCLUDE.3: /@include[^\n]*/
COMMENT.4: /(#|\/\/)[^\n]*/
ARROW.2: /(->|<-)(?![^\s()\[\],])/
DOT.2: /\.(?![^\s()\[\],#])/
NAME.2: /[^\s()\[\],'"]*:(?![^\s()\[\],])/
IRI.2: /<[^\s<>]*>(?![^\s()\[\],])/
STRING: /('([^'\\]|\\.)*+'|"([^"\\]|\\.)*+")(\s*\^\^[^\s()\[\],'"]+|@[A-Za-z]+(-[A-Za-z0-9]+)*)?/s
WORD: /[^\s()\[\],'"]+/
%ignore COMMENT
%ignore /[\s,]+/
"""
_EXPECTED = {"LPAR": "(", "RPAR": ")", "ARROW": "->", "RSQB": "]", "DOT": "a full stop"}
_KNOWN = {name: PREFIXES[name] for name in ("rdf", "rdfs", "owl", "xsd")} | {
    "eg": "urn:x-hp:eg/",
    "jr": "http://jena.hpl.hp.com/2003/RuleReasoner#",
    "rb": "urn:x-hp-jena:rubrik/",
}
_SCHEMES = ("http", "https", "urn", "file", "ftp", "mailto")
_OWN_RULE_SETS = {"rdfs": "rdfs", "owl": "owl-rl", "owlmini": "owl-rl", "owlmicro": "owl-rl"}
_DEEPEST = 50


def read(path: Path, warn: Callable[[str], None]) -> RuleSet:
    reader = _Reader(path, warn)
    reader.file(path, ())
    for relation, (where, demands) in reader.skolems.items():
        reader.rules.drafts.append(minting("makeSkolem", where, relation, demands))
    return reader.rules


class _Reader:
    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.rules, self._warn, self._stem = RuleSet(str(path), generalized=True), warn, slug(path.stem)
        self.skolems: dict[str, tuple[Location, list[tuple[list[str], list[str]]]]] = {}
        self._read: set[Path] = set()
        self._serials: Counter[str] = Counter()

    def file(self, path: Path, users: tuple[Path, ...]) -> None:
        """A file's prefixes hold for all of it, and for no other."""
        self._read.add(path.resolve())
        parsed, prefixes = Parsed(path, self._warn, _GRAMMAR, _EXPECTED), dict(_KNOWN)
        for line in leaves(parsed.tree, "PREFIX"):
            if not (found := re.match(r"@prefix\s*+([^\s<]*?):?(?:\s*<([^>]*)>|\s+([^\s<]+))", line)):
                hint = "write @prefix ex: <http://example.org/> ."
                raise RulepackError("syntax error in this @prefix", where=parsed.locate(line), hint=hint)
            prefixes[found[1]] = found[2] or found[3] or ""
        self.rules.prefixes = prefixes | self.rules.prefixes
        for line in leaves(parsed.tree, "INCLUDE"):
            try:
                included = _included(line, path, (*users, path.resolve()))
            except RulepackError as fault:
                self.rules.faults.append(RulepackError(fault.cause, where=parsed.locate(line), hint=fault.hint))
                continue
            if included.resolve() not in self._read:
                self.file(included, (*users, path.resolve()))
        for rule in branches(parsed.tree, "rule"):
            self._rule(rule, parsed, prefixes)

    def _rule(self, rule: Node, parsed: Parsed, prefixes: dict[str, str]) -> None:
        is_backward = leaves(rule, "ARROW") == ["<-"]
        conditions, conclusions = (branches(side) for side in branches(rule)[:: -1 if is_backward else 1])
        if not (name := "".join(leaves(rule, "NAME"))[:-1]):
            kind = "rule" if conditions else "axiom"
            self._serials[kind] += 1
            name = f"{kind}-{self._serials[kind]}"
        where, (summary, comments) = parsed.locate(rule), parsed.take_comments(rule)
        if refusals := list(_refusals(conditions, conclusions)):
            for part, cause, hint in refusals:
                self.rules.refuse(name, parsed.locate(part), cause, hint)
            return
        with self.rules.translating(name, where):
            body = Body(Variables(), lambda text: self._warn(f"{where.file}:{where.line}: in {name}, {text}"))
            terms = _Terms(parsed, prefixes, body)
            earlier: dict[int, set[str]] = defaultdict(set)
            for position, clause in enumerate(conditions):
                earlier[position] = set(body.bound)
                if clause.data == "pattern":
                    body.match(*terms.of(clause))
            matched = set(body.bound)
            for position, clause in enumerate(conditions):
                if clause.data == "call":
                    # Forward, Jena matches all the patterns first. Backward, it goes from left to right.
                    later = matched - earlier[position] if is_backward else set()
                    jena_builtins.call(body, str(clause.children[0]), terms.of(clause), later, parsed.locate(clause))
            head = [triple(*terms.of(clause, is_head=True)) for clause in conclusions if clause.data == "pattern"]
            for relation, lines, values in body.demands(self._stem):
                self.skolems.setdefault(relation, (where, []))[1].append((lines, values))
            if head:
                self.rules.drafts.append(Draft(name, where, head, body.text(self._stem), None, summary, comments))


def _refusals(conditions: list[Node], conclusions: list[Node]) -> list[tuple[Node, str, str]]:
    found = []
    for clause in (*conditions, *conclusions):
        name = str(clause.children[0]) if clause.data == "call" else ""
        if clause.data == "inner":
            found.append((clause, "it has a rule inside it", "write one rule with the conditions of both"))
        elif name in ("remove", "drop"):
            found.append((clause, f"{name} takes triples away", "rules only add; do this in a step of a pack.toml"))
        elif name in jena_builtins.DROPPED:
            continue
        elif name and name not in jena_builtins.KNOWN:
            hint = suggest(name, jena_builtins.KNOWN)
            found.append((clause, f"the built-in {name} is not supported", hint))
        elif name and any(clause is own for own in conclusions):
            found.append((clause, f"{name} stands among its conclusions", "move it to the conditions"))
        elif functors := branches(clause):
            cause = f"it uses the functor {functors[0].children[0]}"
            found.append((functors[0], cause, "use a node from makeSkolem, with a triple for each part"))
        elif not name and len(clause.children) != 3:
            found.append((clause, f"this triple has {len(clause.children)} terms", "write (subject predicate object)"))
    return found


def _included(line: str, user: Path, users: tuple[Path, ...]) -> Path:
    found = re.match(r"@include\s*(?:<([^>]*)>|(\S+?)\.?(?:\s|$))", line)
    name = (found[1] or found[2] or "") if found else ""
    if pack := _OWN_RULE_SETS.get(name.lower()):
        hint = f"take this line out, and run with `--with {pack}`"
        raise RulepackError(f"@include <{name}> is one of Jena's own rule sets, which use functors", hint=hint)
    if re.match(r"(?i)(?!file:)[a-z][a-z0-9+.-]+:|(file:)?//(?!/|localhost/)|\\\\", name):
        raise RulepackError(f"@include {name} is remote, and nothing is downloaded", hint="save it beside this file")
    local = url2pathname(urlsplit(name).path) if name.lower().startswith("file:") else name
    try:
        path = next(own for own in (user.parent / local, Path(local)) if own.is_file())
    except (StopIteration, OSError, ValueError):
        raise RulepackError(f"@include finds no file {name!r}", hint="give its path from this file's folder") from None
    if path.resolve() in users:
        raise RulepackError(f"@include is circular: {path} leads back to itself", hint="take this line out")
    if len(users) > _DEEPEST:
        raise RulepackError(f"@include is nested more than {_DEEPEST} deep", hint="include the files from one")
    return path


class _Terms:
    def __init__(self, parsed: Parsed, prefixes: dict[str, str], body: Body) -> None:
        self._parsed, self._prefixes, self._body = parsed, prefixes, body

    def of(self, clause: Node, is_head: bool = False) -> list[str]:
        if clause.data == "call" and clause.children[0] in jena_builtins.DROPPED:
            return []
        tokens = leaves(clause)[clause.data == "call" :]
        terms = list(map(self._term, tokens))
        for token, term in zip(tokens, terms, strict=True):
            if is_head and term[0] == "?" and term not in self._body.bound:
                hint = f"bind it in a condition, or make a new node with makeTemp({token})"
                raise RulepackError(f"nothing binds {token}", where=self._parsed.locate(token), hint=hint)
        if clause.data == "pattern" and terms[1][0] == '"':
            hint = "a predicate is an IRI or a variable"
            raise RulepackError("a literal stands as a predicate", where=self._parsed.locate(tokens[1]), hint=hint)
        return terms

    def _term(self, token: Token) -> str:
        if token.type == "STRING":
            text, _, end = token[1:].rpartition(token[0])
            value = re.sub(r"\\(.)", r"\1", text, flags=re.DOTALL)  # Jena has no escape but the character itself.
            datatype = self._iri(end.lstrip()[2:], token)[1:-1] if "^^" in end else ""
            return str(Term("literal", value, datatype * (datatype != XSD + "string"), "" if datatype else end[1:]))
        if token.startswith("?"):
            return self._body.variables[token]
        if re.match(r"-?[0-9]", token):
            if re.fullmatch(r"-?[0-9]+\.[0-9]*([eE][+-]?[0-9]+)?", token):
                return str(Term("literal", token, XSD + "float"))
            if re.fullmatch(r"-?[0-9]{1,10}", token) and -(2**31) <= int(token) < 2**31:
                return str(Term("literal", token, XSD + "int"))
            self._body.warn(f"{token} is a string, as in Jena; for a number, write '{token}'^^xsd:double or the like")
            return str(Term("literal", token))
        return self._iri(token, token)

    def _iri(self, text: str, token: Token) -> str:
        prefix, colon, local = text.partition(":")
        if text.startswith("<") and text.endswith(">"):
            text = text[1:-1]
        elif colon and prefix in self._prefixes:
            text = self._prefixes[prefix] + local
        elif not (colon and prefix in _SCHEMES):
            if text.startswith("_"):
                cause, hint = f"{text} is a blank node, which no request can name", "use an IRI, or makeSkolem"
            elif colon:
                cause, hint = f"the prefix {prefix}: is not declared", f"add a line @prefix {prefix}: <…> ."
            else:
                cause, hint = f"{text} is no term", f"write ?{text}, '{text}', 'true'^^xsd:boolean or a prefixed name"
            raise RulepackError(cause, where=self._parsed.locate(token), hint=hint)
        try:
            return checked_iri(text)
        except RulepackError as error:
            error.where = self._parsed.locate(token)
            raise
