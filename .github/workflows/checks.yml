# This workflow has been checked with actionlint, and has never run.
name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  all:
    name: Every check on Linux
    runs-on: ubuntu-latest
    # The script installs Debian's packages, as root.
    container: rust:1-bookworm
    timeout-minutes: 120
    env:
      FLY_DATA: /tmp/data
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add clippy rustfmt
      - name: Fetch the real data
        # The repository's variable names a .tar.gz of the folder that docs/speed.md lays out.
        env:
          FLY_DATA_URL: ${{ vars.FLY_DATA_URL }}
        shell: bash
        run: |
          mkdir -p "$FLY_DATA"
          curl --fail --silent --show-error --location "${FLY_DATA_URL:?set it among the variables of the repository}" |
            tar -xz -C "$FLY_DATA"
      - run: .ci/run

  systems:
    name: cargo test
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --locked

  release:
    name: A release's files
    runs-on: ubuntu-latest
    container: rust:1-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - shell: bash
        run: |
          # shellcheck source=/dev/null
          . .ci/install.sh
          install gcc-mingw-w64-x86-64 zip
          PATH=$PWD/target/venv/bin:$PATH release/build target/published
      - uses: actions/upload-artifact@v4
        with:
          name: flyhash
          path: target/published
