#pragma once

/* As `mkdir -p` for all but the last part of `path`. A failure shows when `path` is used. */
void folders_make_for(const char *path, unsigned mode);
