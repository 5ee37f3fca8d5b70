/* The daemon's side of systemd. Without systemd none of this does anything. */
#pragma once

/* The name under which kcd-mount leaves /dev/fuse with systemd. */
#define SERVICE_FD_NAME "fuse"
#define SERVICE_FD_REMOVE "FDSTOREREMOVE=1\nFDNAME=" SERVICE_FD_NAME

struct kcd;

/* Returns "/dev/fd/N" if systemd has handed over a mount that is already made, else `path`. */
const char *service_mount_path(const char *path);

/* Once the mount answers: says so, and starts the watchdog and the status line. */
void service_start(struct kcd *kcd);

/* Says that the daemon is stopping, and frees what service_start made. */
void service_stop(struct kcd *kcd);
