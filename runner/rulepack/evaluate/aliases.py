"""Terms that no request can name, such as the schema's blank nodes, stand in VALUES under an alias."""

from collections.abc import Sequence

from rulepack.datalog.keys import ALIAS
from rulepack.evaluate.view import View, within
from rulepack.sparql.tree import OWN_VARIABLE
from rulepack.sparql.writer import values
from rulepack.terms import PREFIXES

HAS_ALIAS = f"<{PREFIXES['rp']}alias>"


def table(view: View, variables: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """Return the rows as VALUES, with patterns that look up the aliases. A column has aliases in all rows or none."""
    if not variables:
        return []
    aliased = [variable for variable, cell in zip(variables, rows[0], strict=True) if cell.startswith(ALIAS)]
    columns = [alias_of(variable) if variable in aliased else variable for variable in variables]
    lookups = [within(view.scratch("aliases"), alias_triple(variable)) for variable in aliased]
    return [values(columns, rows), *lookups]


def alias_of(variable: str) -> str:
    return f"{OWN_VARIABLE}alias_{variable[1:]}"


def alias_triple(variable: str) -> str:
    return f"{alias_of(variable)} {HAS_ALIAS} {variable}"
