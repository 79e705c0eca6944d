"""A rule as several simpler ones that together conclude the same: mostly plain joins, with filters."""

from dataclasses import replace

from rulepack.datalog.rule import Rule
from rulepack.sparql import tree
from rulepack.sparql.substitution import Fresh, commutes, fresh_variables, substitute
from rulepack.sparql.tree import TYPE, Atom, Element, Exists, Filter, Group, Path, Route, is_variable

_MOST = 256


def alternatives(rule: Rule) -> list[Rule]:
    """Return one rule for each branch of a union. Joins inside groups, subqueries or EXISTS come to the top."""
    if rule.invents:
        return [rule]
    done, todo = list[Rule](), [rule]
    while todo:
        rule = todo.pop().trimmed()
        if not {*rule.given, *tree.in_scope(rule.body)}.issuperset(rule.head_variables):
            continue
        cases = next(filter(None, (_cases(rule, position) for position in range(len(rule.body.elements)))), [])
        if cases and len(done) + len(todo) + len(cases) <= _MOST:
            todo += cases[::-1]
        else:
            done.append(rule)
    return done


def _cases(rule: Rule, position: int) -> list[Rule]:
    """Return the rules in which this element of the body is simpler, if there are any."""
    elements = rule.body.elements
    match element := elements[position]:
        case tree.Union(groups):
            return [_having(rule, position, group) for group in groups]
        case Group((tree.Select() as select,)) | (tree.Select() as select) if not select.modifiers:
            plain = Group((select.where, *_binds(select.projection)))
            return [] if select.counts_rows else [_having(rule, position, plain)]
        case Filter((Exists(group, negated=False),)):
            return _joined(_having(rule, position), group)
        case Filter(expression) if any(isinstance(part, Exists) and not part.negated for part in expression):
            either, both = (list(map(_filter, tree.operands(expression, operator))) for operator in ("||", "&&"))
            if len(either) > 1:
                return [_having(rule, position, test) for test in either]
            return [] if both == [element] else [_having(rule, position, *both)]
        case tree.Values(names, rows) if len(rows) <= _MOST and all(cell[0] == "<" for row in rows for cell in row):
            tables = (dict(zip(names, row, strict=True)) for row in rows)
            return [case for terms in tables for case in _equated(rule, position, terms, element)]
        case tree.Bind((str(term),), name) if term[0] == "<" or term in tree.certain(Group(elements[:position])):
            return _equated(rule, position, {name: term}, Atom(name, TYPE, term))
        case Path(_, Route("*" | "?", (step,))) if not step.may_be_empty and _is_flat(rule.body):
            return _by_length(rule, position, element)
    return []


def _having(rule: Rule, position: int, *simpler: Element) -> Rule:
    return replace(rule, body=Group((*rule.body.elements[:position], *simpler, *rule.body.elements[position + 1 :])))


def _equated(rule: Rule, position: int, terms: dict[str, str], pattern: Element) -> list[Rule]:
    """Substitute the values that an element gives to variables, and drop it, if it binds them as the pattern would."""
    body = _having(rule, position, pattern).body
    fits = all(commutes(body, name) and name not in rule.given for name in tree.in_scope(pattern))
    return [_having(rule, position).substituted(terms)] if fits else []


def _joined(rule: Rule, test: Group) -> list[Rule]:
    """Return the rule with the pattern of an EXISTS as further premises."""
    outer, fresh = {*rule.given, *tree.in_scope(rule.body)}, _fresh(rule, test)
    matched = outer.intersection(tree.mentions(Group(tuple(e for e in test.elements if not isinstance(e, Filter)))))
    if not _is_flat(test) or not all(name in rule.certain and commutes(test, name) for name in matched):
        return []
    used = set(tree.mentions(rule.body)) - outer
    own = substitute(test, {name: fresh(name) for name in dict.fromkeys(tree.mentions(test)) if name in used})
    return [_having(rule, len(rule.body.elements), *own.elements)]


def _by_length(rule: Rule, position: int, path: Path) -> list[Rule]:
    """Split the empty path from the longer ones. Between two free ends, it matches each subject and object."""
    [step], fresh = path.route.parts, _fresh(rule)
    longer = replace(path, route=Route("+", (step,)) if path.route.operator == "*" else step)
    some = longer if longer.route.parts else Atom(path.subject, step.operator, path.object, -1)
    node, other = sorted((path.subject, path.object), key=is_variable)
    empty = _equated(rule, position, {other: node}, some) if is_variable(other) else []
    if empty and rule.meets_any_node(path):
        ways = Atom(node, fresh("?p"), fresh("?o"), -1), Atom(fresh("?s"), fresh("?p"), node, -1)
        empty = [_having(empty[0], len(empty[0].body.elements), way) for way in ways]
    return [*empty, _having(rule, position, some)] if empty else []


def _fresh(rule: Rule, *more: Group) -> Fresh:
    return fresh_variables([*rule.given, *tree.mentions(Group((rule.body, *more)))])


def _is_flat(group: Group) -> bool:
    return all(isinstance(element, Atom | Path | Filter | tree.Values | tree.Union) for element in group.elements)


def _filter(expression: tree.Expression) -> Filter:
    return Filter(expression) if len(expression) == 1 and isinstance(expression[0], Exists) else tree.test(*expression)


def _binds(projection: tree.Expression) -> list[Element]:
    binds, depth, start = list[Element](), 0, 0
    for position, part in enumerate(projection):
        start, depth = start if depth else position, depth + (part == "(") - (part == ")")
        if part == ")" and not depth:
            binds.append(tree.Bind(projection[start + 1 : position - 2], str(projection[position - 1])))
    return binds
