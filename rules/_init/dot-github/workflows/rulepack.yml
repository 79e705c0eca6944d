name: rulepack
on: [push, pull_request]

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # Set the variable RULEPACK_GIT to the address of your copy of rulepack.
      - run: pip install "rulepack @ git+${{ vars.RULEPACK_GIT }}"
      - run: rulepack build --output build.md --html build.html
      - name: Show the findings in the job's summary
        if: always()
        run: if [ -f build.md ]; then cat build.md >> "$GITHUB_STEP_SUMMARY"; fi
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: build
          path: build.html
