/* Creates the control socket closed to other users, and takes its path only from the dead. */
#include "control_socket.h"

#include <errno.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define SOCKET_MODE 0600
#define SHARED_SOCKET_MODE 0666
#define FOLDER_MODE 0755

bool control_socket_address(const char *path, struct sockaddr_un *out, struct source_error *error)
{
	*out = (struct sockaddr_un){ .sun_family = AF_UNIX };
	/* An empty path would be an abstract address, which has no permissions. */
	if (!*path || strlen(path) >= sizeof(out->sun_path))
		return source_fail(error, path, 0, "the path of a socket has 1 to %zu bytes",
				   sizeof(out->sun_path) - 1);
	memcpy(out->sun_path, path, strlen(path));
	return true;
}

static int new_socket(void)
{
	return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static bool make_folders(struct sockaddr_un address)
{
	for (char *slash = address.sun_path; (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		if (mkdir(address.sun_path, FOLDER_MODE) < 0 && errno != EEXIST)
			return false;
	}
	return true;
}

static bool remove_stale(const struct sockaddr_un *address, struct source_error *error)
{
	const char *path = address->sun_path;
	struct stat status;
	int probe, cause;

	if (lstat(path, &status) < 0)
		return true;
	if (!S_ISSOCK(status.st_mode))
		return source_fail(error, path, 0, "it exists and is not a socket");
	probe = new_socket();
	cause = probe < 0 || connect(probe, (const void *)address, sizeof(*address)) < 0 ? errno
											 : 0;
	if (probe >= 0)
		close(probe);
	if (!cause || cause == EAGAIN)
		return source_fail(error, path, 0,
				   "another daemon is listening there; choose another --socket");
	if (cause == ECONNREFUSED)
		cause = unlink(path) < 0 ? errno : 0;
	return !cause || source_fail(error, path, 0, "cannot replace it: %s", strerror(cause));
}

bool control_socket_open(struct control_socket *out, const char *path, struct source_error *error)
{
	struct stat status;

	if (!control_socket_address(path, &out->address, error))
		return false;
	if (!make_folders(out->address))
		return source_fail(error, path, 0, "cannot make its folder: %s", strerror(errno));
	if (!remove_stale(&out->address, error))
		return false;
	out->fd = new_socket();
	/*
	 * Linux gives the file the mode that the socket has at bind(), so it is never open to all.
	 */
	if (out->fd < 0 || fchmod(out->fd, SOCKET_MODE) < 0 ||
	    bind(out->fd, (const void *)&out->address, sizeof(out->address)) < 0 ||
	    listen(out->fd, SOMAXCONN) < 0 || lstat(path, &status) < 0) {
		source_fail(error, path, 0, "cannot listen there: %s", strerror(errno));
		if (out->fd >= 0)
			close(out->fd);
		return false;
	}
	out->device = status.st_dev;
	out->inode = status.st_ino;
	return true;
}

/* Someone may have removed our file and started another daemon in its place. */
static bool is_still_ours(const struct control_socket *listener)
{
	struct stat status;

	return lstat(listener->address.sun_path, &status) == 0 &&
	       status.st_dev == listener->device && status.st_ino == listener->inode;
}

bool control_socket_share(const struct control_socket *listener, bool shared)
{
	return !is_still_ours(listener) ||
	       chmod(listener->address.sun_path, shared ? SHARED_SOCKET_MODE : SOCKET_MODE) == 0;
}

void control_socket_close(const struct control_socket *listener)
{
	if (is_still_ours(listener))
		unlink(listener->address.sun_path);
	close(listener->fd);
}
