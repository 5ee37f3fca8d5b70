# The serial tests.

TEST_PACKAGES += gkermit
THREADED_UNITS += v24_tty
UNIT_LDFLAGS_v24_tty := -Wl,--wrap=ioctl
