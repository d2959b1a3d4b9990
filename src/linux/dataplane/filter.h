/* Our one tc filter on a link, beside whatever others have put there. */
#pragma once

#include "state.h"

/*
 * Adds the filter, or replaces its program without a gap. With a negative descriptor it matches
 * nothing. `made_qdisc` remembers whether the clsact qdisc is our own. Returns libnl's result.
 */
int dp_filter_attach(struct nl_sock *netlink, uint32_t ifindex, int program_fd, bool *made_qdisc);
/* Removes it, whichever run of rsvpd left it, and our qdisc unless others now use it. */
int dp_filter_detach(struct nl_sock *netlink, uint32_t ifindex, bool *was_there);
