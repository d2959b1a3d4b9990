/* Netlink's news only updates the table; link_needs.c acts on it later, a link at a time. */
#include "links.h"

#include "link_needs.h"
#include "message.h"
#include "repair.h"

#include <stdlib.h>

#include <linux/if.h>
#include <linux/if_arp.h>

struct rsvp_name {
	struct table_node node;
	struct list link;
	char text[LINK_NAME_SIZE];
};

struct dp_links {
	struct table by_index, names_by_text;
	struct list all, unsettled, failed, names;
	uint32_t generation;
};

struct dp_links *dp_links_new(void)
{
	struct dp_links *links = calloc(1, sizeof(*links));

	if (links) {
		list_init(&links->all);
		list_init(&links->unsettled);
		list_init(&links->failed);
		list_init(&links->names);
	}
	return links;
}

static void free_link(struct dp_links *links, struct dp_link *link)
{
	table_remove(&links->by_index, &link->node);
	list_remove(&link->all);
	list_remove(&link->unsettled);
	free(link);
}

static void free_name(struct dp_links *links, struct rsvp_name *name)
{
	table_remove(&links->names_by_text, &name->node);
	list_remove(&name->link);
	free(name);
}

void dp_links_free(struct dataplane *dp)
{
	if (!dp->links)
		return;
	list_for_each_safe (struct dp_link, link, &dp->links->all, all) {
		if (dp->succession != DP_BEQUEATHING)
			dp_link_restore_sysctls(link);
		free_link(dp->links, link);
	}
	list_for_each_safe (struct rsvp_name, name, &dp->links->names, link)
		free_name(dp->links, name);
	free(dp->links);
}

/* The kernel counts indexes up, so they are their own best hash. */
struct dp_link *dp_links_find(const struct dataplane *dp, uint32_t ifindex)
{
	return table_item(table_first(&dp->links->by_index, ifindex),
			  offsetof(struct dp_link, node));
}

const struct list *dp_links_list(const struct dataplane *dp)
{
	return &dp->links->all;
}

static void unsettle(struct dataplane *dp, struct dp_link *link)
{
	list_remove(&link->unsettled);
	list_append(&dp->links->unsettled, &link->unsettled);
	dp_repair_soon(dp);
}

void dp_links_unsettle_all(struct dataplane *dp)
{
	list_for_each (struct dp_link, link, &dp->links->all, all)
		unsettle(dp, link);
}

static struct dp_link *add_link(struct dataplane *dp, uint32_t ifindex)
{
	struct dp_link *link = calloc(1, sizeof(*link));

	if (!link)
		return NULL;
	link->ifindex = ifindex;
	link->generation = ++dp->links->generation;
	table_insert(&dp->links->by_index, &link->node, ifindex);
	list_append(&dp->links->all, &link->all);
	return link;
}

/* What the messages of one request, or one notification, came to. */
struct reading {
	struct dataplane *dp;
	struct dp_link *last;
};

static int read_link(struct nlmsghdr *message, void *context)
{
	struct reading *reading = context;
	struct dataplane *dp = reading->dp;
	const struct ifinfomsg *header = nlmsg_data(message);
	struct dp_link *link = dp_links_find(dp, (uint32_t)header->ifi_index);
	const struct nlattr *name = nlmsg_find_attr(message, sizeof(*header), IFLA_IFNAME);
	const struct nlattr *mtu = nlmsg_find_attr(message, sizeof(*header), IFLA_MTU);
	const struct nlattr *mac = nlmsg_find_attr(message, sizeof(*header), IFLA_ADDRESS);

	/* Bridge ports and Wi-Fi events use the same message types. */
	if (header->ifi_family != AF_UNSPEC || !name || !mtu)
		return 0;
	if (message->nlmsg_type == RTM_DELLINK) {
		if (link)
			free_link(dp->links, link);
		dp_repair_soon(dp);
		return 0;
	}
	if (!link && !(link = add_link(dp, (uint32_t)header->ifi_index)))
		return -NLE_NOMEM;
	if (!(header->ifi_flags & IFF_UP))
		link->generation = ++dp->links->generation;
	nla_strlcpy(link->name, name, sizeof(link->name));
	nla_memcpy(link->mac, mac, sizeof(link->mac));
	link->mtu = netlink_u32(mtu);
	link->is_up = header->ifi_flags & IFF_UP;
	link->has_carrier = header->ifi_flags & IFF_LOWER_UP;
	link->is_running = header->ifi_flags & IFF_RUNNING;
	link->is_ethernet = header->ifi_type == ARPHRD_ETHER || header->ifi_type == ARPHRD_LOOPBACK;
	link->is_listed = true;
	unsettle(dp, link);
	reading->last = link;
	return 0;
}

bool dp_links_notice(struct dataplane *dp, struct nlmsghdr *message)
{
	return read_link(message, &(struct reading){ .dp = dp }) == 0;
}

struct dp_link *dp_links_fetch(struct dataplane *dp, const char *name)
{
	const struct ifinfomsg header = { 0 };
	struct nl_msg *request = netlink_request(RTM_GETLINK, 0, &header, sizeof(header));
	struct reading reading = { .dp = dp };

	netlink_put(&request, IFLA_IFNAME, name, strlen(name) + 1);
	netlink_ask(dp->netlink, request, read_link, &reading);
	return reading.last;
}

bool dp_links_fetch_all(struct dataplane *dp, struct text *error)
{
	list_for_each (struct dp_link, link, &dp->links->all, all) {
		link->is_listed = false;
		link->is_hook_doubtful = true;
	}

	int result = dp_ask_dump(dp->netlink, RTM_GETLINK, AF_UNSPEC, read_link,
				 &(struct reading){ .dp = dp });

	if (result)
		return dp_fail_netlink(error, result, "cannot list the links");
	list_for_each_safe (struct dp_link, link, &dp->links->all, all)
		if (!link->is_listed)
			free_link(dp->links, link);
	return true;
}

void dp_links_notice_lost_address(struct dataplane *dp, uint32_t ifindex)
{
	struct dp_link *link = dp_links_find(dp, ifindex);

	if (link) {
		link->generation = ++dp->links->generation;
		dp_repair_soon(dp);
	}
}

void dp_links_notice_lost_filter(struct dataplane *dp, uint32_t ifindex)
{
	struct dp_link *link = dp_links_find(dp, ifindex);

	if (link && link->hook != DP_HOOK_NONE) {
		link->is_hook_doubtful = true;
		unsettle(dp, link);
	}
}

static struct rsvp_name *find_name(const struct dataplane *dp, const char *text)
{
	uint64_t hash = dp_hash(dp, text, strlen(text));

	table_for_each_match (struct rsvp_name, name, &dp->links->names_by_text, hash, node)
		if (strcmp(name->text, text) == 0)
			return name;
	return NULL;
}

bool dp_links_has_name(const struct dataplane *dp, const char *name)
{
	return find_name(dp, name) != NULL;
}

bool dp_links_add_name(struct dataplane *dp, const char *name)
{
	struct rsvp_name *added = calloc(1, sizeof(*added));

	if (!added)
		return false;
	memcpy(added->text, name, strnlen(name, sizeof(added->text) - 1));
	table_insert(&dp->links->names_by_text, &added->node, dp_hash(dp, name, strlen(name)));
	list_append(&dp->links->names, &added->link);
	return true;
}

void dp_links_remove_name(struct dataplane *dp, const char *name)
{
	struct rsvp_name *found = find_name(dp, name);

	if (found)
		free_name(dp->links, found);
	dp_links_fetch(dp, name);
}

bool dp_links_has_rsvp_link(const struct dataplane *dp)
{
	list_for_each (struct dp_link, link, &dp->links->all, all)
		if (find_name(dp, link->name))
			return true;
	return false;
}

bool dp_links_settle_next(struct dataplane *dp)
{
	struct dp_link *link = list_first(&dp->links->unsettled, struct dp_link, unsettled);
	char buffer[DP_REASON_SIZE];
	struct text error = text_over(buffer, sizeof(buffer));

	if (!link || !dp_owns_namespace(dp))
		return false;
	list_remove(&link->unsettled);
	if (!dp_link_meet_needs(dp, link, &error)) {
		dp_warn(dp, "%s", error.data);
		list_append(&dp->links->failed, &link->unsettled);
		dp_repair_later(dp);
	}
	return true;
}

void dp_links_settle_all(struct dataplane *dp)
{
	while (dp_links_settle_next(dp))
		;
}

void dp_links_retry_failed(struct dataplane *dp)
{
	list_splice(&dp->links->unsettled, &dp->links->failed);
}
