"""A file of another tool's rules as a pack, and as the files of one."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rulepack import syntaxes
from rulepack.datalog.keys import Key
from rulepack.errors import Location
from rulepack.packs.model import FORMAT, File, Pack, Rules, Stage
from rulepack.sparql.tree import TYPE
from rulepack.terms import PREFIXES

if TYPE_CHECKING:
    from rulepack.syntaxes.drafts import Draft, RuleSet

_SCHEMA_PREDICATES = (
    *("rdfs:subClassOf", "rdfs:subPropertyOf", "rdfs:domain", "rdfs:range", "owl:inverseOf", "owl:equivalentClass"),
    *("owl:equivalentProperty", "owl:onProperty", "owl:hasValue", "owl:someValuesFrom", "owl:allValuesFrom"),
)
_SCHEMA_CLASSES = tuple(
    f"owl:{kind}Property" for kind in ("Transitive", "Symmetric", "Functional", "InverseFunctional")
)


def _full(name: str) -> str:
    prefix, _, local = name.partition(":")
    return f"<{PREFIXES[prefix]}{local}>"


def _read_by(rules: "RuleSet", names: tuple[str, ...]) -> list[str]:
    """These syntaxes cannot name a schema. So it is what the rules read of RDFS and OWL, which alters no result."""
    bodies = "\n".join(line for draft in rules.drafts for line in draft.body)
    return [name for name in names if _full(name) in bodies]


def _file_names(drafts: list["Draft"]) -> list[str]:
    from rulepack.syntaxes.drafts import slug

    taken: Counter[str] = Counter()
    names = []
    for draft in drafts:
        name = stem = slug(draft.name) or "rule"
        while name.lower() in taken:
            taken[stem.lower()] += 1
            name = f"{stem}-{taken[stem.lower()]}"
        taken[name.lower()] = 1
        names.append(f"{name}.rq")
    return names


def pack(name: str, path: Path, warn: Callable[[str], None]) -> Pack:
    found = syntaxes.read(path, warn)
    rules: list[File] = []
    checks: list[File] = []
    for draft, own in zip(found.drafts, _file_names(found.drafts), strict=True):
        label = draft.where.file if draft.finds is None else str(path / own)  # A check is named after its label.
        file = File(path / own, label, draft.text(found.prefixes), draft.name, draft.where)
        (rules if draft.finds is None else checks).append(file)
    schema = {Key(_full(own)) for own in _read_by(found, _SCHEMA_PREDICATES)}
    schema |= {Key(TYPE, _full(own)) for own in _read_by(found, _SCHEMA_CLASSES)}
    action = Rules(tuple(rules), schema=frozenset(schema), generalized=found.generalized)
    return Pack(
        name,
        path.parent,
        prefixes={own: iri for own, iri in found.prefixes.items() if PREFIXES.get(own) != iri},
        stages=(Stage(name, Location(str(path)), action),),
        checks=tuple(checks),
        contents=tuple(file.text for file in (*rules, *checks)),
    )


def converted(path: Path, warn: Callable[[str], None]) -> dict[str, str]:
    """The text of each file by its name. A manifest comes with them where plain files alone would not do the same."""
    found = syntaxes.read(path, warn)
    axioms = [draft for draft in found.drafts if not draft.body and draft.name.startswith("axiom-")]
    drafts = [draft for draft in found.drafts if draft.body or not draft.name.startswith("axiom-")]
    if axioms:
        comments = [text for draft in axioms for text in (*draft.comments, draft.summary) if text]
        head = [line for draft in axioms for line in draft.head]
        drafts.insert(0, replace(axioms[0], name="axioms", head=head, summary="", comments=comments))
    named = list(zip(_file_names(drafts), drafts, strict=True))
    texts = {name: draft.text(found.prefixes) for name, draft in named}
    rules, checks = ([name for name, draft in named if (draft.finds is None) == wanted] for wanted in (True, False))
    settings = {
        "generalized": found.generalized,
        "schema-predicates": _read_by(found, _SCHEMA_PREDICATES),
        "schema-classes": _read_by(found, _SCHEMA_CLASSES),
    }
    if rules and any(settings.values()):
        stage = {"rules": rules if checks else ["*.rq"]} | settings
        lines = [f"format = {FORMAT}", *[f"checks = {json.dumps(checks)}"] * bool(checks), "", "[[stages]]"]
        lines += [f"{key} = {json.dumps(value)}" for key, value in stage.items() if value]
        texts["pack.toml"] = "\n".join([*lines, ""])
    return texts
