/* The host's links, and which of them run RSVP. */
#pragma once

#include "program.h"

#include "rsvpd/ops/ops.h"

/* A sysctl that we may have changed, and will then put back. */
struct dp_setting {
	bool is_changed;
	long found;
};

struct dp_link {
	struct table_node node;
	struct list all, unsettled;
	uint32_t ifindex;
	char name[LINK_NAME_SIZE];
	uint8_t mac[ETH_ALEN];
	uint32_t mtu;
	bool is_up, has_carrier, is_running, is_ethernet;
	bool is_listed; /* in the dump that is under way */
	/*
	 * Changes whenever the kernel may have dropped the IP routes through it, as it does
	 * silently.
	 */
	uint32_t generation;

	/* What link_needs.c has done to it. */
	struct dp_setting rp_filter, mpls_input;
	enum dp_hook hook;
	bool is_hook_doubtful, made_qdisc, takes_all_multicast;
	bool is_inherited; /* it has had our filter since the last run */
};

/* NULL without memory. */
struct dp_links *dp_links_new(void);
/* Puts the sysctls back. */
void dp_links_free(struct dataplane *dp);

struct dp_link *dp_links_find(const struct dataplane *dp, uint32_t ifindex);
/* Of struct dp_link, by `all`. */
const struct list *dp_links_list(const struct dataplane *dp);

/* These ask the kernel rather than wait for it to tell. */
struct dp_link *dp_links_fetch(struct dataplane *dp, const char *name);
bool dp_links_fetch_all(struct dataplane *dp, struct text *error);

/* RTM_NEWLINK or RTM_DELLINK. False without memory. */
bool dp_links_notice(struct dataplane *dp, struct nlmsghdr *message);
void dp_links_notice_lost_address(struct dataplane *dp, uint32_t ifindex);
void dp_links_notice_lost_filter(struct dataplane *dp, uint32_t ifindex);

/* The names of the RSVP interfaces. False without memory. */
bool dp_links_add_name(struct dataplane *dp, const char *name);
void dp_links_remove_name(struct dataplane *dp, const char *name);
bool dp_links_has_name(const struct dataplane *dp, const char *name);
bool dp_links_has_rsvp_link(const struct dataplane *dp);

/* A link is unsettled from a change in it, or in what we want of it, until it has been set up. */
void dp_links_unsettle_all(struct dataplane *dp);
void dp_links_settle_all(struct dataplane *dp);
/* Logs a failure, and leaves it to a later repair. False if there was no link to settle. */
bool dp_links_settle_next(struct dataplane *dp);
void dp_links_retry_failed(struct dataplane *dp);
