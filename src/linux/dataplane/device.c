/*
 * The program sits at the ingress of the far end, and both ends have no offloads. So the kernel has
 * cut each packet to size and filled in its checksums, which it cannot do once labels are on.
 */
#include "device.h"

#include "links.h"
#include "message.h"
#include "program.h"
#include "slow_path.h"
#include "sysctl.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/ethtool.h>
#include <linux/if.h>
#include <linux/sockios.h>
#include <linux/veth.h>

#define FEATURE_BLOCKS_MAX 8
#define RUNNING_ATTEMPTS 2000
#define RUNNING_PAUSE_US 500

static const struct ifinfomsg without_arp = { .ifi_flags = IFF_NOARP, .ifi_change = IFF_NOARP };

static void put_end(struct nl_msg **request, const char *name, const char *mac)
{
	netlink_put(request, IFLA_IFNAME, name, strlen(name) + 1);
	netlink_put(request, IFLA_ADDRESS, mac, ETH_ALEN);
	netlink_put_u32(request, IFLA_MTU, TC_MTU_MAX + FWD_STACK_MAX * TC_LABEL_BYTES);
}

static int create_pair(struct nl_sock *netlink)
{
	struct nl_msg *request = netlink_request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL,
						 &without_arp, sizeof(without_arp));

	put_end(&request, DATAPLANE_DEVICE, TC_DEVICE_MAC);

	struct nlattr *info = dp_nest_start(&request, IFLA_LINKINFO);

	netlink_put(&request, IFLA_INFO_KIND, "veth", sizeof("veth"));

	struct nlattr *data = dp_nest_start(&request, IFLA_INFO_DATA);
	struct nlattr *peer = request ? nlmsg_tail(nlmsg_hdr(request)) : NULL;

	netlink_put(&request, VETH_INFO_PEER, &without_arp, sizeof(without_arp));
	put_end(&request, DATAPLANE_DEVICE_PEER, TC_PEER_MAC);
	dp_nest_end(&request, peer);
	dp_nest_end(&request, data);
	dp_nest_end(&request, info);
	return netlink_ask(netlink, request, NULL, NULL);
}

static bool call_ethtool(const struct dataplane *dp, const char *name, void *command)
{
	struct ifreq request = { .ifr_data = command };

	memcpy(request.ifr_name, name, strlen(name));
	return ioctl(nl_socket_get_fd(dp->netlink), SIOCETHTOOL, &request) >= 0;
}

static bool disable_offloads(const struct dataplane *dp, const char *name)
{
	struct ethtool_gfeatures *get =
		calloc(1, sizeof(*get) + FEATURE_BLOCKS_MAX * sizeof(*get->features));
	struct ethtool_sfeatures *set =
		calloc(1, sizeof(*set) + FEATURE_BLOCKS_MAX * sizeof(*set->features));
	bool done = get && set;

	if (done) {
		*get = (struct ethtool_gfeatures){ ETHTOOL_GFEATURES, FEATURE_BLOCKS_MAX };
		done = call_ethtool(dp, name, get);
	}
	if (done) {
		*set = (struct ethtool_sfeatures){ ETHTOOL_SFEATURES,
						   MIN(get->size, FEATURE_BLOCKS_MAX) };
		for (size_t i = 0; i < set->size; i++)
			set->features[i].valid = get->features[i].available;
		done = call_ethtool(dp, name, set);
	}
	free(get);
	free(set);
	return done;
}

static bool bring_up(struct dataplane *dp, const char *name, struct text *error)
{
	const struct ifinfomsg header = { .ifi_flags = IFF_UP, .ifi_change = IFF_UP };
	struct nl_msg *request;
	long lacks_ipv6;
	int result;

	if (!disable_offloads(dp, name))
		return dp_fail(error, "cannot switch off the offloads of %s", name);
	/* No link-local address, so no chatter. A kernel without IPv6 has no such setting. */
	sysctl_write(IN6_ADDR_GEN_MODE_NONE, "net/ipv6/conf/%s/addr_gen_mode", name);
	/* A host may have IPv6 although its new links do not get it. */
	if (sysctl_read(&lacks_ipv6, "net/ipv6/conf/lo/disable_ipv6") && !lacks_ipv6)
		sysctl_write(0, "net/ipv6/conf/%s/disable_ipv6", name);
	request = netlink_request(RTM_SETLINK, 0, &header, sizeof(header));
	netlink_put(&request, IFLA_IFNAME, name, strlen(name) + 1);
	result = netlink_ask(dp->netlink, request, NULL, NULL);
	return !result || dp_fail_netlink(error, result, "cannot bring %s up", name);
}

/* A link that has just got carrier drops all that it is given, until a kernel thread has run. */
static bool wait_until_running(struct dataplane *dp, const char *name, uint32_t *ifindex,
			       struct text *error)
{
	for (int attempt = 0; attempt < RUNNING_ATTEMPTS; attempt++) {
		const struct dp_link *link = dp_links_fetch(dp, name);

		if (!link)
			break;
		*ifindex = link->ifindex;
		if (link->is_running)
			return true;
		usleep(RUNNING_PAUSE_US);
	}
	text_printf(error, "%s does not come up", name);
	return false;
}

int dp_device_remove(struct dataplane *dp, bool *was_there)
{
	const struct dp_link *link = dp_links_fetch(dp, DATAPLANE_DEVICE);

	dp->device_ifindex = dp->peer_ifindex = 0;
	*was_there = link && memcmp(link->mac, TC_DEVICE_MAC, ETH_ALEN) == 0;
	if (!*was_there)
		return 0;

	const struct ifinfomsg header = { .ifi_index = (int)link->ifindex };

	return netlink_ask(dp->netlink, netlink_request(RTM_DELLINK, 0, &header, sizeof(header)),
			   NULL, NULL);
}

void dp_device_tell_program(struct dataplane *dp)
{
	const struct tc_router router = { TC_FORMAT, (uint16_t)dp->mode, dp->device_ifindex,
					  dp->peer_ifindex,
					  htonl(addr_to_ipv4(&dp->sources[FAMILY_IPV4])) };

	dp_program_set_router(dp->program, &router);
}

static bool is_inherited(struct dataplane *dp)
{
	return dp->succession == DP_INHERITING && dp_links_fetch(dp, DATAPLANE_DEVICE) &&
	       dp_links_fetch(dp, DATAPLANE_DEVICE_PEER);
}

bool dp_device_ensure(struct dataplane *dp, struct text *error)
{
	const struct dp_link *near = dp_links_find(dp, dp->device_ifindex);
	const struct dp_link *far = dp_links_find(dp, dp->peer_ifindex);

	if (near && far && near->is_up && far->is_up)
		return true;
	if ((!near || !far) && !is_inherited(dp)) {
		bool was_there;
		int result = dp_device_remove(dp, &was_there);

		if (result || (result = create_pair(dp->netlink)))
			return dp_fail_netlink(error, result, "cannot make the veth pair %s and %s",
					       DATAPLANE_DEVICE, DATAPLANE_DEVICE_PEER);
	}
	if (bring_up(dp, DATAPLANE_DEVICE, error) && bring_up(dp, DATAPLANE_DEVICE_PEER, error) &&
	    wait_until_running(dp, DATAPLANE_DEVICE, &dp->device_ifindex, error) &&
	    wait_until_running(dp, DATAPLANE_DEVICE_PEER, &dp->peer_ifindex, error) &&
	    (dp_slow_path_listen(dp->slow_path, dp->device_ifindex) ||
	     dp_fail(error, "cannot listen on " DATAPLANE_DEVICE))) {
		dp_device_tell_program(dp);
		return true;
	}
	dp->device_ifindex = dp->peer_ifindex = 0;
	return false;
}
