/* HOST, the driver whose far end is the logical device's own file. */
#pragma once

#include <stdint.h>

#include "daemon/device.h"
#include "fuse/fs.h"
#include "gpio/failure.h"

/* How much of a KC program's output is kept for a reader. Then the program waits. */
#define HOST_KEPT_MAX (1 << 20)

struct kcd;

int hosts_start(struct kcd *kcd, struct failure *why);
void hosts_stop(struct kcd *kcd);

/* The far end's calls. Each is answered once bytes have moved, or on a signal. */
void host_read(struct kcd *kcd, enum device device, struct fs_call *call, size_t size);
void host_write(struct kcd *kcd, enum device device, struct fs_call *call, size_t size);

/* A writer at the far end has closed the file: for a Linux reader, the tape is over. */
void host_hang_up(struct kcd *kcd, enum device device);

/* Whether host_read would be answered at once. */
bool host_readable(struct kcd *kcd, enum device device);

/* `file` is whom fs_wake_pollers is called for when that becomes true. */
void host_set_file(struct kcd *kcd, enum device device, const void *file);
