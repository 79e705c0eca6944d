"""Which RDF syntax a file is in."""

import re
from pathlib import Path

from pyoxigraph import RdfFormat

from rulepack.errors import RulepackError
from rulepack.files.content import Content

BY_EXTENSION = {
    ".ttl": RdfFormat.TURTLE,
    ".n3": RdfFormat.TURTLE,
    ".nt": RdfFormat.N_TRIPLES,
    ".rdf": RdfFormat.RDF_XML,
    ".owl": RdfFormat.RDF_XML,
    ".xml": RdfFormat.RDF_XML,
    ".jsonld": RdfFormat.JSON_LD,
    ".json": RdfFormat.JSON_LD,
    ".trig": RdfFormat.TRIG,
    ".nq": RdfFormat.N_QUADS,
}
TURTLE_FAMILY = [RdfFormat.TURTLE, RdfFormat.TRIG, RdfFormat.N_QUADS, RdfFormat.N_TRIPLES]
CONVERT = "save it as Turtle or RDF/XML, with Protégé or `robot convert`"

_XML = re.compile(rb"\s*<(\?xml\s|!--|!DOCTYPE\s|[\w:.-]+\s[^>]*?xmlns[:=\s])")
_JSON = re.compile(rb'\s*(\[\s*)?\{\s*("|\}\s*[\],]|\}\s*$)|\s*\[\s*\]\s*$')
_HTML = re.compile(rb"\s*(<\?xml[^>]*>\s*)?<(!doctype\s+html|html[\s>])", re.IGNORECASE)
_OTHER_OWL = re.compile(rb"\s*((Prefix|Ontology)\s*[(:]|format-version:)")


def by_extension(path: Path) -> RdfFormat | None:
    return BY_EXTENSION.get(Path(path.name.lower().removesuffix(".gz")).suffix)


def candidates(content: Content, named: RdfFormat | None) -> list[RdfFormat]:
    """The syntaxes that the content may be in, the likeliest first. Its start outweighs its extension."""
    head = content.head(1 << 14)
    if _HTML.match(head):
        raise RulepackError(f"{content.name} is a web page, not RDF", hint="download the raw file that the page shows")
    if _OTHER_OWL.match(head):
        raise RulepackError(f"{content.name} is in an OWL or OBO syntax that is not RDF", hint=CONVERT)
    if head.startswith(b"version https://git-lfs"):
        raise RulepackError(f"{content.name} is a Git LFS pointer, not the file itself", hint="run `git lfs pull`")
    if _XML.match(head):
        return [RdfFormat.RDF_XML]
    if _JSON.match(head):
        return [RdfFormat.JSON_LD]
    if named is None or named not in TURTLE_FAMILY:
        return TURTLE_FAMILY[:3]
    return [named, *(other for other in TURTLE_FAMILY[:3] if other != named)]
