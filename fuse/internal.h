/* Shared by the files of this folder. */
#pragma once

#define FUSE_USE_VERSION 31

#include <ev.h>
#include <fuse_lowlevel.h>
#include <sys/queue.h>

#include "fuse/fs.h"

#define FS_NODES_MAX 128
#define FS_ROOT 0

struct fs_node {
	char name[32];
	size_t parent;
	struct fs_file file; /* a folder has no `ops` */
};

struct fs_open {
	struct fs_handle handle;
	struct fs *fs;
	const struct fs_node *node;
	struct fuse_pollhandle *poller;
	bool opened;
	bool orphaned; /* the kernel does not know it, so no release will come */
	LIST_ENTRY(fs_open) link;
};

struct fs_call {
	struct fs *fs;
	fuse_req_t request;
	enum {
		FS_OPEN,
		FS_READ,
		FS_WRITE
	} kind;
	struct fs_open *open;
	bool nonblocking;
	const uint8_t *bytes;
	size_t size;
	uint8_t *kept;

	bool held, signalled;
	void (*interrupted)(struct fs_call *call, void *arg);
	void *arg;
	LIST_ENTRY(fs_call) link;
};

struct fs {
	struct ev_loop *loop;
	struct fs_node nodes[FS_NODES_MAX];
	size_t node_count;
	uint64_t lookups;
	time_t started;

	struct fuse_session *session;
	struct fuse_buf buffer;
	ev_io readable;
	void (*on_unmount)(void *arg);
	void *arg;

	LIST_HEAD(, fs_open) opens;
	LIST_HEAD(, fs_call) held;
	ev_timer chores; /* for what must not happen inside a call from libfuse or from a file */
};

/* nodes.c */
const struct fs_node *fs_node_of(fuse_req_t request, fuse_ino_t id);
void fs_lookup(fuse_req_t request, fuse_ino_t parent, const char *name);
void fs_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info);
void fs_setattr(fuse_req_t request, fuse_ino_t id, struct stat *attr, int to_set,
                struct fuse_file_info *info);
void fs_readdir(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                struct fuse_file_info *info);
/* These refuse, because the table is fixed. libfuse would say "Function not implemented". */
void fs_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, dev_t device);
void fs_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode);
void fs_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name);
void fs_rename(fuse_req_t request, fuse_ino_t parent, const char *name, fuse_ino_t new_parent,
               const char *new_name, unsigned flags);
void fs_remove(fuse_req_t request, fuse_ino_t parent, const char *name);

/* calls.c */
extern const struct fuse_lowlevel_ops fs_operations;
void fs_calls_init(struct fs *fs);
void fs_calls_abort(struct fs *fs);
