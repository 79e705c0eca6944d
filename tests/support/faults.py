"""Faults to put between a run and a real store."""

from rulepack.stores.base import Store


class Killed(BaseException):
    pass


class Interrupted(Store):
    """Calls `event` before a store's nth write. After a kill, nothing more gets through."""

    def __init__(self, store, nth, event=None):
        self.store, self.left, self.event, self.name = store, nth, event, store.name

    @property
    def dialect(self):
        return self.store.dialect

    @property
    def happened(self):
        return self.left < 0

    def _pass(self, method, *arguments):
        self.left -= method in ("update", "load")
        if self.happened and not self.event:
            raise Killed
        if self.left == -1 and method in ("update", "load"):
            self.event()
        return getattr(self.store, method)(*arguments)

    def select(self, query):
        return self._pass("select", query)

    def ask(self, query):
        return self._pass("ask", query)

    def construct(self, query):
        return self._pass("construct", query)

    def update(self, request):
        return self._pass("update", request)

    def load(self, document, graph):
        return self._pass("load", document, graph)

    def graphs(self):
        return self._pass("graphs")
