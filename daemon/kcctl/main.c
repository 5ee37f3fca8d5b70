#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/kcctl/status.h"

int main(void)
{
	const char *mount = getenv("KC_MOUNT");
	struct status status;
	struct failure why;

	if (status_read(&status, mount ? mount : "/kc", &why)) {
		fprintf(stderr, "kcctl: %s\n", why.text);
		return 1;
	}
	for (const char *key = NULL; (key = status_next(&status, key));)
		printf("%s=%s\n", key, key + strlen(key) + 1);
	return 0;
}
