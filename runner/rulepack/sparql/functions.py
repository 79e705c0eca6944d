"""Calls that would lose their meaning on the way to a store, as expressions that keep it."""

import re
from urllib.parse import urlsplit

from rulepack.terms import literal

ARGUMENT = "?argument"


def portable(function: str, base: str) -> str:
    """The expression that stands for a call with one argument, or "" if the call can stay."""
    if function == "BNODE":  # Oxigraph takes the text for a label: it must be a valid one, and all solutions share it.
        return f"IF(STRLEN({ARGUMENT}) >= 0, BNODE(), false)"
    return f"IRI(COALESCE({_resolved(base)}, {ARGUMENT}))" if base and function in ("IRI", "URI") else ""


def _resolved(base: str) -> str:
    """RFC 3986, section 5.2, since one request holds texts with several bases. A space marks what is still relative."""
    document, parts = base.partition("#")[0], urlsplit(base)
    path = document.partition("?")[0]
    origin = path.removesuffix(parts.path)
    folder = path[: path.rfind("/") + 1] if "/" in parts.path else origin + "/" * bool(parts.netloc)
    starts = {"([A-Za-z][A-Za-z0-9+.-]*:)": "", "(//)": f"{parts.scheme}:", "(/)": origin, "([?])": path}
    starts |= {"(#|$)": document, "(.)": folder}
    steps = [(f"^ {start}", re.sub(r"[$\\]", r"\\\g<0>", head) + "$1") for start, head in starts.items()]
    dots = r"^([^/]*(//[^/]*)?(/[^?#]*?)??)(/[.][.]?|/[^/?#]*/[.][.])(/|$)", "$1/"
    text = f'CONCAT(" ", {ARGUMENT})'
    for pattern, replacement in [*steps, *[dots] * (folder.count("/") + 2)]:
        text = f"REPLACE({text}, {literal(pattern)}, {literal(replacement)})"
    return text
