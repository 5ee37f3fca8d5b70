# make test-kernel, and the parts it is made of. T='-k paper_out' picks tests in each.
#   make test-gpio          the drivers on gpio-sim, with this system's libgpiod
#   make test-other-gpiod   the same with libgpiod 2 where the system has 1.6, or the reverse
#   make test-service       the package, the unit and CUPS, with systemd as process 1
# make bench-syscalls       GPIO system calls for each byte, with both versions

KERNEL_PACKAGES := linux-source xz-utils flex bison bc systemd udev cups p910nd dpkg-dev git strace \
	debian-archive-keyring clang-format clang-tidy procps
CI_TARGETS += test-kernel bench-syscalls

GUEST_PYTEST = bash tests/kernel/boot KCD_BUILD=$(BUILD) KCD_GPIOD_API=$(GPIOD_API) \
	LD_LIBRARY_PATH=$(GPIOD_LIBDIR) PYTHONPATH=tests/kernel:tests/lib \
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(PYTHON) -m pytest -c tests/kernel/pytest.ini $(T)
GPIOD_LIBDIR = $(call pkg,--variable=libdir libgpiod)
OTHER_GPIOD_PACKAGES = $(if $(filter 1,$(GPIOD_API)),\
	bookworm-backports amd64 libgpiod3,bookworm amd64 libgpiod2) libgpiod-dev

.PHONY: kernel-packages kernel-clone test-kernel test-gpio test-other-gpiod test-service
.PHONY: bench-syscalls count-syscalls

kernel-packages:
	@$(APT_INSTALL) $(BUILD_PACKAGES) $(TEST_PACKAGES) $(KERNEL_PACKAGES)

# The steps are separate makes, because the packages decide what the later ones find.
test-kernel: kernel-packages
	@sh tests/kernel/build-linux >/dev/null
	@$(SUBMAKE) all
	@$(SUBMAKE) -Otarget test-service test-gpio test-other-gpiod

test-gpio: all
	@$(GUEST_PYTEST) tests/kernel/test_gpio_*.py

# $(call with_other_gpiod,TARGETS)
with_other_gpiod = root=$$(sh tests/sysroot --alone $(OTHER_GPIOD_PACKAGES)) && \
	PKG_CONFIG_PATH=$$(echo $$root/usr/lib/*/pkgconfig) $(MAKE) --no-print-directory \
	BUILD=build/other-gpiod $1

test-other-gpiod:
	+@$(call with_other_gpiod,F=$(OTHER_GPIOD) lint test-gpio)

# A fresh clone, built. The guest installs from it.
kernel-clone:
	@rm -rf $(BUILD)/clone
	@if [ -e .git ]; then git clone -q -c advice.detachedHead=false 'file://$(CURDIR)' $(BUILD)/clone && \
		env -u MAKEFLAGS make -s -j$(JOBS) -C $(BUILD)/clone >/dev/null; fi

test-service: deb kernel-clone
	@$(GUEST_PYTEST) tests/kernel/test_service_*.py

bench-syscalls: kernel-packages
	@$(SUBMAKE) count-syscalls
	+@$(call with_other_gpiod,-j$(JOBS) count-syscalls)

count-syscalls: all
	@$(GUEST_PYTEST) -qq -s tests/kernel/bench_syscalls.py
