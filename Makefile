# Every target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(shell find fastlp -path '*/kernels/*' \( -name '*.py' -o -name '*.pxd' \))

.PHONY: install demo test lint long clients bench schemas manual wheels test-windows clean

install: $(VENV)/.built

demo: install
	$(BIN)/fastlp pack-cover examples/diet.yaml

# The tests start hundreds of processes, each of which would compile the source anew where Python keeps no bytecode.
test: install $(VENV)/.dev
	$(BIN)/python -m compileall -q fastlp
	$(BIN)/python -m pytest -q -n auto -m "not slow" $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The seeded tests again on far more cases: over 10,000 instances against HiGHS, and a long fuzz of the parsers.
long: install $(VENV)/.dev
	FASTLP_LONG=1 $(BIN)/python -m pytest -q -n auto -m seeded $(ARGS)

# SciPy's, PuLP's and spopt's own tests, with fastlp as their solver.
clients: install $(VENV)/.dev $(VENV)/.bench
	PYTHONPATH=tests/clients $(BIN)/python -m pytest -q -n auto -p stand_in --disable-warnings tests/clients/suites.py \
		$(wildcard $(VENV)/lib/python*/site-packages/spopt/tests/test_locate) $(ARGS)

bench: install $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

schemas: install
	$(BIN)/python -m fastlp.pipeline.schemas docs/schemas
	$(BIN)/python -m fastlp.api.stub

manual: install $(VENV)/.manual
	$(BIN)/python -m manual
	rm -rf build/manual && mkdir -p build/manual
	cp -R README.md CHANGELOG.md LICENSE docs examples manual/style.css build/manual
	$(BIN)/mkdocs build

wheels:
	PYTHON=$(PYTHON) release/wheels

test-windows:
	PYTHON=$(PYTHON) release/wheels windows
	release/test-windows $(ARGS)

clean:
	rm -rf $(VENV) build dist site *.egg-info
	find fastlp -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	find fastlp -name '*.so' -delete
	$(BIN)/python -m pip install -q --disable-pip-version-check -e .
	touch $@

# An extra's requirements are read from pyproject.toml, since installing ".[extra]" would compile everything again.
$(VENV)/.dev $(VENV)/.bench $(VENV)/.manual: $(VENV)/.%: pyproject.toml | $(VENV)/.built
	$(BIN)/python -c "import tomllib; extras = tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']; print(*extras['$*'], sep='\n')" > $@.txt
	$(BIN)/python -m pip install -q --disable-pip-version-check -r $@.txt
	touch $@
