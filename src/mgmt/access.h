/* Who is at the other end of the control socket, and what the configuration lets them do. */
#pragma once

#include "node.h"

#include <sys/types.h>

#define ACCESS_USER_SIZE 64
#define ACCESS_LOCK_TIMEOUT_SECONDS 600 /* until there is a configuration */

enum access_level {
	ACCESS_NONE,
	ACCESS_READ,
	ACCESS_WRITE,
};

struct access_group {
	bool is_set;
	gid_t id;
};

/* Without groups it admits only root and the daemon's own user. */
struct access_config {
	struct access_group read, write;
	uint32_t lock_timeout_seconds;
};

struct access_peer {
	char user[ACCESS_USER_SIZE];
	uid_t uid;
	size_t group_count;
	gid_t *groups; /* for free() */
};

bool access_read_config(const struct report *report, const struct lyd_node *rsvp,
			struct access_config *out);
/* As the kernel recorded it when the peer connected. */
bool access_identify(int fd, struct access_peer *out);
enum access_level access_level(const struct access_config *config, const struct access_peer *peer);
