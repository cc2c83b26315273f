PYTHON ?= python3
TORCH ?= torch
FUZZ_SECONDS ?= 180
BIN := .venv/bin

.PHONY: demo docs notebook test test-quick test-lowest check-lowest crosscheck fuzz lint
.PHONY: bench bench-sionna test-sionna

demo: .venv/product
	mkdir -p demo
	$(BIN)/stbc simulate golden alamouti vblast-2 --bpcu 8 --out demo/run.csv --plot demo/run.png

test: .venv/tools
	$(BIN)/pytest -q -n 2 --dist loadfile

test-quick: .venv/tools
	$(BIN)/pytest -q -n 2 -m 'not slow and not sionna'

test-lowest: .venv-lowest/ready
	.venv-lowest/bin/pytest -q -n 2 --dist loadfile

# Whether the lowest versions can be installed together. Nothing is installed.
check-lowest: .venv/tools
	mkdir -p build
	$(BIN)/python tools/lowest.py > build/lowest.txt
	$(BIN)/pip install --quiet --dry-run --ignore-installed --constraint build/lowest.txt '.[test]'

crosscheck: .venv/tools
	$(BIN)/pytest -q -n 2 tests/crosscheck/test_*.py

fuzz: .venv/tools
	$(BIN)/pip install --quiet atheris
	$(BIN)/python tools/fuzz.py $(FUZZ_SECONDS)

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/tools
	PATH="$(CURDIR)/$(BIN):$$PATH" mkdocs build --strict

notebook: .venv/tools
	$(BIN)/python tools/notebook.py

bench: .venv/tools build/itpp_peer
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/run.py

bench-sionna: .venv-sionna/ready
	.venv-sionna/bin/python benchmarks/run_sionna.py

test-sionna: .venv-sionna/ready
	.venv-sionna/bin/pytest -q -m sionna tests/with_sionna
	.venv-sionna/bin/pytest -q src/stbc/_sionna/*.py

build/itpp_peer: benchmarks/itpp_peer.cpp
	mkdir -p build
	$(CXX) -O3 -march=native $< -litpp -o $@ || \
		{ echo "The benchmark needs IT++ and a C++ compiler: apt install libitpp-dev g++"; exit 1; }

# Sionna brings PyTorch, so it gets an environment of its own. TORCH may name a CPU build.
.venv-sionna/ready: pyproject.toml
	$(PYTHON) -m venv .venv-sionna
	.venv-sionna/bin/pip install --quiet '$(TORCH)' pytest hypothesis --editable '.[sionna]'
	touch $@

.venv-lowest/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tools/lowest.py > .venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/pins.txt --editable '.[test]'
	touch $@

.venv/product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/tools: .venv/product
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
