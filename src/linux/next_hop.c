/* The neighbour is one that signalling talks to, so it is nearly always known. */
#include "next_hop.h"

#include "family.h"
#include "netlink.h"

#include <net/if.h>
#include <net/if_arp.h>
#include <netinet/in.h>
#include <sys/ioctl.h>

#include <linux/if_ether.h>
#include <linux/neighbour.h>
#include <linux/rtnetlink.h>

static void ask_about(const struct addr *via, int type, int flags, netlink_handler_fn *handler,
		      struct sockaddr_ll *link)
{
	const struct ndmsg header = { .ndm_family = socket_family(via),
				      .ndm_ifindex = link->sll_ifindex,
				      .ndm_flags = type == RTM_NEWNEIGH ? NTF_USE : 0 };
	struct nl_sock *netlink = netlink_open();
	struct nl_msg *request;

	if (!netlink)
		return;
	request = netlink_request(type, flags, &header, sizeof(header));
	netlink_put_addr(&request, NDA_DST, via);
	netlink_ask(netlink, request, handler, link);
	nl_socket_free(netlink);
}

/* An entry has the attribute only while it is valid. */
static int read_neighbor(struct nlmsghdr *message, void *context)
{
	struct sockaddr_ll *out = context;

	out->sll_halen = (unsigned char)nla_memcpy(
		out->sll_addr, nlmsg_find_attr(message, sizeof(struct ndmsg), NDA_LLADDR),
		ETH_ALEN);
	return 0;
}

/* Much cheaper than netlink, but IPv6 has nothing like it. */
static void read_arp_entry(int fd, const struct ifreq *link, const struct addr *via,
			   struct sockaddr_ll *out)
{
	struct arpreq entry = { .arp_pa = socket_address_of(via, 0).any };

	memcpy(entry.arp_dev, link->ifr_name, sizeof(entry.arp_dev));
	if (ioctl(fd, SIOCGARP, &entry) < 0 || !(entry.arp_flags & ATF_COM))
		return;
	out->sll_halen = ETH_ALEN;
	memcpy(out->sll_addr, entry.arp_ha.sa_data, ETH_ALEN);
}

bool next_hop_find(int fd, uint32_t ifindex, const struct addr *via, struct sockaddr_ll *out)
{
	struct ifreq link = { .ifr_ifindex = (int)ifindex };

	*out = (struct sockaddr_ll){ .sll_family = AF_PACKET,
				     .sll_protocol = htons(ETH_P_MPLS_UC),
				     .sll_ifindex = (int)ifindex };
	if (ioctl(fd, SIOCGIFNAME, &link) < 0 || ioctl(fd, SIOCGIFFLAGS, &link) < 0)
		return false;
	if (link.ifr_flags & IFF_POINTOPOINT)
		return true;
	if (via->family == ADDR_IPV4)
		read_arp_entry(fd, &link, via, out);
	else
		ask_about(via, RTM_GETNEIGH, 0, read_neighbor, out);
	if (!out->sll_halen)
		ask_about(via, RTM_NEWNEIGH, NLM_F_CREATE, NULL, out);
	return out->sll_halen;
}
