/* Mounting, and the session's place in the event loop. */
#include "fuse/internal.h"

#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/statfs.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* So that a flood of calls leaves the loop's other work its turn. */
#define CALLS_AT_ONCE 16

struct fs *fs_new(struct ev_loop *loop)
{
	struct fs *fs = calloc(1, sizeof(*fs));

	if (!fs)
		return NULL;
	fs->loop = loop;
	fs->node_count = 1;
	fs->started = time(NULL);
	fs_calls_init(fs);
	return fs;
}

static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct fs *fs = watcher->data;

	(void)events;
	for (int i = 0; i < CALLS_AT_ONCE; i++) {
		int size = fuse_session_receive_buf(fs->session, &fs->buffer);

		if (size == -EAGAIN || size == -EINTR)
			return;
		if (size <= 0) {
			ev_io_stop(loop, watcher);
			fs->on_unmount(fs->arg);
			return;
		}
		fuse_session_process_buf(fs->session, &fs->buffer);
	}
}

static void detach(const char *path)
{
	char *argv[] = { "fusermount3", "-uzq", "--", (char *)path, NULL };
	pid_t child;

	if (umount2(path, MNT_DETACH) && !posix_spawnp(&child, argv[0], NULL, NULL, argv, environ))
		waitpid(child, NULL, 0);
}

static int refuse(char *why, size_t size, int err, const char *path, const char *advice)
{
	snprintf(why, size, "cannot mount on %s: %s", path, advice);
	return -err;
}

int fs_prepare(const char *path, char *why, size_t size)
{
	struct statfs answer;
	struct statx status;
	int fd;

	if (!strncmp(path, "/dev/fd/", strlen("/dev/fd/")))
		return 0;

	fd = open("/dev/fuse", O_RDWR | O_CLOEXEC);
	if (fd < 0 && errno != EACCES)
		return refuse(
			why, size, ENODEV, path,
			"there is no /dev/fuse; run `modprobe fuse`, or start the container with "
			"`--device /dev/fuse`");
	if (fd < 0)
		return refuse(
			why, size, EACCES, path,
			"no permission for /dev/fuse; run kcd as root, or `chmod 666 /dev/fuse`");
	close(fd);

	/* A daemon that was killed has left its mount behind. stat(2) might answer from a cache. */
	if (statfs(path, &answer) && errno == ENOTCONN)
		detach(path);
	if (statx(AT_FDCWD, path, 0, STATX_TYPE, &status))
		return refuse(why, size, errno, path,
		              errno == ENOENT ? "there is no such folder; make it with mkdir"
		              : errno == ENOTCONN
		                      ? "a dead mount is there; remove it with `umount -l`"
		                      : strerror(errno));
	if (!S_ISDIR(status.stx_mode))
		return refuse(why, size, ENOTDIR, path, "it is not a folder; name an empty folder");
	if (status.stx_attributes & STATX_ATTR_MOUNT_ROOT)
		return refuse(
			why, size, EBUSY, path,
			"it is busy, something is already mounted there; stop the other kcd, or "
			"unmount it with `fusermount3 -u`");
	if (geteuid() && access(path, W_OK))
		return refuse(why, size, EACCES, path, "no permission; name a folder of your own");
	return 0;
}

int fs_mount(struct fs *fs, const char *path, void (*on_unmount)(void *arg), void *arg, char *why,
             size_t why_size)
{
	char *argv[] = { "kcd", "-o", "fsname=kcd,subtype=kcd" };
	struct fuse_args args = FUSE_ARGS_INIT(3, argv);
	int fd;

	fs->session = fuse_session_new(&args, &fs_operations, sizeof(fs_operations), fs);
	fuse_opt_free_args(&args);
	if (!fs->session)
		return refuse(why, why_size, ENOMEM, path, "libfuse did not start");
	if (fuse_session_mount(fs->session, path))
		return refuse(
			why, why_size, EPERM, path,
			"the system refused; is the package fuse3 installed, and may this user "
			"mount?");

	fd = fuse_session_fd(fs->session);
	fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) | O_NONBLOCK);
	fs->on_unmount = on_unmount;
	fs->arg = arg;
	ev_io_init(&fs->readable, on_readable, fd, EV_READ);
	fs->readable.data = fs;
	ev_io_start(fs->loop, &fs->readable);
	return 0;
}

void fs_unmount(struct fs *fs)
{
	fs_calls_abort(fs);
	ev_io_stop(fs->loop, &fs->readable);
	if (fs->session) {
		if (fs->on_unmount)
			fuse_session_unmount(fs->session);
		fuse_session_destroy(fs->session);
	}
	fs->session = NULL;
}

void fs_free(struct fs *fs)
{
	if (fs)
		free(fs->buffer.mem);
	free(fs);
}
