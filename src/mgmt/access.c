/* Groups by name from the configuration, and by number from the socket's credentials. */
#include "access.h"

#include <grp.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

static bool read_group(const struct report *report, const struct lyd_node *node,
		       struct access_group *out)
{
	const char *name = lyd_get_value(node);
	const struct group *group;
	unsigned long long number;

	if (!node)
		return true;
	if (!name[strspn(name, "0123456789")] && (number = strtoull(name, NULL, 10)) < (gid_t)-1)
		*out = (struct access_group){ true, (gid_t)number };
	else if ((group = getgrnam(name)))
		*out = (struct access_group){ true, group->gr_gid };
	return out->is_set || node_fail(report, node, "is not a group on this host");
}

bool access_read_config(const struct report *report, const struct lyd_node *rsvp,
			struct access_config *out)
{
	const struct lyd_node *access = node_child(rsvp, "access");

	out->lock_timeout_seconds = node_number(access, "lock-timeout");
	return read_group(report, node_child(access, "read-group"), &out->read) &&
	       read_group(report, node_child(access, "write-group"), &out->write);
}

bool access_identify(int fd, struct access_peer *out)
{
	struct ucred credentials;
	socklen_t size = sizeof(credentials), groups_size = 0;
	const struct passwd *account;

	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &credentials, &size) < 0)
		return false;
	out->uid = credentials.uid;
	account = getpwuid(out->uid);
	if (account)
		snprintf(out->user, sizeof(out->user), "%s", account->pw_name);
	else
		snprintf(out->user, sizeof(out->user), "%u", out->uid);
	/* With too little room it fails, and says how much it needs. */
	getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, NULL, &groups_size);
	out->groups = malloc(sizeof(gid_t) + groups_size);
	if (!out->groups ||
	    getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, out->groups + 1, &groups_size) < 0)
		return false;
	out->groups[0] = credentials.gid;
	out->group_count = 1 + groups_size / sizeof(gid_t);
	return true;
}

static bool is_member(const struct access_peer *peer, const struct access_group *group)
{
	for (size_t i = 0; group->is_set && i < peer->group_count; i++)
		if (peer->groups[i] == group->id)
			return true;
	return false;
}

enum access_level access_level(const struct access_config *config, const struct access_peer *peer)
{
	if (peer->uid == 0 || peer->uid == geteuid() || is_member(peer, &config->write))
		return ACCESS_WRITE;
	return is_member(peer, &config->read) ? ACCESS_READ : ACCESS_NONE;
}
