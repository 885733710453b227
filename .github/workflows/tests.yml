name: tests

on: [push, pull_request]

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make lint docs

  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        dependencies: [oldest, newest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.dependencies == 'oldest' && '3.11' || '3.13' }}
      - if: matrix.dependencies == 'oldest'
        run: |
          python .ci/oldest.py > "$RUNNER_TEMP/oldest.txt"
          python -m pip install --editable ".[test]" --constraint "$RUNNER_TEMP/oldest.txt"
      - if: matrix.dependencies == 'newest'
        run: python -m pip install --editable ".[test]"
      - run: python -m pytest --quiet --numprocesses auto -m "slow or not slow"
