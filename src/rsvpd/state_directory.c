/* The lock is flock(), which the kernel releases however the process ends. */
#include "state_directory.h"

#include "options.h"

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

int state_directory_open(const char *path)
{
	int fd = -1;

	make_parents(path);
	if ((mkdir(path, S_IRWXU) < 0 && errno != EEXIST) ||
	    (fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0) {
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
