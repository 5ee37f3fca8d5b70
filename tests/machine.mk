# make test-machine    the 1987 driver package on each OS, and random programs [KC_SEEDS=6]
# make zexdoc          the Z80 instruction exerciser from KC_ROMS, which takes some minutes

CI_TARGETS += test-machine

.PHONY: test-machine zexdoc

test-machine: all
	KCD_BUILD=$(BUILD) $(PYTEST) -n 2 tests/machine

$(BUILD)/zexdoc: $(BUILD)/obj/tests/machine/zexdoc.o $(ARCHIVE)
	$(LINK) -o $@ $^ $(KCD_LIBS)

zexdoc: $(BUILD)/zexdoc
	@if [ -f "$$KC_ROMS/zexdoc.com" ]; then $< "$$KC_ROMS/zexdoc.com"; \
	else echo "skipped: KC_ROMS names no folder with zexdoc.com"; fi
