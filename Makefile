PYTHON ?= python3
CORES ?= all
# Further arguments for Snakemake, pytest or the benchmarks, such as ARGS="--configfile config/quick.yaml"
ARGS ?=
# A table of real days for `make study` and `make bench`; docs/days.md says where to get one
REAL ?=
# A folder of public SMPS instances for `make public` and `make bench`; docs/public.md says where to get them
SMPS ?=
# PyPSA's example model-energy.nc for `make bench`; docs/performance.md says where to get it
NETWORK ?=
# Several years of German days by the hour for `make bench`; docs/days.md says where to get them
HISTORY ?=
# Hourly load, wind and sun of three countries for `make bench`; docs/performance.md says where to get them
EUROPE ?=

BIN := $(CURDIR)/.venv/bin
SNAKEMAKE := .venv/bin/snakemake --cores $(CORES)
STUDY := --configfile config/study.yaml $(if $(REAL),--config 'study={real_file: "$(REAL)"}')
REGIMES := --configfile config/regimes.yaml
PUBLIC := --configfile config/public.yaml $(if $(SMPS),--config 'public={folder: "$(SMPS)"}')
INSTALL := .venv/bin/uv pip install --quiet --python .venv --compile-bytecode --constraint envs/requirements.txt
export PATH := $(BIN):$(PATH)

.PHONY: all .venv test lint study regimes public verify verify-study verify-regimes verify-public report bench reference pins

all: .venv
	$(SNAKEMAKE) $(ARGS)

.venv: .venv/installed

.venv/installed: pyproject.toml envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("ipdsr needs Python 3.11 or later")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --disable-pip-version-check --constraint envs/requirements.txt uv
	$(INSTALL) --editable '.[dev]'
	.venv/bin/python -m compileall -q workflow/ipdsr
	touch $@

test: .venv
	.venv/bin/pytest --quiet --numprocesses 2 $(ARGS)

lint: .venv
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/snakefmt --check Snakefile workflow/rules
	.venv/bin/lint-imports

study: .venv
	$(SNAKEMAKE) $(STUDY) $(ARGS)

regimes: .venv
	$(SNAKEMAKE) $(REGIMES) $(ARGS)

public: .venv
	$(SNAKEMAKE) $(PUBLIC) $(ARGS)

verify: .venv
	$(SNAKEMAKE) verify $(ARGS)

verify-study: .venv
	$(SNAKEMAKE) verify $(STUDY) $(ARGS)

verify-regimes: .venv
	$(SNAKEMAKE) verify $(REGIMES) $(ARGS)

verify-public: .venv
	$(SNAKEMAKE) verify $(PUBLIC) $(ARGS)

report: all
	$(SNAKEMAKE) --report report.html $(ARGS)

# Two peers are kept apart: tsam caps highspy below our version, though its clustering does not use it; and mpi4py
# would make every mpi-sppy model need an MPI library.
bench: .venv
	$(INSTALL) --editable '.[bench]'
	$(INSTALL) --no-deps --target .venv/peers tsam==4.1.1 mpi4py==4.1.2
	PYTHONPATH=.venv/peers .venv/bin/python -m benchmarks $(if $(REAL),--real "$(REAL)") $(if $(SMPS),--smps "$(SMPS)") \
		$(if $(NETWORK),--network "$(NETWORK)") $(if $(HISTORY),--history "$(HISTORY)") \
		$(if $(EUROPE),--europe "$(EUROPE)") $(ARGS)

# Store the runs that are in results/ as the reference.
reference:
	.venv/bin/python tools/store_reference.py

pins: .venv
	.venv/bin/uv pip compile --quiet --upgrade --all-extras --python-version 3.11 --no-header --no-annotate \
		--output-file envs/requirements.txt pyproject.toml
