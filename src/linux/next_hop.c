/*
 * The bypass's own messages and packets use the same neighbour, so ARP has nearly always been done.
 */
#include "next_hop.h"

#include "netlink.h"

#include <net/if.h>
#include <net/if_arp.h>
#include <netinet/in.h>
#include <sys/ioctl.h>

#include <linux/if_ether.h>
#include <linux/neighbour.h>
#include <linux/rtnetlink.h>

static void start_arp(uint32_t ifindex, const struct addr *via)
{
	const struct ndmsg header = { .ndm_family = AF_INET,
				      .ndm_ifindex = (int)ifindex,
				      .ndm_flags = NTF_USE };
	struct nl_sock *netlink = netlink_open();
	struct nl_msg *request;

	if (!netlink)
		return;
	request = netlink_request(RTM_NEWNEIGH, NLM_F_CREATE, &header, sizeof(header));
	netlink_put(&request, NDA_DST, via->bytes, addr_size(via));
	netlink_ask(netlink, request, NULL, NULL);
	nl_socket_free(netlink);
}

bool next_hop_find(int fd, uint32_t ifindex, const struct addr *via, struct sockaddr_ll *out)
{
	const struct sockaddr_in address = { .sin_family = AF_INET,
					     .sin_addr = { htonl(addr_to_ipv4(via)) } };
	struct ifreq link = { .ifr_ifindex = (int)ifindex };
	struct arpreq entry = { 0 };

	*out = (struct sockaddr_ll){ .sll_family = AF_PACKET,
				     .sll_protocol = htons(ETH_P_MPLS_UC),
				     .sll_ifindex = (int)ifindex };
	if (ioctl(fd, SIOCGIFNAME, &link) < 0 || ioctl(fd, SIOCGIFFLAGS, &link) < 0)
		return false;
	if (link.ifr_flags & IFF_POINTOPOINT)
		return true;
	memcpy(entry.arp_dev, link.ifr_name, sizeof(entry.arp_dev));
	memcpy(&entry.arp_pa, &address, sizeof(address));
	if (ioctl(fd, SIOCGARP, &entry) < 0 || !(entry.arp_flags & ATF_COM)) {
		start_arp(ifindex, via);
		return false;
	}
	out->sll_halen = ETH_ALEN;
	memcpy(out->sll_addr, entry.arp_ha.sa_data, ETH_ALEN);
	return true;
}
