/* The mount's small text files, and what goes into STATUS and CTL. Add all before mounting. */
#pragma once

#include <stdio.h>

#include "gpio/failure.h"

struct kcd;

/* Writes a file's whole text. */
typedef void control_show(FILE *out, void *arg);

/* Carries out one line, which is trimmed, not empty and its to change. Returns 0 or -errno. */
typedef int control_run(char *line, void *arg, struct failure *why);

/* Either function may be NULL. */
int control_add_file(struct kcd *kcd, const char *name, control_show *show, control_run *run,
                     void *arg);

/* As that, and a write of up to 4 KiB is refused whole unless `check` passes each of its lines. */
int control_add_checked_file(struct kcd *kcd, const char *name, control_show *show,
                             control_run *check, control_run *run, void *arg);

/* Does what writing this line to that control file does. */
int control_run_line(struct kcd *kcd, const char *file, char *line, struct failure *why);

/* Splits off the first word of *line and moves *line to the next. Returns "" at the end. */
char *control_word(char **line);

/* A command for CTL. `usage` starts with its word, as in "cancel DEVICE"; `run` gets the rest. */
int control_add_command(struct kcd *kcd, const char *usage, control_run *run, void *arg);

/* More `key=value` lines for STATUS. */
int control_add_status(struct kcd *kcd, control_show *show, void *arg);

/* Logs why a write to `file` was refused and shows it in STATUS. Returns -why->err. */
int control_refuse(struct kcd *kcd, const char *file, const struct failure *why);

/* Adds STATUS and CTL. */
int controls_start(struct kcd *kcd, struct failure *why);
void controls_stop(struct kcd *kcd);
