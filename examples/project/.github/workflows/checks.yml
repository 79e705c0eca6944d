name: checks
on: [push, pull_request]

jobs:
  checks:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # Set the variable RULEPACK_GIT to the address of your copy of rulepack.
      - run: pip install "rulepack[containers] @ git+${{ vars.RULEPACK_GIT }}"
      - run: rulepack check checks data.ttl --rules rdfs --rules rules --container fuseki --junit checks.xml
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: checks
          path: checks.xml
