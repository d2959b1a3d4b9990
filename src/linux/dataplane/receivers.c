/*
 * The kernel takes multicast only on a link where the group is joined, and then gives it to every
 * socket that wants it, wherever that joined. So a leaf delivers on one such link: the first in
 * /proc/net/igmp or igmp6, which have no notifications, or else the loopback.
 */
#include "receivers.h"

#include "message.h"
#include "program.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

#define SURVEY_INTERVAL_US 500000
#define ALL_GROUPS_BITS 4
#define ALL_GROUPS_BITS_IPV6 8
#define LINE_SIZE 128

struct dp_receivers {
	struct event *survey_due;
	uint32_t survey;
	size_t leaf_count;
};

/* A link's line starts with its index. Each of its groups follows, indented, as raw hexadecimal. */
static void read_ipv4_line(struct dataplane *dp, const char *line, struct tc_group *group)
{
	bool is_group = line[0] == '\t';
	uint32_t number = (uint32_t)strtoul(line, NULL, is_group ? 16 : 10);
	const struct addr address = addr_from_bytes(ADDR_IPV4, &number);

	if (!is_group)
		group->ifindex = number;
	else if (tc_is_routed_group(ntohl(number)))
		dp_program_add_group(dp->program, &address, group);
}

/* A link's index, its name, and a group in hexadecimal. */
static void read_ipv6_line(struct dataplane *dp, const char *line, struct tc_group *group)
{
	struct addr address = { .family = ADDR_IPV6 };
	char digits[2 * sizeof(address.bytes) + 1] = "";

	if (sscanf(line, "%*s %*s %32s", digits) != 1)
		return;
	for (size_t i = 0; i < sizeof(address.bytes); i++)
		address.bytes[i] = (uint8_t)strtoul(
			(char[]){ digits[2 * i], digits[2 * i + 1], '\0' }, NULL, 16);
	group->ifindex = (uint32_t)strtoul(line, NULL, 10);
	if (tc_is_routed_group6(address.bytes))
		dp_program_add_group(dp->program, &address, group);
}

static void survey_file(struct dataplane *dp, const char *path,
			void (*read_line)(struct dataplane *, const char *, struct tc_group *))
{
	struct tc_group group = { .survey = dp->receivers->survey };
	FILE *file = fopen(path, "re");
	char line[LINE_SIZE];

	if (!file)
		return;
	while (fgets(line, sizeof(line), file))
		read_line(dp, line, &group);
	fclose(file);
}

static void survey(struct dataplane *dp)
{
	dp->receivers->survey++;
	survey_file(dp, "/proc/net/igmp", read_ipv4_line);
	survey_file(dp, "/proc/net/igmp6", read_ipv6_line);
	dp_program_prune_groups(dp->program, dp->receivers->survey);
}

static void on_survey_due(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	survey(context);
}

static void change_route(struct dataplane *dp, int type, int flags, struct rtmsg header,
			 const struct addr *groups)
{
	struct nl_msg *request = dp_route_request(type, flags, header);

	netlink_put_addr(&request, RTA_DST, groups);
	netlink_put_u32(&request, RTA_OIF, TC_LOOPBACK_IFINDEX);
	netlink_ask(dp->netlink, request, NULL, NULL);
}

/*
 * A join that names no interface takes that of the group's route, and fails without one. And IPv6
 * takes multicast only on a link with such a route, which the loopback lacks. These are in tables
 * that come after the usual one, so they serve only where there is no other.
 */
static void change_routes_of_last_resort(struct dataplane *dp, int type, int flags)
{
	const struct addr ipv4 = addr_from_ipv4(INADDR_UNSPEC_GROUP);
	const struct addr ipv6 = { ADDR_IPV6, { 0xff } };

	change_route(dp, type, flags,
		     (struct rtmsg){ .rtm_family = AF_INET,
				     .rtm_dst_len = ALL_GROUPS_BITS,
				     .rtm_table = RT_TABLE_DEFAULT },
		     &ipv4);
	/* Any other type of route through the loopback is turned into a refusal. */
	change_route(dp, type, flags,
		     (struct rtmsg){ .rtm_family = AF_INET6,
				     .rtm_dst_len = ALL_GROUPS_BITS_IPV6,
				     .rtm_table = RT_TABLE_MAIN,
				     .rtm_type = RTN_LOCAL },
		     &ipv6);
}

struct dp_receivers *dp_receivers_new(struct dataplane *dp)
{
	struct dp_receivers *receivers = calloc(1, sizeof(*receivers));

	if (receivers &&
	    (receivers->survey_due = event_new(dp->events, -1, EV_PERSIST, on_survey_due, dp)))
		return receivers;
	free(receivers);
	return NULL;
}

void dp_receivers_free(struct dp_receivers *receivers)
{
	if (receivers)
		event_free(receivers->survey_due);
	free(receivers);
}

void dp_receivers_repair(struct dataplane *dp)
{
	if (dp->receivers->leaf_count)
		change_routes_of_last_resort(dp, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_APPEND);
}

void dp_receivers_add_leaf(struct dataplane *dp)
{
	if (dp->receivers->leaf_count++)
		return;
	dp_receivers_repair(dp);
	survey(dp);
	event_add(dp->receivers->survey_due, &(struct timeval){ .tv_usec = SURVEY_INTERVAL_US });
}

void dp_receivers_remove_leaf(struct dataplane *dp)
{
	if (--dp->receivers->leaf_count)
		return;
	dp_receivers_sweep(dp);
	event_del(dp->receivers->survey_due);
}

void dp_receivers_sweep(struct dataplane *dp)
{
	if (!dp->receivers->leaf_count && dp->succession != DP_BEQUEATHING)
		change_routes_of_last_resort(dp, RTM_DELROUTE, 0);
}
