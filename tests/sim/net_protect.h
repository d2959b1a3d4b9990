/*
 * The ladder of the fast reroute scenarios: a line a b c d, with x beside a, b and c, and y beside
 * b, c and d. Router IDs end in 1 to 6 in that order, and b to c is 10.0.2.1 to 10.0.2.2. Each link
 * has 100M. Those of the line cost 10, those of x 20, and those of y 30.
 */
#pragma once

#include "net_te.h"

/* Longer than three lifetimes of state that is refreshed each 30 s. */
#define THREE_LIFETIMES_MS SECONDS(480)

/* `members` are more for each link of a, b, c and d: "" or such as ", 'mtu': 9000". */
struct net *net_ladder(void **state, const char *members);
/* Sets "protect" on each interface of each router. */
void net_protect_all(struct net *net);
/* The tunnel "t" from a to d, with its bypasses up. If `pinned`, it can only go by b and c. */
void net_signal_protected(struct net *net, bool pinned, const char *members);

/* The first branch of the newest LSP of this name. */
struct branch_view net_branch(struct net *net, const char *router, const char *name);
/* Where the bypass of that branch goes, as net_route() has it. */
const char *net_bypass_route(struct net *net, const char *router, const char *name);
/* Of each router in the last Resv that `router` got for "t", its protection flags: "9 1 0". */
const char *net_recorded_flags(struct net *net, const char *router);
/* Removes "t" from a: its LSP goes at once, and in time all else. */
void assert_torn_down_cleanly(struct net *net);
