# For .ci/run. Other fragments add their slow checks to CI_TARGETS and what those need to CI_PACKAGES.

.PHONY: ci-packages ci-targets

ci-packages:
	@$(APT_INSTALL) $(BUILD_PACKAGES) $(TEST_PACKAGES) $(LINT_PACKAGES) $(CI_PACKAGES)

ci-targets:
	@echo $(CI_TARGETS)
