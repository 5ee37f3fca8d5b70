/* An errno together with the sentence that explains it. */
#pragma once

struct failure {
	int err; /* positive errno, or 0 */
	char text[400];
};

/* Fills in `why` and returns -err, so that a function can end with `return failure_set(...)`. */
int failure_set(struct failure *why, int err, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Puts words in front of the text, and returns -why->err. */
int failure_prefix(struct failure *why, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Returns -ENOMEM. */
int failure_no_memory(struct failure *why);
