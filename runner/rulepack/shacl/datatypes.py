"""Whether a literal's text is well formed for its datatype."""

from functools import cache

from rulepack import resources
from rulepack.shacl.logic import TRUE, all_of
from rulepack.shacl.shapes import local_name, term
from rulepack.terms import literal

_LEAP_YEAR = "^-?[0-9]*([02468][048]00|[13579][26]00|0[48]|[2468][048]|[13579][26])-"


@cache
def _spaces() -> dict[str, tuple[str | None, int | None, int | None]]:
    """Each datatype's pattern and bounds: those that the packs know, and a few more."""
    import jinja2

    table = vars(jinja2.Template((resources.RULES / "_macros/datatypes.j2").read_text(encoding="utf-8")).module)
    zone = f"{table['zone']}?"
    more = {
        "gMonth": f"--{table['month']}{zone}",
        "gMonthDay": f"--{table['month_day']}{zone}",
        "gDay": f"---(0[1-9]|[12][0-9]|3[01]){zone}",
        "yearMonthDuration": "-?P([0-9]+Y)?([0-9]+M)?",
        "dayTimeDuration": f"-?P([0-9]+D)?{table['hours']}",
    }
    known = {term(name): (pattern, least, greatest) for name, _, pattern, least, greatest in table["known"]}
    return known | {term(f"xsd:{name}"): (pattern, None, None) for name, pattern in more.items()}


def is_well_formed(value: str, datatype: str) -> str:
    """A test of the literal's text, which may end in an error if it is not."""
    pattern, least, greatest = _spaces().get(datatype, (None, None, None))
    if not pattern:
        return TRUE
    text, name = f"STR({value})", local_name(datatype)
    tests = [f"REGEX({text}, {literal(f'^{pattern}$')})"]
    for bound, operator in ((least, ">="), (greatest, "<=")):
        if bound is not None:  # A store may be unable to cast a huge number; it is then compared as a double.
            casts = (f"{term(f'xsd:{kind}')}({text}) {operator} {bound}" for kind in ("decimal", "double"))
            tests.append(f"COALESCE({', '.join(casts)})")
    if name.startswith("date"):
        tests.append(f'(!CONTAINS({text}, "-02-29") || REGEX({text}, "{_LEAP_YEAR}"))')
    if name.lower().endswith("duration"):
        tests.append(f'!REGEX({text}, "[PT]$")')
    return all_of(tests)
