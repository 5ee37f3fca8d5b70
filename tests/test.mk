# make test, and the parts it is made of:
#   make unit [T=vcd]                cmocka programs, under AddressSanitizer and UBSan
#   make mount [T='-k paper_out']    tests on a real mount, likewise
#   make threads                     those of both kinds that have threads, under ThreadSanitizer

TEST_PACKAGES += libcmocka-dev python3-pytest python3-pytest-xdist python3-pytest-timeout \
	busybox sigrok-cli

ASAN := BUILD=build/asan CFLAGS='-O1 -g' \
	SANITIZE='-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer'
TSAN := BUILD=build/tsan CFLAGS='-O1 -g' SANITIZE=-fsanitize=thread
SUBMAKE = $(MAKE) --no-print-directory -j$(JOBS)
PYTEST = env PYTHONDONTWRITEBYTECODE=1 $(PYTHON) -m pytest -c tests/pytest.ini
# ThreadSanitizer cannot lay out its memory under the address randomisation of newer kernels.
FIXED_ADDRESSES := setarch -R

THREADED_UNITS += handshake
UNIT_NAMES := $(patsubst tests/unit/test_%.c,%,$(wildcard tests/unit/test_*.c))
UNITS = $(UNIT_NAMES:%=$(BUILD)/unit/%)
UNIT_SUPPORT := $(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c))

.PHONY: test unit mount threads run-units

test:
	@$(APT_INSTALL) $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(MAKE) --no-print-directory -j1 unit mount threads

unit:
	@$(SUBMAKE) -Otarget $(ASAN) $(if $(T),UNIT_NAMES='$(T)') run-units

mount:
	@$(SUBMAKE) $(ASAN) all
	KCD_BUILD=build/asan $(PYTEST) $(or $(T),-n 4 tests/mount)

threads:
	@$(SUBMAKE) -Otarget $(TSAN) UNIT_NAMES='$(THREADED_UNITS)' RUNNER='$(FIXED_ADDRESSES)' \
		all run-units
	KCD_BUILD=build/tsan $(FIXED_ADDRESSES) $(PYTEST) -n 4 -m threads tests/mount

run-units: $(UNIT_NAMES:%=run-unit-%)

run-unit-%: $(BUILD)/unit/%
	@$(RUNNER) $<

$(BUILD)/unit/support.a: $(UNIT_SUPPORT:%.c=$(BUILD)/obj/%.o)
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/unit/%: $(BUILD)/obj/tests/unit/test_%.o $(BUILD)/unit/support.a $(ARCHIVE)
	@$(LINK) -o $@ $^ $(UNIT_LDFLAGS_$*) $(KCD_LIBS) -lcmocka
