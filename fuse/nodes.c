/*
 * The table of files, their names and their attributes.
 *
 * Each lookup of a file gives a fresh node id. The kernel locks an inode for the whole of a write,
 * and with one inode for each file a blocked writer would hang `touch` and every other writer
 * beyond the reach of any signal. The id holds the file's index, so nothing has to be forgotten.
 */
#include "fuse/internal.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* With a size of 0, splice(2) and sendfile(2) would report an empty file; see fs_read. */
#define STREAM_SIZE 4096
#define FOLDER_TIMEOUT_S 3600.0

static bool name_matches(const char *ours, const char *name, size_t length)
{
	if (length && name[length - 1] == ':')
		length--;
	return strlen(ours) == length && !strncasecmp(ours, name, length);
}

/* Returns the index, or 0. */
static size_t find(const struct fs *fs, size_t parent, const char *name, size_t length)
{
	for (size_t i = 1; i < fs->node_count; i++)
		if (fs->nodes[i].parent == parent && name_matches(fs->nodes[i].name, name, length))
			return i;
	return 0;
}

static int add_node(struct fs *fs, size_t parent, const char *name, size_t length)
{
	struct fs_node *node = &fs->nodes[fs->node_count];

	if (fs->node_count == FS_NODES_MAX)
		return -ENOSPC;
	if (length >= sizeof(node->name))
		return -ENAMETOOLONG;
	if (find(fs, parent, name, length))
		return -EEXIST;
	memcpy(node->name, name, length);
	node->parent = parent;
	return fs->node_count++;
}

int fs_add(struct fs *fs, const struct fs_file *file)
{
	const char *slash = strchr(file->name, '/');
	const char *name = slash ? slash + 1 : file->name;
	int parent = FS_ROOT;
	int index;

	if (slash)
		parent = find(fs, FS_ROOT, file->name, slash - file->name);
	if (slash && !parent)
		parent = add_node(fs, FS_ROOT, file->name, slash - file->name);
	index = parent < 0 ? parent : add_node(fs, parent, name, strlen(name));
	if (index < 0)
		return index;
	fs->nodes[index].file = *file;
	fs->nodes[index].file.name = fs->nodes[index].name;
	return 0;
}

const struct fs_node *fs_node_of(fuse_req_t request, fuse_ino_t id)
{
	struct fs *fs = fuse_req_userdata(request);

	return &fs->nodes[(id - FUSE_ROOT_ID) % FS_NODES_MAX];
}

static struct stat attributes(const struct fs *fs, const struct fs_node *node)
{
	const struct fs_ops *ops = node->file.ops;
	struct stat attr = {
		.st_ino = node - fs->nodes + FUSE_ROOT_ID,
		.st_mode = S_IFDIR | 0550,
		.st_nlink = 2,
		.st_uid = geteuid(),
		.st_gid = getegid(),
		.st_atim.tv_sec = fs->started,
		.st_mtim.tv_sec = fs->started,
		.st_ctim.tv_sec = fs->started,
	};

	if (ops) {
		attr.st_mode = S_IFREG | (ops->read ? 0440 : 0) | (ops->write ? 0220 : 0);
		attr.st_nlink = 1;
		attr.st_size = ops->size ? ops->size(node->file.data) : STREAM_SIZE;
		attr.st_blocks = (attr.st_size + 511) / 512;
	}
	return attr;
}

void fs_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
	struct fs *fs = fuse_req_userdata(request);
	size_t index = find(fs, fs_node_of(request, parent) - fs->nodes, name, strlen(name));
	struct fuse_entry_param entry = { .ino = index + FUSE_ROOT_ID };

	if (!index) {
		fuse_reply_err(request, ENOENT);
		return;
	}
	if (fs->nodes[index].file.ops)
		entry.ino += ++fs->lookups * FS_NODES_MAX;
	else
		entry.entry_timeout = entry.attr_timeout = FOLDER_TIMEOUT_S;
	entry.attr = attributes(fs, &fs->nodes[index]);
	fuse_reply_entry(request, &entry);
}

void fs_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	const struct fs_node *node = fs_node_of(request, id);
	struct stat attr = attributes(fuse_req_userdata(request), node);

	(void)info;
	fuse_reply_attr(request, &attr, node->file.ops ? 0 : FOLDER_TIMEOUT_S);
}

/* Times, owner and mode are accepted and ignored, so that `touch` and `cp -p` work. */
void fs_setattr(fuse_req_t request, fuse_ino_t id, struct stat *attr, int to_set,
                struct fuse_file_info *info)
{
	/* This is how `cp` makes the hole at the end of a sparse file: blank rows would be lost. */
	if (to_set & FUSE_SET_ATTR_SIZE && attr->st_size)
		fuse_reply_err(request, ESPIPE);
	else
		fs_getattr(request, id, info);
}

void fs_readdir(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                struct fuse_file_info *info)
{
	struct fs *fs = fuse_req_userdata(request);
	const struct fs_node *folder = fs_node_of(request, id);
	char buffer[4096];
	size_t used = 0;

	(void)info;
	if (size > sizeof(buffer))
		size = sizeof(buffer);
	/* Offsets 0 and 1 are the dots; after them, the offset is the index plus 1. */
	for (size_t at = offset; at <= fs->node_count; at++) {
		const struct fs_node *node = at ? &fs->nodes[at - 1] : folder;
		struct stat attr = attributes(fs, node);
		const char *name = at == 0 ? "." : at == 1 ? ".." : node->name;
		size_t length;

		if (at > 1 && &fs->nodes[node->parent] != folder)
			continue;
		length =
			fuse_add_direntry(request, buffer + used, size - used, name, &attr, at + 1);
		if (length > size - used)
			break;
		used += length;
	}
	fuse_reply_buf(request, buffer, used);
}

void fs_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, dev_t device)
{
	(void)parent;
	(void)name;
	(void)mode;
	(void)device;
	fuse_reply_err(request, EACCES);
}

void fs_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode)
{
	fs_mknod(request, parent, name, mode, 0);
}

void fs_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name)
{
	(void)target;
	fs_mknod(request, parent, name, S_IFLNK, 0);
}

void fs_rename(fuse_req_t request, fuse_ino_t parent, const char *name, fuse_ino_t new_parent,
               const char *new_name, unsigned flags)
{
	(void)new_parent;
	(void)new_name;
	(void)flags;
	fs_remove(request, parent, name);
}

void fs_remove(fuse_req_t request, fuse_ino_t parent, const char *name)
{
	(void)parent;
	(void)name;
	fuse_reply_err(request, EACCES);
}
