"""Names the files of a pack that hold rules which the pack does not run."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from rulepack import syntaxes
from rulepack.errors import RulepackError, listed
from rulepack.files import Document, formats, protection
from rulepack.files.content import Content
from rulepack.files.decoding import as_utf8
from rulepack.terms import PREFIXES

_PREDICATES = {
    "SHACL": (PREFIXES["sh"], ("rule", "construct", "predicate")),
    "SWRL": (f"{syntaxes.SWRL}#", ("head",)),
    "SPIN": ("http://spinrdf.org/spin#", ("rule",)),
}
"""For each language that is written in RDF, its namespace and the predicates that only its rules have."""
_SIGNS = {
    "N3": re.compile(rb"\}\s*(?:=>|<=|log:implies)\s*\{"),
    "SWRL": re.compile(rb"DLSafeRule\s*[(>]"),
    "SPARQL": re.compile(rb"(?mi)^\s*(?:CONSTRUCT|INSERT)\s*(?:WHERE\s*)?\{"),
}
_TEXT_SUFFIXES = ("", ".txt", ".n3", ".owl", ".owx", ".ofn", ".xml", ".shacl", ".swrl", *syntaxes.EXTENSIONS)
_OTHER_LANGUAGES = {".dl": "Datalog", ".dlog": "Datalog", ".rls": "Datalog", ".rif": "RIF", ".srl": "SHACL 1.2"}
_NAMES = {"jena": "Jena", "pie": "GraphDB"}
_RUNNABLE = ("SHACL", "SWRL", "Jena", "GraphDB")


def warn_of_rules(paths: Iterable[Path], reason: str, warn: Callable[[str], None]) -> None:
    """Warn of each file that holds rules. The `reason` says why the pack does not run them."""
    for path in paths:
        with protection.suspended():
            found = languages(path)
        if found:
            protection.note_read(path, "a file of rules")
            if "SPARQL" in found:
                advice = "name it *.rq if it is meant to run"
            elif any(language in _RUNNABLE for language in found):
                advice = "add it with --with or --rules if it is meant to run"
            else:
                advice = "rulepack cannot read that language"
            warn(f"{path} holds {listed(found)} rules, which {reason}; {advice}")


def languages(path: Path) -> list[str]:
    """Return the languages of the rules in a file. A file that cannot be read as text has none."""
    suffix = path.suffix.lower()
    if suffix in _OTHER_LANGUAGES:
        return [_OTHER_LANGUAGES[suffix]]
    if suffix not in _TEXT_SUFFIXES and not formats.by_extension(path):
        return []
    namespaces: set[str] = set()
    found: set[str] = set()
    try:
        for block in as_utf8(Content.of(path), lambda _: None).blocks():
            namespaces |= {name for name, (namespace, _) in _PREDICATES.items() if namespace[7:-1].encode() in block}
            if suffix in _TEXT_SUFFIXES:
                found |= {name for name, sign in _SIGNS.items() if sign.search(block)}
        if namespaces and (in_rdf := _in_rdf(path)):
            return in_rdf
        if not found and not formats.by_extension(path) and (syntax := syntaxes.syntax_of(path)) in _NAMES:
            return [_NAMES[syntax]]
    except RulepackError:
        pass  # An archive or a broken file is not a rule file. What its signs have shown so far stands.
    return sorted(found)


def _in_rdf(path: Path) -> list[str]:
    """Parse the file, because many files declare the namespace of a rule language and have no rule."""
    wanted = {namespace + local: name for name, (namespace, names) in _PREDICATES.items() for local in names}
    predicates = (triple.predicate.value for triple in Document.open(path).triples())
    return sorted({wanted[predicate] for predicate in predicates if predicate in wanted})
