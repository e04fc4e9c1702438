# Every target does its own set-up, in .venv.
PYTHON ?= python3
BIN := .venv/bin
CORE := src/garminfast/_core.abi3.so
KERNELS := $(shell find src -name '*.pxi' -o -name '*.h')
# The other tests spend their time in Python, or wait for a port.
TESTS_OF_THE_CORE := $(addprefix tests/,kernels engine reading motion writing devices/recording)
FUZZ_SECONDS ?= 600
FUZZ_TARGETS := $(addprefix fuzz-,garmin usb navilink sbp sbn fit nmea ubx xml layouts)

# Many tests start Python, and each would compile pandas anew.
unexport PYTHONDONTWRITEBYTECODE
# cython-lint and auditwheel run other tools of the environment by name.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test test-arm test-arm64 test-armhf test-windows test-oldest cross-compile
.PHONY: compat lint sanitized-build sanitize sanitize-threads bench test-benchmarks peers fuzz $(FUZZ_TARGETS) fuzz-build wheel clean

demo: $(CORE)
	$(BIN)/python scripts/make_sample.py build/demo/capture.bin --folders
	$(BIN)/garminfast segments build/demo/logs --max-speed 30
	$(BIN)/garminfast plot build/demo/logs -o build/demo/map.png --force
	@echo "These are five made-up bicycle rides. Their map is build/demo/map.png, and docs/guides/archive.md goes on from here."

test: $(CORE)
	$(BIN)/pytest -q -n auto --maxprocesses 4

test-arm: test-arm64 test-armhf

test-arm64 test-armhf: test-%: .venv/installed
	scripts/platforms/arm.sh $* $(ARGS)

# The simulator behind the COM port runs on this machine.
test-windows: $(CORE)
	scripts/platforms/windows.sh $(ARGS)

test-oldest: .venv/installed
	scripts/platforms/oldest.sh $(ARGS)

cross-compile: .venv/installed
	scripts/platforms/compile.sh

compat: $(CORE)
	$(BIN)/pytest -q compat $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint src/garminfast/_core.pyx $(filter %.pxi,$(KERNELS))
	$(BIN)/mypy

sanitized-build: .venv/installed
	sh scripts/build_sanitized.sh $(BIN)/python build/sanitize gcc address,undefined

# The runtime has to be the first library in the process. Python itself leaks by design at its exit.
sanitize: sanitized-build
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONPATH=build/sanitize/lib \
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not unsanitized" $(or $(ARGS),$(TESTS_OF_THE_CORE))

# Without -R, addresses can be more random than the runtime allows. The tests left out fork, send signals, or race on
# purpose.
sanitize-threads: .venv/installed
	sh scripts/build_sanitized.sh $(BIN)/python build/sanitize-threads gcc thread
	setarch -R env LD_PRELOAD="$$(gcc -print-file-name=libtsan.so)" PYTHONPATH=build/sanitize-threads/lib \
	TSAN_OPTIONS=halt_on_error=1:allocator_may_return_null=1 \
	$(BIN)/pytest -q --capture=sys tests/engine/test_threads.py tests/engine/test_concurrency.py \
	$(wildcard tests/kernels/*/test_guesses.py) -k "not fork and not ctrl_c and not buffer_that_changes" $(ARGS)

# INPUT reaches the shell as a variable, so that any file name is safe.
HAS_INPUT := $(filter command,$(origin INPUT))
bench: export OWN_INPUT := $(value INPUT)
bench: $(CORE) $(if $(HAS_INPUT),,peers)
	$(BIN)/pytest -q benchmarks --ignore-glob='benchmarks/*/*' $(if $(HAS_INPUT),--input="$$OWN_INPUT") $(if $(BASE),--base=$(BASE)) $(ARGS)

# The checks of the method, the inputs and the peers' values. They time nothing.
test-benchmarks: $(CORE) peers
	$(BIN)/pytest -q $(addprefix benchmarks/,harness peers workloads) $(ARGS)

peers: .venv/peers

# Needs clang and its sanitizer runtime. With -j, the targets run side by side.
fuzz: $(FUZZ_TARGETS)

fuzz-build: .venv/installed
	$(BIN)/python -c "import atheris" 2>/dev/null || $(BIN)/python -m pip install -q atheris
	sh scripts/build_sanitized.sh $(BIN)/python build/fuzz clang address,undefined,fuzzer-no-link

$(FUZZ_TARGETS): fuzz-%: fuzz-build
	LD_PRELOAD="$$($(BIN)/python -c 'import atheris; print(atheris.path())')/asan_with_fuzzer.so" \
	ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0 PYTHONPATH=build/fuzz/lib:tests/support \
	$(BIN)/python fuzz/run.py $* build/fuzz -max_total_time=$(FUZZ_SECONDS) -max_len=3000 -len_control=10 2>build/fuzz/$*.log \
	|| { tail -n 40 build/fuzz/$*.log; exit 1; }
	@grep -E '^(Done|#[0-9]+.DONE)' build/fuzz/$*.log

wheel: .venv/installed
	$(BIN)/python scripts/make_wheel.py

clean:
	rm -rf .venv build $(CORE) src/*.egg-info

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q --no-compile -e '.[dev]'
	@touch $@

# One at a time, since a peer that has no wheel for this machine must not keep the others out.
.venv/peers: benchmarks/peers/requirements.txt .venv/installed
	grep -v '^#' $< | while read -r peer; do \
		$(BIN)/python -m pip install -q --only-binary :all: "$$peer" || echo "Going on without $$peer"; \
	done
	@touch $@

$(CORE): .venv/installed setup.py src/garminfast/_core.pyx $(KERNELS)
	@[ -f $@ ] && [ -z "$$(find $(filter-out .venv/installed,$^) -newer $@)" ] \
	|| $(BIN)/python setup.py -q build_ext --inplace
	@touch $@
