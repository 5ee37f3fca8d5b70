# make fuzz [T=config] [SECONDS=600]    libFuzzer on each target; finds go to build/fuzz/found/
# make fuzz-replay                      only the corpus in tests/fuzz/corpus/

FUZZ_PACKAGES := clang libclang-rt-dev
FUZZ := BUILD=build/fuzz CC=clang CFLAGS='-O1 -g' \
	SANITIZE='-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all'
FUZZ_NAMES := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_SUPPORT := $(filter-out tests/fuzz/fuzz_%,$(wildcard tests/fuzz/*.c))
SECONDS ?= 600
CI_TARGETS += fuzz-replay

.PHONY: fuzz fuzz-replay

fuzz fuzz-replay:
	@$(APT_INSTALL) $(FUZZ_PACKAGES)
	@$(SUBMAKE) $(FUZZ) $(addprefix run-$(subst fuzz-,,$@)-,$(or $(T),$(FUZZ_NAMES)))

$(BUILD)/fuzz_%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(FUZZ_SUPPORT:%.c=$(BUILD)/obj/%.o) $(ARCHIVE)
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(KCD_LIBS)

run-replay-%: $(BUILD)/fuzz_%
	@$(FIXED_ADDRESSES) $< tests/fuzz/corpus/$*/* 2>$<.log || { tail -n 40 $<.log; exit 1; }
	@echo "fuzz_$*: $$(grep -c '^Executed' $<.log) inputs replayed"

run-fuzz-%: $(BUILD)/fuzz_%
	@mkdir -p $(BUILD)/corpus/$* $(BUILD)/found
	@$(FIXED_ADDRESSES) $< -max_total_time=$(SECONDS) -timeout=60 -close_fd_mask=2 \
		-artifact_prefix=$(BUILD)/found/$*- $(BUILD)/corpus/$* tests/fuzz/corpus/$* 2>$<.log || \
		{ tail -n 40 $<.log; exit 1; }
	@echo "fuzz_$*: $$(tail -n 1 $<.log)"
