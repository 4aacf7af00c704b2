# Needs Python 3.11 or later and a C compiler. Each target makes what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST_FLAGS ?=

BUILD_INPUTS := setup.py $(shell find csrc/include csrc/src dmvad_embedded firmware_sim \
	-name '*.[ch]' -o -name '*.pyx' -o -name '*.px[di]')
TYPED := $(wildcard dmvad_embedded firmware_sim benchmarks examples tools training \
	csrc/micropython/dmvad)
C_FILES = $(shell find csrc examples firmware_sim tests benchmarks dmvad_embedded \
	-name 'build*' -prune -o -name '*.[ch]' -print 2>/dev/null)

.PHONY: demo test budgets lint format clean

demo: $(VENV)/demo.stamp
	$(BIN)/dmvad demo

test: $(VENV)/test.stamp
	PATH="$(abspath $(BIN)):$$PATH" python -m pytest -n auto --dist loadfile $(PYTEST_FLAGS)

budgets: $(VENV)/test.stamp
	WRITE_DOCS=1 $(BIN)/python -m benchmarks.budgets

lint: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(TYPED)
	@$(BIN)/clang-format --dry-run --Werror $(C_FILES) && echo "clang-format: clean"

format: $(VENV)/dev.stamp
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	@$(BIN)/clang-format -i $(C_FILES)

clean:
	rm -rf $(VENV) build dist wheelhouse *.egg-info
	find dmvad_embedded firmware_sim -name '*.so' -delete

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or later is needed: try make PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

# An editable install with one extra. After that, a change to the C needs only a rebuild.
INSTALL = $(BIN)/pip install --quiet "setuptools>=77" "Cython>=3.1" --editable ".[$*]"
REBUILD = $(BIN)/python setup.py --quiet build_ext --inplace
WITHIN_test := demo
WITHIN_dev := demo test

$(VENV)/%.stamp: pyproject.toml $(BUILD_INPUTS) | $(BIN)/pip
	$(if $(filter pyproject.toml,$?),$(INSTALL),$(REBUILD))
	@touch $@ $(WITHIN_$*:%=$(VENV)/%.stamp)
