# make test-cross [T=name]: builds everything for the Pi's two architectures, into build/arm64 and
# build/armhf, and runs the unit tests under qemu-user. There `char` is unsigned, and on armhf
# `long` has 32 bits.

CI_TARGETS += test-cross

TRIPLET_arm64 := aarch64-linux-gnu
TRIPLET_armhf := arm-linux-gnueabihf
CROSS_PACKAGES := gcc-$(TRIPLET_arm64) gcc-$(TRIPLET_armhf) libc6-dev-arm64-cross \
	libc6-dev-armhf-cross qemu-user debian-archive-keyring
DEBIAN_RELEASE = $(shell sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
CROSS_LIBRARIES = $(sort $(filter lib%-dev,$(BUILD_PACKAGES) $(TEST_PACKAGES)))

.PHONY: test-cross

test-cross:
	@$(APT_INSTALL) $(BUILD_PACKAGES) $(CROSS_PACKAGES)
	@$(MAKE) --no-print-directory -j1 test-on-arm64 test-on-armhf

test-on-%:
	@root=$$(sh tests/sysroot $(DEBIAN_RELEASE) $* $(CROSS_LIBRARIES)) && \
	PKG_CONFIG_LIBDIR=$$root/usr/lib/$(TRIPLET_$*)/pkgconfig:$$root/usr/share/pkgconfig \
	$(SUBMAKE) -Otarget BUILD=build/$* CC="$(TRIPLET_$*)-gcc --sysroot=$$root" \
		AR=$(TRIPLET_$*)-ar $(if $(T),UNIT_NAMES='$(T)') \
		RUNNER="qemu-$(firstword $(subst -, ,$(TRIPLET_$*))) -L $$root" all run-units
