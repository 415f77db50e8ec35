# Builds what a release holds, and tests each wheel on its own system.
name: Wheels

on:
  workflow_call:

permissions:
  contents: read

jobs:
  # Every board's modules, the emulator's firmware, the sources and the Arduino library.
  boards:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 20
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates git make
      - uses: actions/checkout@v4
      - run: make dist ARCHITECTURES="armv6m armv7emsp xtensawin rv32imc x64"
      - run: tar --create --gzip --file dist/trislot-mip.tar.gz --directory dist mip
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilt
          path: dist/prebuilt
          if-no-files-found: error
      - uses: actions/upload-artifact@v4
        with:
          name: release-sources
          path: |
            dist/*.tar.gz
            dist/*.zip

  # pyproject.toml has cibuildwheel's settings, and the tests that it runs on each wheel.
  wheel:
    needs: boards
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: prebuilt
          path: dist/prebuilt
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install "cibuildwheel>=4.4,<5"
      - run: python -m cibuildwheel --output-dir wheelhouse
      - uses: actions/upload-artifact@v4
        with:
          name: release-${{ matrix.system }}
          path: wheelhouse/*.whl
          if-no-files-found: error
