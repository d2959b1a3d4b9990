/* The control socket as a file: who may open it, and who owns its path. */
#pragma once

#include "rsvpd/mgmt/source.h"

#include <sys/types.h>
#include <sys/un.h>

struct control_socket {
	int fd;
	struct sockaddr_un address;
	dev_t device;
	ino_t inode;
};

bool control_socket_address(const char *path, struct sockaddr_un *out, struct source_error *error);
/* Listening, and not blocking. */
bool control_socket_open(struct control_socket *out, const char *path, struct source_error *error);
/* Lets every user connect, or only its owner. A file has one group, where we need two. */
bool control_socket_share(const struct control_socket *listener, bool shared);
void control_socket_close(const struct control_socket *listener);
