/* Opens, reads and writes: handing them to the files, holding them, and answering them. */
#include "fuse/internal.h"

#include <errno.h>
#include <linux/fuse.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

static struct fs_open *open_of(const struct fuse_file_info *info)
{
	return (struct fs_open *)(uintptr_t)info->fh; /* NOLINT(performance-no-int-to-ptr) */
}

static const struct fs_ops *ops_of(const struct fs_open *open)
{
	return open->node->file.ops;
}

static void open_free(struct fs_open *open)
{
	LIST_REMOVE(open, link);
	if (open->opened && ops_of(open)->release)
		ops_of(open)->release(&open->handle);
	if (open->poller)
		fuse_pollhandle_destroy(open->poller);
	free(open);
}

static struct fs_call *call_new(fuse_req_t request, int kind, struct fs_open *open, int flags)
{
	struct fs_call *call = calloc(1, sizeof(*call));

	if (!call) {
		fuse_reply_err(request, ENOMEM);
		return NULL;
	}
	call->fs = open->fs;
	call->request = request;
	call->kind = kind;
	call->open = open;
	call->nonblocking = flags & O_NONBLOCK;
	return call;
}

static void call_free(struct fs_call *call)
{
	if (call->held)
		LIST_REMOVE(call, link);
	free(call->kept);
	free(call);
}

/*
 * Without FOPEN_STREAM, a read and a write on one descriptor block each other. libfuse has no
 * field for that flag, so the kernel's own struct is sent.
 */
static void answer_open(struct fs_call *call)
{
	struct fs_open *open = call->open;
	struct fuse_open_out out = { .fh = (uintptr_t)open, .open_flags = FOPEN_DIRECT_IO };

	if (!open->node->file.seekable)
		out.open_flags |= FOPEN_NONSEEKABLE | FOPEN_STREAM;
	if (!open->handle.writes)
		out.open_flags |= FOPEN_NOFLUSH;
	open->opened = true;
	/* If the caller has gone, no release will come. The file may still be using the handle. */
	if (fuse_reply_buf(call->request, (const char *)&out, sizeof(out))) {
		open->orphaned = true;
		ev_timer_start(call->fs->loop, &call->fs->chores);
	}
}

void fs_answer(struct fs_call *call, ssize_t result)
{
	if (result < 0)
		fuse_reply_err(call->request, -result);
	else if (call->kind == FS_OPEN)
		answer_open(call);
	else if (call->kind == FS_WRITE)
		fuse_reply_write(call->request, result);
	else
		fuse_reply_buf(call->request, NULL, 0);

	if (result < 0 && call->kind == FS_OPEN) {
		call->open->orphaned = true;
		ev_timer_start(call->fs->loop, &call->fs->chores);
	}
	call_free(call);
}

bool fs_answer_bytes(struct fs_call *call, const void *bytes, size_t size)
{
	/* A reader with a signal on its way may be dying, and would take the bytes with it. */
	bool signalled = call->signalled && size;
	int err = signalled ? fuse_reply_err(call->request, EINTR)
	                    : fuse_reply_buf(call->request, bytes, size);

	call_free(call);
	return !signalled && !err;
}

/* libfuse calls this with the request's lock held, where an answer could deadlock. */
static void on_interrupt(fuse_req_t request, void *arg)
{
	struct fs_call *call = arg;

	(void)request;
	call->signalled = true;
	ev_timer_start(call->fs->loop, &call->fs->chores);
}

void fs_hold(struct fs_call *call, void (*interrupted)(struct fs_call *call, void *arg), void *arg)
{
	call->interrupted = interrupted;
	call->arg = arg;
	if (call->held)
		return;
	call->held = true;
	LIST_INSERT_HEAD(&call->fs->held, call, link);
	fuse_req_interrupt_func(call->request, on_interrupt, call);
}

static struct fs_call *next_to_interrupt(struct fs *fs, bool all)
{
	for (struct fs_call *call = LIST_FIRST(&fs->held); call; call = LIST_NEXT(call, link))
		if (call->interrupted && (all || call->signalled))
			return call;
	return NULL;
}

static void interrupt_calls(struct fs *fs, bool all)
{
	struct fs_call *call;

	/* An answer to one may free any other, so the search starts anew each time. */
	while ((call = next_to_interrupt(fs, all))) {
		void (*interrupted)(struct fs_call *, void *) = call->interrupted;

		call->interrupted = NULL;
		interrupted(call, call->arg);
	}
}

static void free_opens(struct fs *fs, bool all)
{
	struct fs_open *next;

	for (struct fs_open *open = LIST_FIRST(&fs->opens); open; open = next) {
		next = LIST_NEXT(open, link);
		if (all || open->orphaned)
			open_free(open);
	}
}

static void on_chores(struct ev_loop *loop, ev_timer *timer, int events)
{
	(void)loop;
	(void)events;
	interrupt_calls(timer->data, false);
	free_opens(timer->data, false);
}

void fs_calls_init(struct fs *fs)
{
	ev_timer_init(&fs->chores, on_chores, 0, 0);
	fs->chores.data = fs;
}

void fs_calls_abort(struct fs *fs)
{
	struct fs_call *next;

	interrupt_calls(fs, true);
	free_opens(fs, true);
	for (struct fs_call *call = LIST_FIRST(&fs->held); call; call = next) {
		next = LIST_NEXT(call, link);
		fuse_reply_err(call->request, ESHUTDOWN);
		call_free(call);
	}
	ev_timer_stop(fs->loop, &fs->chores);
}

const uint8_t *fs_keep_bytes(struct fs_call *call)
{
	if (!call->kept) {
		call->kept = malloc(call->size + 1);
		if (call->kept)
			memcpy(call->kept, call->bytes, call->size);
	}
	return call->kept;
}

bool fs_nonblocking(const struct fs_call *call)
{
	return call->nonblocking;
}

static void fs_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	const struct fs_node *node = fs_node_of(request, id);
	const struct fs_ops *ops = node->file.ops;
	struct fs_handle handle = {
		.file = node->file.data,
		.flags = info->flags,
		.reads = (info->flags & O_ACCMODE) != O_WRONLY,
		.writes = (info->flags & O_ACCMODE) != O_RDONLY,
	};
	struct fs_open *open;
	struct fs_call *call;

	if (!ops || (handle.reads && !ops->read) || (handle.writes && !ops->write)) {
		fuse_reply_err(request, EACCES);
		return;
	}
	open = calloc(1, sizeof(*open));
	if (!open) {
		fuse_reply_err(request, ENOMEM);
		return;
	}
	open->handle = handle;
	open->fs = fuse_req_userdata(request);
	open->node = node;
	LIST_INSERT_HEAD(&open->fs->opens, open, link);

	call = call_new(request, FS_OPEN, open, info->flags);
	if (!call)
		open_free(open);
	else if (ops->open)
		ops->open(&open->handle, call);
	else
		fs_answer(call, 0);
}

static void fs_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *info)
{
	struct fs_open *open = open_of(info);
	struct fs_call *call;

	(void)id;
	/*
	 * A read without a lock owner fills the page cache for splice(2) or mmap(2), and would take
	 * more than was asked for. After EINVAL, BusyBox and others fall back to read(2).
	 */
	if (!info->lock_owner && !ops_of(open)->size) {
		fuse_reply_err(request, EINVAL);
		return;
	}
	call = call_new(request, FS_READ, open, info->flags);
	if (call)
		ops_of(open)->read(&open->handle, call, size, offset);
}

static void fs_write(fuse_req_t request, fuse_ino_t id, const char *bytes, size_t size,
                     off_t offset, struct fuse_file_info *info)
{
	struct fs_open *open = open_of(info);
	struct fs_call *call = call_new(request, FS_WRITE, open, info->flags);

	(void)id;
	(void)offset;
	if (!call)
		return;
	call->bytes = (const uint8_t *)bytes;
	call->size = size;
	ops_of(open)->write(&open->handle, call, call->bytes, size);
}

static void fs_flush(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	struct fs_open *open = open_of(info);
	bool wanted = open->handle.writes && ops_of(open)->flush;

	(void)id;
	fuse_reply_err(request, wanted ? -ops_of(open)->flush(&open->handle) : 0);
}

static void fs_fsync(fuse_req_t request, fuse_ino_t id, int data_only, struct fuse_file_info *info)
{
	(void)data_only;
	fs_flush(request, id, info);
}

static void fs_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	(void)id;
	open_free(open_of(info));
	fuse_reply_err(request, 0);
}

static void fs_poll(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info,
                    struct fuse_pollhandle *poller)
{
	struct fs_open *open = open_of(info);
	const struct fs_ops *ops = ops_of(open);

	(void)id;
	if (poller) {
		if (open->poller)
			fuse_pollhandle_destroy(open->poller);
		open->poller = poller;
	}
	fuse_reply_poll(request, ops->poll ? ops->poll(&open->handle) : POLLIN | POLLOUT);
}

void fs_wake_pollers(struct fs *fs, const void *file)
{
	for (struct fs_open *open = LIST_FIRST(&fs->opens); open; open = LIST_NEXT(open, link))
		if (open->poller && open->handle.file == file)
			fuse_lowlevel_notify_poll(open->poller);
}

static void fs_init(void *arg, struct fuse_conn_info *connection)
{
	(void)arg;
	/* An asynchronous request could not be interrupted, and would not be answered in order. */
	connection->want &= ~(FUSE_CAP_ASYNC_DIO | FUSE_CAP_SPLICE_READ | FUSE_CAP_AUTO_INVAL_DATA);
}

const struct fuse_lowlevel_ops fs_operations = {
	.init = fs_init,
	.lookup = fs_lookup,
	.getattr = fs_getattr,
	.setattr = fs_setattr,
	.mknod = fs_mknod,
	.mkdir = fs_mkdir,
	.symlink = fs_symlink,
	.rename = fs_rename,
	.unlink = fs_remove,
	.rmdir = fs_remove,
	.open = fs_open,
	.read = fs_read,
	.write = fs_write,
	.flush = fs_flush,
	.release = fs_release,
	.fsync = fs_fsync,
	.readdir = fs_readdir,
	.poll = fs_poll,
};
