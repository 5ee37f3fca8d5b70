# make install [PREFIX=/usr/local] [DESTDIR=], make uninstall, and make deb.

PREFIX ?= /usr/local
# systemd, udev and CUPS look only in these two prefixes; any other holds everything itself.
SYSTEM_PREFIX := $(filter /usr /usr/local,$(PREFIX:%/=%))
BINDIR ?= $(PREFIX)/bin
LIBEXECDIR ?= $(PREFIX)/libexec/kcd
DOCDIR ?= $(PREFIX)/share/doc/kcd
MANDIR ?= $(PREFIX)/share/man
SYSCONFDIR ?= $(if $(SYSTEM_PREFIX),/etc,$(PREFIX)/etc)
CUPS_BACKENDDIR ?= $(if $(SYSTEM_PREFIX),/usr,$(PREFIX))/lib/cups/backend
INSTALLS_HERE := $(if $(DESTDIR),,$(SYSTEM_PREFIX))

PROGRAMS += $(BUILD)/kcd-mount $(BUILD)/kcd-cups

$(BUILD)/kcd-mount: $(BUILD)/obj/systemd/kcd-mount.o
	$(LINK) -o $@ $^ $(KCD_LIBS)

$(BUILD)/kcd-cups: $(BUILD)/obj/daemon/cups/main.o $(ARCHIVE)
	$(LINK) -o $@ $^ $(KCD_LIBS)

# $(call each_file,DO) calls DO with the mode, the source and the place of each installed file.
# cupsd runs a back end as root, so that it can join the group kc, only if nobody else may run it.
define each_file
$(call $1,755,$(BUILD)/kcd,$(BINDIR)/kcd)
$(call $1,755,$(BUILD)/kcctl,$(BINDIR)/kcctl)
$(call $1,755,$(BUILD)/kcd-mount,$(LIBEXECDIR)/kcd-mount)
$(call $1,744,$(BUILD)/kcd-cups,$(CUPS_BACKENDDIR)/kcd)
$(call $1,644,systemd/kcd.service.in,$(PREFIX)/lib/systemd/system/kcd.service)
$(call $1,644,systemd/kcd.sysusers,$(PREFIX)/lib/sysusers.d/kcd.conf)
$(call $1,644,systemd/60-kcd.rules,$(PREFIX)/lib/udev/rules.d/60-kcd.rules)
$(call $1,644,daemon/kcctl/kcctl.bash,$(PREFIX)/share/bash-completion/completions/kcctl)
$(foreach f,$(wildcard docs/*.[158]),
$(call $1,644,$f,$(MANDIR)/man$(subst .,,$(suffix $f))/$(notdir $f)))
$(foreach f,$(wildcard docs/*.md docs/*.png docs/*.svg systemd/examples/*),
$(call $1,644,$f,$(DOCDIR)/$(patsubst systemd/%,%,$(f:docs/%=%))))
endef

FILL_IN = sed $(foreach v,BINDIR LIBEXECDIR DOCDIR SYSCONFDIR VERSION,-e 's|@$v@|$($v)|g')
put_file = @$(if $(filter %.in,$2),$(FILL_IN) $2 | install -Dm $1 /dev/stdin,install -Dm $1 $2) \
	'$(DESTDIR)$3'
remove_file = @rm -f '$(DESTDIR)$3'
INSTALLED_CONFIG = $(DESTDIR)$(SYSCONFDIR)/kcd.conf

.PHONY: install uninstall deb

install: all
	$(call each_file,put_file)
	$(if $(shell test -e '$(INSTALLED_CONFIG)' || echo missing),\
		$(call put_file,644,systemd/kcd.conf.in,$(SYSCONFDIR)/kcd.conf))
ifneq ($(INSTALLS_HERE),)
	@sh systemd/register
	@echo 'Installed. Start it with: sudo systemctl enable --now kcd'
endif

# The configuration stays if its owner has changed it, and so do the user and the groups.
uninstall:
ifneq ($(INSTALLS_HERE),)
	@if [ -e $(PREFIX)/lib/systemd/system/kcd.service ] && [ -d /run/systemd/system ]; then \
		systemctl disable --now kcd.service && $(LIBEXECDIR)/kcd-mount remove /kc; fi
endif
	$(call each_file,remove_file)
	@if $(FILL_IN) systemd/kcd.conf.in | cmp -s - '$(INSTALLED_CONFIG)'; then \
		rm '$(INSTALLED_CONFIG)'; fi
	@for dir in '$(DOCDIR)/examples' '$(DOCDIR)' '$(LIBEXECDIR)'; do \
		[ ! -d '$(DESTDIR)'"$$dir" ] || rmdir --ignore-fail-on-non-empty '$(DESTDIR)'"$$dir"; done
ifneq ($(INSTALLS_HERE),)
	@[ ! -d /run/systemd/system ] || systemctl daemon-reload
endif

deb:
	@$(APT_INSTALL) $(BUILD_PACKAGES) dpkg-dev
	@rm -rf $(BUILD)/deb
	@$(SUBMAKE) install PREFIX=/usr DESTDIR=$(BUILD)/deb/debian/kcd
	@sh systemd/debian/pack $(BUILD)/deb $(VERSION) $(BUILD)
