/*
 * The part of kcd.service that needs root.
 *
 *   kcd-mount up DIR       mounts DIR for every user and leaves /dev/fuse with systemd for kcd
 *   kcd-mount down DIR     takes away the mount that a dead kcd has left
 *   kcd-mount remove DIR   and DIR too
 *
 * Without its mount DIR is immutable, so that not even root's `> DIR/LIST` makes a plain file.
 * On a file system that lacks this flag, DIR exists only while it is mounted.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/service.h"

#define NOTIFY_TIMEOUT_US 5000000

/* Returns once systemd has acted on it. */
static bool notify(const char *message, const int *fds, unsigned count)
{
	return sd_pid_notify_with_fds(0, false, message, fds, count) > 0 &&
	       sd_notify_barrier(false, NOTIFY_TIMEOUT_US) > 0;
}

/* systemd gives even a command with `+` mounts of its own, which no other process would see. */
static void join_system_mounts(void)
{
	if (!getenv("NOTIFY_SOCKET"))
		errx(EXIT_FAILURE, "this is a step of kcd.service; use `systemctl start kcd`");

	int fd = open("/proc/1/ns/mnt", O_RDONLY | O_CLOEXEC);

	if (fd < 0 || setns(fd, CLONE_NEWNS))
		err(EXIT_FAILURE,
		    "cannot reach the system's mounts; the unit must run this with `+`");
	close(fd);
}

/* Returns false if a FUSE daemon that is alive serves `dir`. */
static bool clear_dead_mounts(const char *dir)
{
	struct statfs status;

	/* If kcd never started, systemd's copy keeps the mount alive and statfs would hang. */
	notify(SERVICE_FD_REMOVE, NULL, 0);
	while (statfs(dir, &status)) {
		if (errno != ENOTCONN && errno != ECONNABORTED)
			return true;
		if (umount2(dir, MNT_DETACH | UMOUNT_NOFOLLOW))
			err(EXIT_FAILURE, "cannot take the dead mount off %s", dir);
	}
	return status.f_type != FUSE_SUPER_MAGIC;
}

static bool set_immutable(const char *dir, bool immutable)
{
	int fd = open(dir, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	int flags = 0;

	if (fd < 0)
		return false;

	bool done = !ioctl(fd, FS_IOC_GETFLAGS, &flags);

	flags = immutable ? flags | FS_IMMUTABLE_FL : flags & ~FS_IMMUTABLE_FL;
	done = done && !ioctl(fd, FS_IOC_SETFLAGS, &flags);
	close(fd);
	return done;
}

static void up(const char *dir)
{
	char options[128];

	join_system_mounts();
	if (!clear_dead_mounts(dir))
		errx(EXIT_FAILURE, "%s is mounted already; stop the kcd that was started by hand",
		     dir);
	umask(0);
	if (mkdir(dir, 0555) && errno != EEXIST)
		err(EXIT_FAILURE, "cannot make %s", dir);
	set_immutable(dir, true);

	int fd = open("/dev/fuse", O_RDWR | O_CLOEXEC);

	if (fd < 0)
		err(EXIT_FAILURE, "cannot open /dev/fuse, which `modprobe fuse` provides");
	snprintf(options, sizeof(options),
	         "fd=%d,rootmode=%o,user_id=0,group_id=0,allow_other,default_permissions", fd,
	         S_IFDIR);
	if (mount("kcd", dir, "fuse.kcd", MS_NOSUID | MS_NODEV | MS_NOEXEC, options))
		err(EXIT_FAILURE, "cannot mount %s", dir);
	if (!notify("FDSTORE=1\nFDNAME=" SERVICE_FD_NAME, &fd, 1))
		errx(EXIT_FAILURE,
		     "systemd does not take the mount; see NotifyAccess= in the unit");
}

static void down(const char *dir)
{
	join_system_mounts();
	if (clear_dead_mounts(dir) && !set_immutable(dir, true))
		rmdir(dir);
}

static void remove_dir(const char *dir)
{
	if (!clear_dead_mounts(dir))
		return;
	set_immutable(dir, false);
	if (rmdir(dir) && errno != ENOENT)
		warn("%s stays", dir);
}

int main(int argc, char **argv)
{
	const char *verb = argc == 3 ? argv[1] : "";

	if (!strcmp(verb, "up"))
		up(argv[2]);
	else if (!strcmp(verb, "down"))
		down(argv[2]);
	else if (!strcmp(verb, "remove"))
		remove_dir(argv[2]);
	else
		errx(2, "usage: kcd-mount up|down|remove DIR");
	return EXIT_SUCCESS;
}
