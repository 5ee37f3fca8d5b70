/* Any text as a configuration: it is refused with a place and a reason, or it is sound. */
#include <assert.h>
#include <stdint.h>
#include <string.h>

#include "daemon/check.h"
#include "daemon/config/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void check_section(const struct section *section)
{
	const struct wiring *wiring = &section->wiring;

	assert(section->name[0] && !(wiring->outputs & ~wiring->wired));
	assert(!section->type->is_driver || section->reads || section->writes);
	for (enum signal a = 0; a < SIG_COUNT; a++)
		for (enum signal b = 0; b < a && wiring->wired & SIG_BIT(a); b++)
			assert(!(wiring->wired & SIG_BIT(b)) ||
			       !pin_same(&wiring->pins[a], &wiring->pins[b]));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	static FILE *nowhere;
	struct failure why = { 0 };
	struct config *config = config_parse("fuzz.conf", (const char *)bytes, size, &why);

	if (!config) {
		assert(why.err && !strncmp(why.text, "fuzz.conf:", strlen("fuzz.conf:")));
		return 0;
	}
	assert(config_find(config, "machine"));
	for (size_t i = 0; i < config->count; i++)
		check_section(&config->sections[i]);
	if (!nowhere)
		nowhere = fopen("/dev/null", "we");
	check_print(config, nowhere);
	config_free(config);
	return 0;
}
