name: tests
on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "21"
      # With CI=true, each store and tool that cannot start would fail its tests, and the public test data is not here.
      # So this run skips and lists what is missing, as on a developer's machine. `.ci/run` is the run that skips nothing.
      - run: CI=false make lint test
        env:
          RULEPACK_TEST_STORES: oxigraph,fuseki
