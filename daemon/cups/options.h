/* A job's options as cupsd passes them: NAME=VALUE words, in which a backslash quotes a blank. */
#pragma once

#include <stddef.h>

/*
 * Copies the letters, digits and hyphens of an option's value, as many as fit, so that the result
 * is safe in a file name. It is "" if the option is missing.
 */
void cups_option(const char *options, const char *name, char *value, size_t size);
