/*
 * The kernel takes multicast only on a link where the group is joined, and then gives it to every
 * socket that wants it, wherever that joined. So a leaf delivers on one such link: the first in
 * /proc/net/igmp, which has no notifications, or else the loopback.
 */
#include "receivers.h"

#include "message.h"
#include "program.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

#define SURVEY_INTERVAL_US 500000
#define ALL_GROUPS_BITS 4
#define LINE_SIZE 128

struct dp_receivers {
	struct event *survey_due;
	uint32_t survey;
	size_t leaf_count;
};

/* A link's line starts with its index. Each of its groups follows, indented, as raw hexadecimal. */
static void survey(struct dataplane *dp)
{
	struct tc_group group = { .survey = ++dp->receivers->survey };
	FILE *file = fopen("/proc/net/igmp", "re");
	char line[LINE_SIZE];

	if (!file)
		return;
	while (fgets(line, sizeof(line), file)) {
		bool is_group = line[0] == '\t';
		uint32_t number = (uint32_t)strtoul(line, NULL, is_group ? 16 : 10);

		if (!is_group)
			group.ifindex = number;
		else if (tc_is_routed_group(ntohl(number)))
			dp_program_add_group(dp->program, number, &group);
	}
	fclose(file);
	dp_program_prune_groups(dp->program, group.survey);
}

static void on_survey_due(evutil_socket_t fd, short events, void *context)
{
	(void)fd, (void)events;
	survey(context);
}

/*
 * A join that names no interface takes that of the group's route, and fails without one. This
 * route is in the table that comes after main, so it serves only where there is no other.
 */
static void change_route_of_last_resort(struct dataplane *dp, int type, int flags)
{
	struct nl_msg *request = dp_route_request(type, flags,
						  (struct rtmsg){ .rtm_family = AF_INET,
								  .rtm_dst_len = ALL_GROUPS_BITS,
								  .rtm_table = RT_TABLE_DEFAULT });

	netlink_put_u32(&request, RTA_DST, htonl(INADDR_UNSPEC_GROUP));
	netlink_put_u32(&request, RTA_OIF, TC_LOOPBACK_IFINDEX);
	netlink_ask(dp->netlink, request, NULL, NULL);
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
		change_route_of_last_resort(dp, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_APPEND);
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
		change_route_of_last_resort(dp, RTM_DELROUTE, 0);
}
