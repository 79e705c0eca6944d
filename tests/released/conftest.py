from pathlib import Path

import pytest


@pytest.fixture(params=sorted(path.parent for path in Path(__file__).parent.glob("*/given")), ids=lambda p: p.name)
def release(request, monkeypatch):
    """The folder of a release's fixtures. The test runs among its users' packs."""
    monkeypatch.chdir(request.param / "given")
    return request.param
