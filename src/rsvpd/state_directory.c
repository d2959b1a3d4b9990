/* The lock is flock(), which the kernel releases however the process ends. */
#include "state_directory.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static void make_parents(const char *path)
{
	char parent[PATH_MAX] = "";

	for (const char *slash = path; (slash = strchr(slash + 1, '/')) && slash[1];) {
		memcpy(parent, path, (size_t)(slash - path));
		mkdir(parent, S_IRWXU | S_IRGRP | S_IXGRP | S_IROTH | S_IXOTH);
	}
}

/* One that exists keeps its owner: it may hold more than our files. */
static bool make_directory(const struct options *options)
{
	if (mkdir(options->state_directory, S_IRWXU) < 0)
		return errno == EEXIST;
	return !options->user || lchown(options->state_directory, options->uid, options->gid) == 0;
}

int state_directory_open(const struct options *options)
{
	const char *path = options->state_directory;
	int fd = -1;

	make_parents(path);
	if (!make_directory(options) || (fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0) {
		complain("cannot use %s as the state directory: %s; name another with --state-dir",
			 path, strerror(errno));
		return -1;
	}
	if (flock(fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
		complain("another rsvpd uses the state directory %s; name another with --state-dir",
			 path);
		close(fd);
		return -1;
	}
	return fd;
}
