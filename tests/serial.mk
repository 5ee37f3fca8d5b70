# The serial tests.

TEST_PACKAGES += gkermit
THREADED_UNITS += v24_tty
UNIT_LDFLAGS_v24 := -Wl,--wrap=clock_gettime
UNIT_LDFLAGS_v24_tty := -Wl,--wrap=ioctl
CI_TARGETS += test-serial

.PHONY: test-serial

# sigrok-cli reads 64 KiB, and every rate in every format, from the traces.
test-serial: all
	KCD_BUILD=$(BUILD) $(PYTEST) -n 2 tests/serial
