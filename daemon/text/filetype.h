/* Knows the files that are no text by their first bytes. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* No more bytes than this are ever needed. */
#define FILETYPE_HEAD_SIZE 12

/* Such as "a PDF file", or NULL. */
const char *filetype_of(const uint8_t *head, size_t size);

/* True if more bytes could make this a PDF, PostScript, PNG, JPEG or GIF file. */
bool filetype_is_open(const uint8_t *head, size_t size);

/* True if there is a control byte that text does not have, such as ESC or NUL. */
bool filetype_has_controls(const uint8_t *bytes, size_t size);
