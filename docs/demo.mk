# make demo [FILE=mine.txt]

# FILE reaches the script through the environment, so that any name will do.
.PHONY: demo

demo:
	@$(APT_INSTALL) $(BUILD_PACKAGES)
	@$(MAKE) -s --no-print-directory -j$(JOBS) all
	@bash docs/demo.sh $(BUILD) "$${FILE:-LICENSE}"
