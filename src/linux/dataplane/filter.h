/* Our one tc filter on a link, beside whatever others have put there. */
#pragma once

#include "state.h"

/* The filters of a link. */
struct dp_census {
	bool has_ours, has_others, is_qdisc_ours;
	uint32_t program_id; /* the kernel's; 0 if ours is idle */
};

struct dp_census dp_filter_find(struct nl_sock *netlink, uint32_t ifindex);
/*
 * Adds the filter, or replaces its program without a gap. With a negative descriptor it matches
 * nothing. `made_qdisc` remembers whether the clsact qdisc is our own. Returns libnl's result.
 */
int dp_filter_attach(struct nl_sock *netlink, uint32_t ifindex, int program_fd, bool *made_qdisc);
/* Removes it, whichever run of rsvpd left it, and our qdisc unless others now use it. */
int dp_filter_detach(struct nl_sock *netlink, uint32_t ifindex, bool *was_there);
