/*
 * RSVP needs a route in two places where IP may have none:
 *
 * - Router Alert is noticed while forwarding, so a Path to a destination without a route is dropped
 *   before we see it.
 * - Without a route that puts the next hop on the link, as on an unnumbered one, the kernel sends
 *   ARP requests for the destination of the Path instead.
 *
 * So each link gets a table that holds only "default dev LINK", and two rules that lead there after
 * all other tables have failed: one for RSVP that comes in, one for what is pinned to the link. No
 * packet that IP can route is affected.
 *
 * IPv6 has the same, but no MSG_DONTROUTE. So its second rule comes before the main table, and is
 * only for RSVP.
 *
 * It also gets a third. RFC 8029 section 2.1 relies on 127/8 never being forwarded, but Linux
 * routes its IPv6 form like any address: an egress with a default route would send an echo request
 * on, for another router to deny it. A popped packet may come in by any link, so this rule names
 * none.
 *
 * A file in the state directory records each setup before it is made, and the sysctls as they were.
 */
#include "link_setup.h"

#include "netlink.h"
#include "sysctl.h"

#include "rsvpd/ping/frame.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <net/if.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <linux/fib_rules.h>
#include <linux/rtnetlink.h>

#define RULE_PRIORITY 32768	  /* after the kernel's own last rule */
#define RULE_PRIORITY_EARLY 32765 /* just before the main table's */
#define TABLE_BASE 46000000	  /* plus the link's index */
#define RECORD_PREFIX "link-"
#define RECORD_VERSION 1

/* A Path has its ingress as the source on every hop, wherever IP would expect that address. */
static const struct {
	const char *name;
	long value;
} settings[] = {
	{ "rp_filter", 0 }, { "accept_local", 1 }, /* a Path that loops back to its ingress */
};

struct record {
	uint32_t version;
	uint32_t ifindex;
	char name[LINK_NAME_SIZE];
	long found[ARRAY_SIZE(settings)];
};

enum rule {
	RULE_INCOMING,
	RULE_OUTGOING,
	RULE_ECHO_REQUESTS,
};

static enum rule last_rule(unsigned char family)
{
	return family == AF_INET6 ? RULE_ECHO_REQUESTS : RULE_OUTGOING;
}

/* The last kind uses no table, and names one only so that each link has a rule of its own. */
static int set_rule(struct nl_sock *netlink, unsigned char family, const char *link,
		    uint32_t ifindex, enum rule rule, bool present)
{
	const struct prefix requests = echo_destinations(ADDR_IPV6);
	const bool drops = rule == RULE_ECHO_REQUESTS;
	const bool is_early = family == AF_INET6 && rule != RULE_INCOMING;
	const struct fib_rule_hdr header = { .family = family,
					     .dst_len = drops ? requests.length : 0,
					     .action = drops ? FR_ACT_BLACKHOLE : FR_ACT_TO_TBL };
	struct nl_msg *request =
		netlink_request(present ? RTM_NEWRULE : RTM_DELRULE,
				present ? NLM_F_CREATE | NLM_F_EXCL : 0, &header, sizeof(header));

	netlink_put_u32(&request, FRA_PRIORITY, is_early ? RULE_PRIORITY_EARLY : RULE_PRIORITY);
	netlink_put_u32(&request, FRA_TABLE, TABLE_BASE + ifindex);
	if (drops)
		netlink_put_addr(&request, FRA_DST, &requests.addr);
	else
		netlink_put(&request, rule == RULE_INCOMING ? FRA_IIFNAME : FRA_OIFNAME, link,
			    strlen(link) + 1);
	if (rule == RULE_INCOMING || (rule == RULE_OUTGOING && is_early))
		netlink_put(&request, FRA_IP_PROTO, &(uint8_t){ IPPROTO_RSVP }, sizeof(uint8_t));

	int error = netlink_ask(netlink, request, NULL, NULL);

	return error == -NLE_EXIST ? 0 : error;
}

static int set_route(struct nl_sock *netlink, unsigned char family, uint32_t ifindex, bool present)
{
	const struct rtmsg header = { .rtm_family = family,
				      .rtm_protocol = RTPROT_STATIC,
				      .rtm_scope = RT_SCOPE_LINK,
				      .rtm_type = RTN_UNICAST };
	struct nl_msg *request =
		netlink_request(present ? RTM_NEWROUTE : RTM_DELROUTE, present ? NLM_F_CREATE : 0,
				&header, sizeof(header));

	netlink_put_u32(&request, RTA_TABLE, TABLE_BASE + ifindex);
	netlink_put_u32(&request, RTA_OIF, ifindex);

	int error = netlink_ask(netlink, request, NULL, NULL);

	return error == -NLE_EXIST ? 0 : error;
}

struct path {
	char text[PATH_MAX];
};

static struct path record_path(const char *directory, uint32_t ifindex)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), "%s/" RECORD_PREFIX "%u", directory, ifindex);
	return path;
}

static bool write_record(const struct transport_host *host, const struct record *record)
{
	const struct path path = record_path(host->state_directory, record->ifindex);

	unlink(path.text); /* so as not to write through a link */

	FILE *file = fopen(path.text, "wxe");

	if (!file)
		return false;

	size_t written = fwrite(record, sizeof(*record), 1, file);

	return fclose(file) == 0 && written == 1;
}

static bool read_record(const char *directory, uint32_t ifindex, struct record *out)
{
	FILE *file = fopen(record_path(directory, ifindex).text, "re");

	if (!file)
		return false;

	size_t count = fread(out, sizeof(*out), 1, file);

	fclose(file);
	return count == 1 && out->version == RECORD_VERSION && out->ifindex == ifindex &&
	       memchr(out->name, '\0', sizeof(out->name));
}

static long link_sysctl(const char *link, const char *name, long otherwise)
{
	long value;

	return sysctl_read(&value, "net/ipv4/conf/%s/%s", link, name) ? value : otherwise;
}

static void set_link_sysctl(const struct transport_host *host, const char *link, const char *name,
			    long value)
{
	if (!sysctl_write(value, "net/ipv4/conf/%s/%s", link, name))
		log_write(host->logger, LEVEL_WARNING,
			  "net.ipv4.conf.%s.%s should be %ld, but cannot be set: %s", link, name,
			  value, strerror(errno));
}

/* These two reach beyond RSVP, so they are the operator's to set. */
static void name_wrong_sysctls(const struct transport_host *host, const char *link)
{
	if (!link_sysctl(link, "forwarding", 1))
		log_write(
			host->logger, LEVEL_WARNING,
			"net.ipv4.conf.%s.forwarding is 0, so LSPs that come in on %s cannot pass "
			"through this router; set net.ipv4.ip_forward to 1",
			link, link);
	if (link_sysctl("all", "rp_filter", 0))
		log_write(
			host->logger, LEVEL_WARNING,
			"net.ipv4.conf.all.rp_filter is not 0, so the kernel may drop Paths that "
			"come in on %s; set it to 0, and filter on the other interfaces one by one",
			link);
}

static bool add_to_kernel(unsigned char family, const struct link_state *link, struct text *problem)
{
	struct nl_sock *netlink = netlink_open();
	int error = netlink ? 0 : -NLE_BAD_SOCK;

	for (enum rule rule = RULE_INCOMING; !error && rule <= last_rule(family); rule++)
		error = set_rule(netlink, family, link->name, link->ifindex, rule, true);
	/* This fails if the link has just gone down, and then a repair follows. */
	if (!error && link->up)
		set_route(netlink, family, link->ifindex, true);
	nl_socket_free(netlink);
	if (error)
		text_printf(problem, "cannot add its routing rules: %s",
			    error == -NLE_PERM ? TRANSPORT_PRIVILEGES : nl_geterror(error));
	return !error;
}

/* False if it was not there. */
static bool remove_from_kernel(struct nl_sock *netlink, unsigned char family,
			       const struct record *record)
{
	set_route(netlink, family, record->ifindex, false);
	for (enum rule rule = last_rule(family); rule > RULE_INCOMING; rule--)
		set_rule(netlink, family, record->name, record->ifindex, rule, false);
	return set_rule(netlink, family, record->name, record->ifindex, RULE_INCOMING, false) == 0;
}

/* The sysctls are ours already, and only the record knows what they were. */
static bool inherit_record(const struct transport_host *host, const struct link_state *link,
			   struct record *out)
{
	if (!read_record(host->state_directory, link->ifindex, out))
		return false;
	if (strcmp(out->name, link->name) == 0)
		return true;
	link_setup_undo(host, link->ifindex);
	return false;
}

static bool make_record(const struct transport_host *host, const struct link_state *link,
			struct record *out)
{
	*out = (struct record){ .version = RECORD_VERSION, .ifindex = link->ifindex };
	memcpy(out->name, link->name, sizeof(out->name));
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		out->found[i] = link_sysctl(link->name, settings[i].name, settings[i].value);
	return write_record(host, out);
}

bool link_setup(const struct transport_host *host, const struct link_state *link,
		struct text *problem)
{
	struct record record;

	if (!inherit_record(host, link, &record) && !make_record(host, link, &record)) {
		text_printf(problem, "cannot write to %s: %s", host->state_directory,
			    strerror(errno));
		return false;
	}
	if (!add_to_kernel(AF_INET, link, problem)) {
		link_setup_undo(host, link->ifindex);
		return false;
	}
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		if (record.found[i] != settings[i].value)
			set_link_sysctl(host, link->name, settings[i].name, settings[i].value);
	name_wrong_sysctls(host, link->name);
	return true;
}

bool link_setup_ipv6(const struct transport_host *host, const struct link_state *link,
		     struct text *problem)
{
	long forwards;

	if (sysctl_read(&forwards, "net/ipv6/conf/all/forwarding") && !forwards)
		log_write(
			host->logger, LEVEL_WARNING,
			"net.ipv6.conf.all.forwarding is 0, so IPv6 LSPs that come in on %s cannot "
			"pass through this router; set it to 1 if they should",
			link->name);
	return add_to_kernel(AF_INET6, link, problem);
}

void link_setup_repair(const struct transport_host *host, const struct link_state *link,
		       bool has_ipv6)
{
	if (!link->up)
		return;

	struct nl_sock *netlink = netlink_open();
	int error = netlink ? set_route(netlink, AF_INET, link->ifindex, true) : -NLE_BAD_SOCK;

	if (!error && has_ipv6)
		error = set_route(netlink, AF_INET6, link->ifindex, true);
	/* Not a warning: a link that flaps is often down again by now. */
	if (error)
		log_write(host->logger, LEVEL_DEBUG, "%s: cannot add the route for RSVP: %s",
			  link->name, nl_geterror(error));
	nl_socket_free(netlink);
}

static void restore_sysctls(const struct transport_host *host, const struct record *record)
{
	char name[IF_NAMESIZE];

	if (!if_indextoname(record->ifindex, name))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		if (record->found[i] != settings[i].value)
			set_link_sysctl(host, name, settings[i].name, record->found[i]);
}

void link_setup_undo(const struct transport_host *host, uint32_t ifindex)
{
	struct nl_sock *netlink = netlink_open();
	struct record record;

	if (!netlink)
		return;
	if (read_record(host->state_directory, ifindex, &record)) {
		remove_from_kernel(netlink, AF_INET6, &record);
		/* Without the rule the record is older than the kernel, and its sysctls are too. */
		if (remove_from_kernel(netlink, AF_INET, &record))
			restore_sysctls(host, &record);
	} else {
		log_write(host->logger, LEVEL_WARNING,
			  "%s is missing or damaged; the rules that lead to table %u may remain",
			  record_path(host->state_directory, ifindex).text, TABLE_BASE + ifindex);
	}
	unlink(record_path(host->state_directory, ifindex).text);
	nl_socket_free(netlink);
}

bool link_setup_each(const char *state_directory, link_setup_fn *visit, void *context)
{
	DIR *directory = opendir(state_directory);
	const size_t prefix_length = strlen(RECORD_PREFIX);
	bool are_whole = true;
	struct record record;

	if (!directory)
		return true;
	for (const struct dirent *entry; (entry = readdir(directory));) {
		char *end;

		if (strncmp(entry->d_name, RECORD_PREFIX, prefix_length) != 0)
			continue;

		unsigned long ifindex = strtoul(entry->d_name + prefix_length, &end, 10);

		if (*end || !ifindex || ifindex > INT_MAX)
			continue;
		are_whole &= read_record(state_directory, (uint32_t)ifindex, &record);
		if (visit)
			visit(context, (uint32_t)ifindex);
	}
	closedir(directory);
	return are_whole;
}
