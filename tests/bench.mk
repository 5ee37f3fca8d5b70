# make bench [T='throughput idle']    the figures of docs/performance.md
# make bench-quick                    only sees that the benchmarks run

BENCH = PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=tests/lib KCD_BUILD=$(BUILD) $(PYTHON) tests/bench/bench.py
BENCH_PARTS := $(BUILD)/kcd $(addprefix $(BUILD)/bench/,bare_uart bare_z80 work.bin)
CI_TARGETS += bench-quick

.PHONY: bench bench-quick

bench: $(BENCH_PARTS)
	@$(BENCH) $(T)
	@$(if $(T),,$(MAKE) -s --no-print-directory bench-syscalls)

bench-quick: $(BENCH_PARTS)
	@$(BENCH) --quick

$(BUILD)/bench/%: tests/bench/%.c
	@mkdir -p $(@D)
	@$(COMPILE) -o $@ $< -lz80ex

$(BUILD)/bench/work.bin: tests/bench/work.asm
	@mkdir -p $(@D)
	@pasmo --bin $< $@
