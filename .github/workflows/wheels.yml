name: wheels

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, archs: x86_64 }
          - { os: ubuntu-24.04-arm, archs: aarch64 }
          - { os: ubuntu-24.04-arm, archs: armv7l }
          - { os: macos-15-intel, archs: x86_64 }
          - { os: macos-15, archs: arm64 }
          - { os: windows-2025, archs: AMD64 }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install "cibuildwheel>=4,<5"
      - run: python -m cibuildwheel --archs ${{ matrix.archs }} --output-dir wheels
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}-${{ matrix.archs }}
          path: wheels/*.whl
          if-no-files-found: error

  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: pipx run build --sdist --outdir wheels
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: wheels/*.tar.gz
