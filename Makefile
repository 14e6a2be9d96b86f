# Everything that these targets install goes in .tools/, and everything that they make in build/.

PYTHON ?= python3
CHROMIUM ?= chromium
# NB=01 picks the notebooks whose names start so.
NOTEBOOKS = $(wildcard notebooks/$(NB)*.ipynb)

VENV := .tools/venv/bin
REQUIRE := notebooks/tools/require.sh
GOLANGCI_VERSION := v2.15.0
GOLANGCI := .tools/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
KERNEL := .tools/venv/share/jupyter/kernels/gonb/kernel.json

export PYTHON CHROMIUM
# The user's own Jupyter and Python settings are neither read nor written.
export JUPYTER_CONFIG_DIR := $(CURDIR)/.tools/jupyter/config
export JUPYTER_DATA_DIR := $(CURDIR)/.tools/jupyter/data
export JUPYTER_RUNTIME_DIR := $(CURDIR)/.tools/jupyter/runtime
export IPYTHONDIR := $(CURDIR)/.tools/ipython
unexport JUPYTER_PATH JUPYTER_CONFIG_PATH JUPYTERLAB_DIR JUPYTERLAB_SETTINGS_DIR JUPYTERLAB_WORKSPACES_DIR PYTHONPATH

.DELETE_ON_ERROR:
.PHONY: help setup refresh

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-14s %s\n", $$1, $$2 }' Makefile

setup: $(KERNEL) ## Install Jupyter and the Go kernel inside the checkout
	@$(REQUIRE) go cgo
	@go list -deps ./pkg/... >/dev/null

refresh: setup ## Run the notebooks and save their outputs in place
	$(VENV)/python notebooks/tools/run.py --into notebooks $(NOTEBOOKS)

.tools/venv/jupyter.installed: docker/requirements.txt
	@$(REQUIRE) python
	$(PYTHON) -m venv .tools/venv
	$(VENV)/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

.tools/bin/gonb: docker/kernel/go.mod
	@$(REQUIRE) go
	go build -C docker/kernel -o ../../.tools/bin/ github.com/janpfeifer/gonb golang.org/x/tools/cmd/goimports
	@touch $@

$(KERNEL): .tools/venv/jupyter.installed .tools/bin/gonb
	$(VENV)/python notebooks/tools/install_kernel.py
