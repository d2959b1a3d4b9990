/*
 * The lock is an abstract socket name: each network namespace has its own, and it goes with its
 * process. An owner listens on it, and one that only sweeps does not, so a newcomer knows whether
 * to wait.
 */
#include "ownership.h"

#include "batch.h"
#include "device.h"
#include "filter.h"
#include "links.h"
#include "message.h"

#include <errno.h>
#include <sys/un.h>
#include <unistd.h>

#define LOCK_NAME "\0rsvpd/forwarding"
#define LOCK_ADDRESS_SIZE (offsetof(struct sockaddr_un, sun_path) + sizeof(LOCK_NAME) - 1)
#define LOCK_ATTEMPTS 1000
#define LOCK_PAUSE_US 10000

static const struct sockaddr_un lock_address = { AF_UNIX, LOCK_NAME };

static int open_socket(void)
{
	return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static bool take_name(int fd)
{
	return bind(fd, (const struct sockaddr *)&lock_address, LOCK_ADDRESS_SIZE) == 0;
}

/* The owner accepts nothing, so once its queue is full only its being there can be told. */
static bool is_owned(struct text *error)
{
	struct ucred owner = { 0 };
	int fd = open_socket();
	bool is_answered =
		connect(fd, (const struct sockaddr *)&lock_address, LOCK_ADDRESS_SIZE) == 0 ||
		errno == EAGAIN;

	getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &owner, &(socklen_t){ sizeof(owner) });
	close(fd);
	if (!is_answered)
		return false;
	text_printf(error, "another rsvpd");
	if (owner.pid)
		text_printf(error, " (process %d)", owner.pid);
	text_printf(error, " forwards in this network namespace; stop it, or use --dataplane none");
	return true;
}

int dp_lock_namespace(struct text *error)
{
	int fd = open_socket();

	for (int attempt = 1; fd >= 0; attempt++) {
		if (take_name(fd) && listen(fd, 1) == 0)
			return fd;
		if (errno != EADDRINUSE || attempt == LOCK_ATTEMPTS)
			break;
		if (is_owned(error)) {
			close(fd);
			return -1;
		}
		usleep(LOCK_PAUSE_US);
	}
	dp_fail(error, "cannot take the lock @%s", &LOCK_NAME[1]);
	if (fd >= 0)
		close(fd);
	return -1;
}

struct route_sweep {
	struct dataplane *dp;
	size_t found;
};

static const char *on_rejected(struct dataplane *dp UNUSED, const struct fwd_key *key UNUSED,
			       int error UNUSED, const char *kernel_reason)
{
	return kernel_reason;
}

static bool is_like_ours(const struct rtmsg *route)
{
	bool is_ipv6 = route->rtm_family == AF_INET6;

	return (route->rtm_type == RTN_UNICAST || (is_ipv6 && route->rtm_type == RTN_LOCAL)) &&
	       (route->rtm_table == RT_TABLE_MAIN ||
		route->rtm_table == (is_ipv6 ? RT_TABLE_LOCAL : RT_TABLE_DEFAULT));
}

/* The header and the destination name it exactly enough: only ours have that protocol. */
static int delete_if_ours(struct nlmsghdr *message, void *context)
{
	struct route_sweep *sweep = context;
	struct rtmsg header = *(struct rtmsg *)nlmsg_data(message);
	const struct nlattr *destination = nlmsg_find_attr(message, sizeof(header), RTA_DST);
	struct dp_route route;

	if (!dp_read_route(message, &route) || !route.is_ours || !is_like_ours(&header))
		return 0;
	header.rtm_flags = 0;

	struct nl_msg *request = dp_route_request(RTM_DELROUTE, 0, header);

	if (destination)
		netlink_put(&request, RTA_DST, nla_data(destination), (size_t)nla_len(destination));
	dp_batch_add(sweep->dp, request, &(struct dp_order){ .key = route.key }, on_rejected);
	sweep->found++;
	return 0;
}

/* Deleting makes a dump skip routes, so it is repeated for as long as that gets anywhere. */
static int sweep_routes(struct dataplane *dp, unsigned char family, size_t *removed)
{
	struct nl_sock *listing = netlink_open();
	struct route_sweep sweep = { dp, SIZE_MAX };
	size_t found_before;
	int result;

	if (!listing)
		return -NLE_BAD_SOCK;
	do {
		found_before = sweep.found;
		sweep.found = 0;
		result = dp_ask_dump(listing, RTM_GETROUTE, family, delete_if_ours, &sweep);
		dp_batch_flush(dp);
		*removed += sweep.found;
	} while (!result && sweep.found && sweep.found < found_before);
	nl_socket_free(listing);
	return !result && sweep.found ? -NLE_PERM : result;
}

bool dp_sweep(struct dataplane *dp, size_t *removed, struct text *error)
{
	static const unsigned char families[] = { DP_ROUTE_FAMILIES };
	bool was_there;
	int result = 0;

	dp_batch_flush(dp);
	for (size_t i = 0; i < ARRAY_SIZE(families) && !result; i++)
		if (dp_kernel_routes(dp, families[i]))
			result = sweep_routes(dp, families[i], removed);
	if (result)
		return dp_fail_netlink(error, result, "cannot remove the routes of protocol %d",
				       DATAPLANE_ROUTE_PROTOCOL);
	if ((result = dp_device_remove(dp, &was_there)))
		return dp_fail_netlink(error, result, "cannot remove " DATAPLANE_DEVICE);
	*removed += was_there;
	list_for_each (struct dp_link, link, dp_links_list(dp), all) {
		if ((result = dp_filter_detach(dp->netlink, link->ifindex, &was_there)))
			return dp_fail_netlink(error, result, "cannot remove the tc filter of %s",
					       link->name);
		*removed += was_there;
	}
	return true;
}

bool dp_sweep_stale(struct dataplane *dp, struct text *error)
{
	size_t removed = 0;

	if (!dp_sweep(dp, &removed, error))
		return false;
	if (removed)
		log_write(dp->logger, LEVEL_INFO,
			  "forwarding: removed %zu routes, filters and devices that an earlier run "
			  "left",
			  removed);
	return true;
}

void dp_sweep_if_abandoned(struct dataplane *dp)
{
	char buffer[DP_REASON_SIZE];
	struct text error = text_over(buffer, sizeof(buffer));
	int fd = open_socket();

	if (fd < 0)
		return;
	if (take_name(fd) && !dp_sweep_stale(dp, &error))
		dp_warn(dp, "%s", error.data);
	close(fd);
}
