# Each target sets up what it needs in .venv. All that it takes is Python and a C++ compiler.
#   GRAPHS  graph files for `bench` and `experiments`
#   ARGS    further arguments for the program that a target runs
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)
WORKERS ?= 4
WERROR ?= OFF

VENV := .venv
RUN := $(VENV)/bin/python
PYTEST := -m pytest -n $(WORKERS) --dist worksteal
EDITABLE := -m pip install --quiet --no-build-isolation -Ccmake.define.STREAM_QC_WERROR=$(WERROR)
CPP := $(shell find stream_qc fuzz benchmarks tests -name '*.[ch]pp' 2>/dev/null)
NATIVE := CMakeLists.txt $(wildcard stream_qc/native/*/CMakeLists.txt) $(filter stream_qc/%,$(CPP))
CMAKE := PATH="$(CURDIR)/$(VENV)/bin:$$PATH" MAKEFLAGS=--no-print-directory cmake
SANITIZED := build/sanitize/venv
MOSTLY_PYTHON := paper/test_benchmarks.py files/test_run.py messages/test_protobuf.py \
	messages/test_framing.py messages/test_schemas.py messages/test_fixture_messages.py \
	files/test_follow.py files/test_evidence.py files/test_public_data.py
export PIP_DISABLE_PIP_VERSION_CHECK := 1
# The tests start stream-qc hundreds of times, and each would compile its modules again.
unexport PYTHONDONTWRITEBYTECODE

.NOTPARALLEL:
.PHONY: help install develop demo test portable sanitize native-test packaging integration chaos \
	fuzz lint bench experiments clean prerequisites integration-prerequisites

help:
	@sed -n 's/^\([a-z-]*\):.*## /\1 /p' Makefile | while read -r name text; do \
		printf 'make %-12s %s\n' "$$name" "$$text"; done

install: $(VENV)/installed ## Build stream-qc into .venv/bin/stream-qc.

develop: $(VENV)/with-test $(VENV)/with-lint ## The same, with the tools for tests and checks.

demo: install ## Show the main job on an embedded broker.
	@$(VENV)/bin/stream-qc demo $(ARGS)

test: $(VENV)/with-test ## Run the tests.
	$(RUN) $(PYTEST) -m 'not packaging and not integration' $(ARGS)

portable: $(VENV)/with-test ## Run the search's tests without vector instructions.
	STREAM_QC_PORTABLE=1 $(RUN) $(PYTEST) tests/engine -k 'not batching and not interrupt' $(ARGS)

# Python is not built with ASan, so its runtime is preloaded, with the C++ library whose
# exceptions it intercepts. Leaks are not reported, since Python frees little at exit. Tests that
# spend their time in Python are left out: the others run the same native code.
sanitize: $(SANITIZED)/installed ## Run the native code's tests under ASan and UBSan (Linux, gcc).
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
	$(SANITIZED)/bin/python $(PYTEST) --capture=sys -m 'not broker and not integration' \
		-k 'not interrupt and not follows_the_model and not general and not million' \
		$(addprefix --ignore tests/,$(MOSTLY_PYTHON)) \
		tests/engine tests/paper tests/files tests/messages tests/rows $(ARGS)

native-test: $(VENV)/build-tools ## Run the C++ unit tests under ASan and UBSan (needs GoogleTest).
	$(CMAKE) -S tests/native -B build/native-test
	$(CMAKE) --build build/native-test
	build/native-test/native_tests --gtest_brief=1 $(ARGS)

packaging: $(VENV)/with-test ## Install the sdist's wheel, a clone and a git URL into empty environments.
	$(RUN) $(PYTEST) -m packaging tests/ops $(ARGS)

# One process, so that every test shares one database server and one Connect worker.
integration: integration-prerequisites $(VENV)/with-test ## Test against real Debezium, and run the slowest tests (needs Java, Maven and PostgreSQL).
	TEST_KAFKA=apache $(RUN) -m pytest -m integration $(ARGS)

chaos: $(VENV)/with-test ## Soak the consumer in random faults on Apache Kafka (needs Java and Maven).
	$(RUN) -m tests.chaos $(ARGS)

fuzz: $(VENV)/with-fuzz ## Fuzz the parsers under sanitizers (needs clang++ with libFuzzer).
	PATH="$(CURDIR)/$(VENV)/bin:$$PATH" $(RUN) -m fuzz $(ARGS)

lint: $(VENV)/with-lint ## Check style, types and the layers of imports.
	$(RUN) -m ruff check
	$(RUN) -m ruff format --check
	$(RUN) -m mypy
	$(VENV)/bin/lint-imports --no-cache --no-logo
	@$(VENV)/bin/clang-format --dry-run --Werror $(CPP)

bench: $(VENV)/with-bench ## Measure speed beside the baselines.
	$(RUN) -m benchmarks.speed $(GRAPHS) $(ARGS)

experiments: $(VENV)/with-bench ## Repeat the paper's experiments.
	$(RUN) -m benchmarks.paper $(GRAPHS) $(ARGS)

clean: ## Remove the environment and the builds.
	rm -rf $(VENV) build dist

missing = { echo 'Missing: $(1)' >&2; exit 1; }

prerequisites:
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
		|| $(call missing,Python 3.11 or later. Install it or run make PYTHON=/path/to/python.)
	@"$(PYTHON)" -c 'import ensurepip' 2>/dev/null \
		|| $(call missing,the venv module of Python (Debian and Ubuntu: apt install python3-venv).)
	@test -f "$$("$(PYTHON)" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" \
		|| $(call missing,the headers of Python (Debian and Ubuntu: apt install python3-dev).)
	@echo '#include <span>' | $(CXX) -std=c++20 -fsyntax-only -x c++ - 2>/dev/null \
		|| $(call missing,a C++20 compiler (apt install g++ or xcode-select --install).)

integration-prerequisites: prerequisites
	@"$(PYTHON)" -m tests.integration.prerequisites

# The build tools live in the environment, so that a rebuild compiles only what changed.
# The backend asks for CMake and Ninja where the machine has none.
$(VENV)/build-tools: pyproject.toml | prerequisites
	"$(PYTHON)" -m venv $(VENV)
	@$(RUN) -c 'import tomllib; project = tomllib.load(open("pyproject.toml", "rb")); \
		print("pip>=25", *project["build-system"]["requires"], sep="\n")' > $@.txt
	$(RUN) -m pip install --quiet -r $@.txt
	@$(RUN) -c 'from scikit_build_core.build import get_requires_for_build_editable as tools; \
		print(*tools(), sep="\n")' >> $@.txt
	@$(RUN) -m pip install --quiet -r $@.txt
	@touch $@

$(VENV)/installed: $(VENV)/build-tools $(NATIVE)
	@echo 'Compiling the native core. The first time takes a minute or two.'
	$(RUN) $(EDITABLE) -Cbuild-dir=build/release -e .
	@touch $@

$(VENV)/with-%: pyproject.toml | $(VENV)/installed
	$(RUN) $(EDITABLE) -Cbuild-dir=build/release -e '.[$*]'
	@touch $@

# A second environment borrows the packages of the first, and holds only the sanitized build.
site_packages = $$($(1)/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
$(SANITIZED)/installed: $(NATIVE) | $(VENV)/with-test
	$(RUN) -m venv --without-pip $(SANITIZED)
	@echo "$(call site_packages,$(VENV))" > "$(call site_packages,$(SANITIZED))/borrowed.pth"
	$(SANITIZED)/bin/python $(EDITABLE) --no-deps --ignore-installed -Cbuild-dir=build/sanitize/cmake \
		-Ccmake.define.STREAM_QC_SANITIZE=ON -Ccmake.define.CMAKE_UNITY_BUILD=ON \
		-Ccmake.define.CMAKE_UNITY_BUILD_BATCH_SIZE=0 -Cinstall.strip=false -e .
	@touch $@
