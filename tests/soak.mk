# make soak [FAULTS=100000] [SEED=1]    the fault campaign
# make soak-mutant                      shows that it catches a driver that resends a row

FAULTS ?= 500
SEED ?= 1
SOAK = PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=tests/lib $(PYTHON) tests/soak/soak.py --seed $(SEED)
CI_TARGETS += soak soak-mutant

.PHONY: soak soak-mutant

soak: $(BUILD)/kcd
	KCD_BUILD=$(BUILD) $(SOAK) --faults $(FAULTS)

# This punch driver does not count a row whose /END edge was lost, and so punches it again.
$(BUILD)/mutant/sif1000.c: gpio/sif1000.c
	@mkdir -p $(@D)
	sed '0,/channel_count(channel, 1)/s//channel_count(channel, !handshake->owed)/' $< >$@
	! cmp -s $< $@

$(BUILD)/mutant/kcd: $(BUILD)/obj/daemon/main.o $(BUILD)/mutant/sif1000.c $(ARCHIVE)
	@$(COMPILE) -o $@ $^ $(KCD_LIBS)

soak-mutant: $(BUILD)/mutant/kcd
	! KCD_BUILD=$(<D) $(SOAK) --faults 3000 2>$(<D)/log
	grep BrokenPromise $(<D)/log
