# make lint [F='some/file.c other.py'] checks; make format [F=...] rewrites the C files.

LINT_PACKAGES += clang-format clang-tidy flake8 mypy shellcheck

F ?= $(shell git ls-files -co --exclude-standard)
LINT_C = $(filter %.c %.h,$(F))
LINT_PYTHON = $(filter %.py,$(F))
LINT_SHELL = $(shell grep -lE -s '^\#!.*\b(ba)?sh$$' $(filter-out %.md,$(F)) </dev/null)
# The file for the other libgpiod needs that library's header; `make test-kernel` checks it.
TIDY = $(filter-out $(OTHER_GPIOD),$(filter %.c,$(F)))

.PHONY: lint format

format:
	$(if $(LINT_C),@clang-format -i $(LINT_C))

lint: $(GENERATED)
	$(if $(LINT_C),@clang-format --dry-run -Werror $(LINT_C))
	$(if $(TIDY),@printf '%s\n' $(TIDY) | xargs -P $(JOBS) -I{} clang-tidy --quiet {} -- \
		$(KCD_CPPFLAGS) -fno-caret-diagnostics)
	$(if $(LINT_PYTHON),@$(PYTHON) -m flake8 $(LINT_PYTHON))
	$(if $(LINT_PYTHON),@MYPYPATH=tests/lib $(PYTHON) -m mypy --strict --cache-dir build/mypy \
		$(LINT_PYTHON))
	$(if $(LINT_SHELL),@shellcheck -x $(LINT_SHELL))
