"""Questions share a request, and each answer describes the store as it was when the question was asked."""

import pytest

from rulepack.sparql import updates
from rulepack.transactions.batch import Batch
from rulepack.transactions.session import Session, new_record
from tests.graphs import put


def test_questions_share_one_request(endpoint, monkeypatch):
    put(endpoint, "urn:data", ":a :n 1, 2 .")
    batch, sent = Batch(endpoint), []
    monkeypatch.setattr(endpoint, "trace", sent.append)
    numbers = batch.select("SELECT ?n { GRAPH <urn:data> { ?s ?p ?n } }")
    nothing = batch.select("SELECT ?n { GRAPH <urn:absent> { ?s ?p ?n } }")
    yes, no = (batch.ask(f"ASK {{ GRAPH <{graph}> {{ ?s ?p ?o }} }}") for graph in ("urn:data", "urn:absent"))
    assert sent == []
    assert (no.get(), yes.get(), nothing.get().plain) == (False, True, [])
    assert sorted(row["n"] for row in numbers.get().plain) == [1, 2]
    assert len(sent) == 1


def test_an_answer_ignores_the_writes_that_were_queued_after_its_question(store):
    with Session(store, new_record("<urn:result>")) as session:
        queue, graph, sizes = session.queue, session.graphs.scratch("numbers"), []
        for number in range(3):
            queue.add([updates.insert(graph, f"<urn:s> <urn:p> {number}", "{}")])
            sizes.append(queue.count([graph]))
        assert [size.get() for size in reversed(sizes)] == [3, 2, 1]


def test_an_answer_is_no_truth_value(store):
    with pytest.raises(TypeError, match="get"):
        bool(Batch(store).ask("ASK {}"))
