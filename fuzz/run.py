"""Runs one fuzz target: run.py TARGET FOLDER [libFuzzer options]. `make fuzz` runs them all."""

import sys
from pathlib import Path

import atheris

# The core is instrumented by the compiler. Of the Python, only what parses is worth its slowdown.
unparsing = [f"garminfast.{name}" for name in ("_engine", "_reading", "_records.schemas", "_sources", "_tables")]
with atheris.instrument_imports(include=["garminfast"], exclude=unparsing):
    import targets

target, folder, *options = sys.argv[1:]
corpus = Path(folder, "corpus", target)
corpus.mkdir(parents=True, exist_ok=True)
for number, seed in enumerate(targets.seeds(target)):
    (corpus / f"seed{number}").write_bytes(seed)

arguments = [sys.argv[0], str(corpus), f"-artifact_prefix={folder}/{target}-", "-timeout=20", *options]
atheris.Setup(arguments, lambda data: targets.check(target, data))
atheris.Fuzz()
