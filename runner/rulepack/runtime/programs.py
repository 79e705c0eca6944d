"""Turns the files of a rules stage into a program."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from rulepack.datalog.alternatives import alternatives
from rulepack.datalog.program import Family, Program
from rulepack.datalog.resolution import Schema
from rulepack.datalog.rule import Rule, read_rules
from rulepack.datalog.strata import schedule
from rulepack.datalog.variant import variants_of
from rulepack.errors import RulepackError
from rulepack.files import Document
from rulepack.packs.model import File, Pack, Rules
from rulepack.packs.parameters import from_store
from rulepack.runtime.scope import Scope
from rulepack.sparql import header
from rulepack.sparql.parser import Parser
from rulepack.sparql.syntax import form, validate
from rulepack.sparql.tokens import Source
from rulepack.sparql.tree import Atom, Select
from rulepack.terms import PREFIXES, Term


def files_of(action: Rules, pack: Pack) -> list[tuple[File, Rules, Pack]]:
    """Return each rule file once, with the stage and the pack that it is from."""
    parts = parts_of(action, pack)
    return list({file.real_path: (file, part, own) for part, own in parts for file in part.files}.values())


def source_of(file: File, pack: Pack, scope: Scope) -> Source:
    if not file.is_template:
        return Source(file.label, file.text)
    return Source(file.label, scope.text_of(file, pack), PREFIXES | dict(pack.prefixes), file.text)


def program_of(action: Rules, scope: Scope) -> Program:
    parts = list(parts_of(action, scope.pack))
    rules: list[Rule] = []
    families = []
    for file, part, pack in files_of(action, scope.pack):
        if file.is_template and "for-each" in file.header:
            families.append(_family(file, part, pack, scope))
        else:
            rules += _rules(file, part, pack, scope)
    schema = Schema(frozenset(key for part, _ in parts for key in part.schema))
    omitted = tuple(atom for part, pack in parts if part.omit for atom in _patterns(part.omit, pack, scope))
    program = Program(tuple(rules), schema, tuple(families), omitted)
    shapes = list(dict.fromkeys(path for part, _ in parts for path in part.shapes))
    return _with_shapes(program, shapes, scope) if shapes else program


def _with_shapes(program: Program, paths: list[Path | Document], scope: Scope) -> Program:
    """SHACL rules join the others as plain rules where their order cannot matter."""
    from rulepack.shacl.reader import read_layers

    layers = read_layers(paths, scope.warn, loses_datatypes=scope.dialect.name == "oxigraph")
    if len(layers) <= 1 and not any(layer.once or layer.needs_order for layer in layers):
        return replace(program, rules=(*program.rules, *(rule for layer in layers for rule in layer.rules)))
    for rule in (rule for rule in program.rules if not rule.is_monotone):
        raise RulepackError(
            f"the rule {rule.name} negates or aggregates, so it cannot run jointly with SHACL rules that need an order",
            where=rule.where,
            hint="run one pack after the other, and give the first one's result to the second as an input",
        )
    return replace(program, layers=layers)


def _patterns(file: File, pack: Pack, scope: Scope) -> tuple[Atom, ...]:
    text = scope.text_of(file, pack)
    return Parser(Source(file.label, f"{{ {text}\n}}", PREFIXES | dict(pack.prefixes), file.text)).template()


def refuse_cycles(program: Program) -> None:
    """Refuse a cycle through negation whatever the data, unless only the data can tell whether there is one."""
    if not program.is_monotone:
        schedule(variants_of(rule for rule in program.rules if not program.schema.resolution(rule)), is_verified=True)


def parts_of(action: Rules, pack: Pack) -> Iterator[tuple[Rules, Pack]]:
    """Return the stage's own rules, and those of each pack that it joins, each with its pack."""
    yield action, pack
    for other in action.others:
        yield from parts_of(other.rules or Rules(), other)


def _rules(file: File, part: Rules, pack: Pack, scope: Scope) -> tuple[Rule, ...]:
    source = source_of(file, pack, scope)
    return _read(file, source.text, tuple(source.prefixes.items()), part.generalized)


@lru_cache(maxsize=16_384)
def _read(file: File, text: str, prefixes: tuple[tuple[str, str], ...], generalized: bool) -> tuple[Rule, ...]:
    source = Source(file.label, text, dict(prefixes), file.text if file.is_template else "")
    rules = read_rules(source, file.name, generalized)
    if origin := file.origin:
        citation = f"{origin.file}:{origin.line}" if origin.line else origin.file
        rules = [replace(rule, where=origin, citation=citation) for rule in rules]
    # No variable stands for a helper predicate, so a rule that lists one is taken for each of its rows.
    return tuple(part for rule in rules for part in (alternatives(rule) if rule.lists_helpers else [rule]))


def _family(file: File, part: Rules, pack: Pack, scope: Scope) -> Family:
    def expand(row: Mapping[str, Term]) -> list[Rule]:
        values = {name: from_store(term) for name, term in row.items()}
        return list(_rules(file, part, pack, scope.seeing({"row": values})))

    return Family(file.name, for_each(file, pack), expand, part.generalized)


def for_each(file: File, pack: Pack) -> Select:
    return _for_each(file, tuple(pack.prefixes.items()))


@lru_cache(maxsize=256)
def _for_each(file: File, prefixes: tuple[tuple[str, str], ...]) -> Select:
    source = Source(file.label, str(file.header["for-each"]), PREFIXES | dict(prefixes))
    try:
        if form(source) != "SELECT":
            raise RulepackError("for-each must be a SELECT")
        query = Parser(source).query()
        validate(source)
    except RulepackError as error:
        error.where = header.locate(file.label, file.text, "for-each")
        raise
    return query
