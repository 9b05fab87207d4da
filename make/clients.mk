# The R and Python packages.
.PHONY: r-package test-r check-r wheel test-python check-python lint-types
CLIENTS = $(BUILD)/clients
PYTHON ?= /usr/bin/python3
IN_PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

# ---- The library as both packages hold it

# R has its own cblas_dgemm, R_pow and others, which would take the place of those in GSL and Rmath and change the
# draws. So these libraries are linked in, and only the names of cure.h are left visible.
SEALED_LIBRARIES = -lgsl -lgslcblas -lRmath
# As with libcure.so, Jansson keeps the library's hooks, so it is never unloaded.
OTHER_LIBRARIES = $(READER_LIBRARIES) $(filter-out $(SEALED_LIBRARIES),$(LIBRARIES)) -Wl,-z,nodelete

$(CLIENTS)/cure.o: $(LIBRARY_OBJECTS) $(CLIENTS)/seal.o
	@$(CC) -r -nostdlib -Wl,-Bstatic,--strip-debug -o $@.part $(LIBRARY_OBJECTS) $(SEALED_LIBRARIES)
	@$(OBJCOPY) --redefine-sym stderr=sealed_stderr $@.part
	@$(CC) -r -nostdlib -o $@.whole $@.part $(CLIENTS)/seal.o
	@$(OBJCOPY) --wildcard --keep-global-symbol='cure_*' $@.whole $@ && rm $@.part $@.whole
	@echo $(OTHER_LIBRARIES) > $(CLIENTS)/libraries

$(CLIENTS)/libcure.so: $(CLIENTS)/cure.o
	@$(CC) $(LDFLAGS) -shared -o $@ $< $(OTHER_LIBRARIES)

# ---- R

R_PACKAGE = $(CLIENTS)/cure_$(VERSION).tar.gz
R_CARRIES = $(filter-out cli,$(LAYERS)) include stdlib Makefile VERSION clients/seal.c make/clients.mk
R_GENERATED = grammar/lexer.c grammar/parser.c grammar/parser.h embedded.c

# The source package carries the library's sources, and what re2c and Bison make of them.
r-package:
	@make/packages.sh install build r r-check
	@$(MAKE) -s $(IN_PARALLEL) $(CLIENTS)/cure.o
	@rm -rf $(CLIENTS)/cure && mkdir -p $(CLIENTS) && cp -R clients/r/cure $(CLIENTS)/cure
	@mkdir -p $(CLIENTS)/cure/src/libcure/generated
	@cp -R --parents $(R_CARRIES) $(CLIENTS)/cure/src/libcure
	@cd $(BUILD) && cp --parents $(R_GENERATED) '$(abspath $(CLIENTS))/cure/src/libcure/generated'
	cd $(CLIENTS) && CURE_TREE='$(CURDIR)' BUILD='$(BUILD)' R CMD build cure

# Links the objects that `make` has built.
test-r:
	@make/packages.sh install build r
	@$(MAKE) -s $(IN_PARALLEL) $(BUILD)/cure $(CLIENTS)/cure.o
	@rm -rf $(CLIENTS)/r && mkdir -p $(CLIENTS)/r
	BUILD='$(BUILD)' R CMD INSTALL --preclean --clean --no-byte-compile --library=$(CLIENTS)/r clients/r/cure
	CURE='$(abspath $(BUILD))/cure' R_LIBS='$(abspath $(CLIENTS))/r' Rscript clients/r/check.R

# Compiles the source package from nothing. The empty local repository keeps R CMD check off the network.
check-r: r-package $(BUILD)/cure
	@mkdir -p $(CLIENTS)/src/contrib && touch $(CLIENTS)/src/contrib/PACKAGES
	@echo 'options(repos = c(CRAN = "file://$(abspath $(CLIENTS))"))' > $(CLIENTS)/profile
	cd $(CLIENTS) && CURE='$(abspath $(BUILD))/cure' R_PROFILE_USER="$$PWD/profile" \
		R CMD check --no-manual $(notdir $(R_PACKAGE))
	@grep -Eq '^Status: (OK|1 NOTE)$$' $(CLIENTS)/cure.Rcheck/00check.log

# ---- Python

PIP = PIP_ROOT_USER_ACTION=ignore PIP_DISABLE_PIP_VERSION_CHECK=1 $(PYTHON) -m pip -q
PIP_OFFLINE = --no-deps --no-index --no-build-isolation
PYTHON_TESTS = CURE='$(abspath $(BUILD))/cure' $(PYTHON) -B -m unittest discover -b -s clients/python/tests

wheel:
	@make/packages.sh install build python
	@$(MAKE) -s $(IN_PARALLEL) $(CLIENTS)/libcure.so
	@rm -rf $(CLIENTS)/*.whl $(CLIENTS)/setuptools
	BUILD='$(BUILD)' $(PIP) wheel $(PIP_OFFLINE) -w $(CLIENTS) clients/python/

test-python: wheel
	@$(MAKE) -s $(IN_PARALLEL) $(BUILD)/cure
	@rm -rf $(CLIENTS)/python
	$(PIP) install $(PIP_OFFLINE) --target $(CLIENTS)/python $(CLIENTS)/*.whl
	PYTHONPATH='$(abspath $(CLIENTS))/python' $(PYTHON_TESTS)
	flake8 clients/python
	cd clients/python && mypy --cache-dir '$(abspath $(BUILD))/mypy' cure setup.py

# Installs the last commit by its git URL, beside the newest pandas and ArviZ. Debian has no ArviZ.
CONDA = $(abspath $(CLIENTS))/conda
check-python: PYTHON = $(CONDA)/bin/python
check-python: $(BUILD)/cure
	@make/packages.sh install build python
	@test -x $(PYTHON) || micromamba create -y -q -p '$(CONDA)' -c conda-forge arviz pip setuptools mypy pandas-stubs
	$(PIP) install $(PIP_OFFLINE) --force-reinstall 'git+file://$(CURDIR)#subdirectory=clients/python'
	$(PYTHON) -c 'import arviz' && $(PYTHON_TESTS)
	cd clients/python && $(PYTHON) -m mypy --cache-dir '$(CONDA)/mypy' cure

# The package itself needs NumPy's types, and is checked by test-python.
lint-types:
	@make/packages.sh install lint
	mypy --strict --cache-dir $(BUILD)/mypy clients/python/read_fit.py \
		$(shell find . -name '*.py' -not -path './tests/*' -not -path './build*' -not -path './clients/python/*')
