"""Packs with many rules, and stores with many graphs."""

from tests.graphs import PROLOGUE, write_pack


def many_rules(folder, count):
    """A pack, its data and its result. Half of the rules are independent, and half form one chain."""
    half = count // 2
    rules = [f"INSERT {{ ?x :tag{n} ?c }} WHERE {{ ?x :colour ?c ; a :Thing }}" for n in range(half)]
    rules += [f"INSERT {{ ?x a :Level{n + 1} }} WHERE {{ ?x a :Level{n} ; :colour ?c }}" for n in range(half)]
    expected = "".join(f":x :tag{n} :red ; a :Level{n + 1} ." for n in range(half))
    return (
        write_pack(folder, {"many.ru": " ;\n".join(rules)}) / "many.ru",
        ":x a :Thing, :Level0 ; :colour :red .",
        expected,
    )


def many_graphs(store, count):
    """Put each of `count` books into a graph of its own. Every tenth has no title. Gives what `rdfs` concludes."""
    books = (f":book{n} a :Book" + (f' ; :title "{n}"' if n % 10 else "") for n in range(count))
    graphs = [f"GRAPH <urn:record:{n}> {{ {book} }}" for n, book in enumerate(books)]
    graphs.append("GRAPH <urn:model> { :Book rdfs:subClassOf :Work }")
    for start in range(0, len(graphs), 500):
        store.update(f"{PROLOGUE} INSERT DATA {{ {' '.join(graphs[start : start + 500])} }}")
    return "".join(f":book{n} a :Work ." for n in range(count))
