/*
 * Scenarios on the simulator; docs/simulator.md has an example. Any call fails the test if it names
 * something that does not exist. Strings and messages that come back last until the test ends.
 * With NET_VERBOSE=1 in the environment, each message and log line is printed.
 *
 * JSON is a printf format, with ' for ". Where a link is given as `router, peer`, the peer is the
 * neighbour's name, or that of the router's interface ("r2-2" is the second link to r2).
 */
#pragma once

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/sim/traffic.h"
#include "rsvpd/wire/message.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

struct net;

/* Lists a scenario. It also fails if net_check_safe() would at its end. */
#define NET_TEST(scenario) cmocka_unit_test_teardown(scenario, net_teardown)
int net_teardown(void **state);

/*
 * ---- Networks. They start at time 0, with static TE databases. A second replaces the first.
 * Refresh reduction is off, unless the topology's defaults name it.
 */

struct net *net_load(void **state, const char *name); /* tools/topologies/NAME.json */
struct net *net_build(void **state, const char *json, ...) PRINTF_LIKE(2, 3);
/* Such as "Geant2012", with its demands times `scale`. Skips the test without the data. */
struct net *net_load_repetita(void **state, const char *name, double scale);
const char *net_text(struct net *net, const char *format, ...) PRINTF_LIKE(2, 3);

const char *net_id(struct net *net, const char *router);
const char *net_ipv6_id(struct net *net, const char *router); /* with "ipv6": true */
const char *net_address(struct net *net, const char *router, const char *peer); /* the router's */

/* For the rest of sim.h, such as sim_seed(), sim_start_igp() and sim_refuse_entries(). */
struct sim *net_sim(struct net *net);
struct topology *net_topology(struct net *net);
struct topology_router *net_router(struct net *net, const char *router);
struct topology_end *net_end(struct net *net, const char *router, const char *peer);
/* For the rest of engine.h and state.h. It runs again as soon as the network does. */
struct engine *net_engine(struct net *net, const char *router);

/* ---- Time. Links take 1 ms, unless they have a "delay-ms". */

uint64_t net_now(struct net *net);
void net_run(struct net *net, uint64_t duration_ms);
/* With net_check_safe() after each millisecond in which something happens: for small nets. */
void net_run_checked(struct net *net, uint64_t duration_ms);
/* Stops at the first millisecond at which `condition` holds, and fails if none does in time. */
#define net_run_until(net, condition, limit_ms)                                                    \
	for (uint64_t net_deadline_ms = net_now(net) + (limit_ms); !(condition);)                  \
		if (!net_step(net, net_deadline_ms))                                               \
	fail_msg("%s: not within %s", #condition, #limit_ms)
bool net_step(struct net *net, uint64_t deadline_ms);

/* ---- Changes. Run the network to see their effect. */

/* Members of rsvpd:rsvp: "{'tunnel': [{'name': 't', 'bandwidth': '2M'}]}". See merge.h. */
void net_configure(struct net *net, const char *router, const char *json, ...) PRINTF_LIKE(3, 4);
/* "{'tunnel': [{'name': 't'}]}" removes that tunnel, and "{'ted': null}" that member. */
void net_unconfigure(struct net *net, const char *router, const char *json, ...) PRINTF_LIKE(3, 4);
/* One whole entry, "{'name': 't', ...}", in place of any of that name. */
void net_replace_tunnel(struct net *net, const char *router, const char *json, ...)
	PRINTF_LIKE(3, 4);
void net_reoptimize(struct net *net, const char *router, const char *tunnel); /* NULL: all */
void net_drain(struct net *net, const char *router, const char *peer); /* NULL: the whole router */
void net_undrain(struct net *net, const char *router, const char *peer);

void net_fail_link(struct net *net, const char *router, const char *peer);
void net_restore_link(struct net *net, const char *router, const char *peer);
/* Both metrics of both directions, in IP routing and in every TE database that has the link. */
void net_set_metric(struct net *net, const char *router, const char *peer, uint32_t metric);
void net_set_mtu(struct net *net, const char *router, const char *peer, uint32_t mtu);
void net_set_address(struct net *net, const char *router, const char *peer, const char *prefix);

void net_fail_router(struct net *net, const char *router); /* a power cut: its links go down */
void net_crash(struct net *net, const char *router);	   /* kill -9: it goes on forwarding */
void net_stop(struct net *net, const char *router);	   /* SIGTERM */
void net_restart(struct net *net, const char *router);	   /* a cold start, from any state */

/* Of RSVP messages on all links: net_set_faults(net, .loss = 0.1, .reordering = 0.2). */
#define net_set_faults(net, ...)                                                                   \
	sim_set_faults(net_sim(net), NULL, &(struct sim_faults){ __VA_ARGS__ })

/* ---- Tunnels, at their ingress. A `leaf` is a router or an address; NULL is the first. */

struct tunnel_view net_tunnel(struct net *net, const char *router, const char *tunnel);
bool net_is_up(struct net *net, const char *router, const char *tunnel); /* at every leaf */
uint16_t net_lsp_id(struct net *net, const char *router,
		    const char *tunnel); /* of the active LSP */
struct destination_view net_destination(struct net *net, const char *router, const char *tunnel,
					const char *leaf);
const char *net_problem(struct net *net, const char *router, const char *tunnel, const char *leaf);
/*
 * Where forwarding takes a packet that is put into the active LSP: "r1 r3 r4", or "" if the tunnel
 * is down. A tree gives each copy, sorted: "r1 r2 r3, r1 r2 r4". A drop gives "r1 r3 (no entry)".
 */
const char *net_route(struct net *net, const char *router, const char *tunnel);
const char *net_standby_route(struct net *net, const char *router, const char *tunnel);
/* With the labels on each link, outermost first: "r1 [17] r2 [20 16] r3 [] r4". */
const char *net_labels(struct net *net, const char *router, const char *tunnel);

/* ---- Any router. An LSP goes by its tunnel's name; of several, the newest counts. */

const struct lsp *net_find_lsp(struct net *net, const char *router, const char *name); /* or NULL */
struct lsp_view net_lsp(struct net *net, const char *router, const char *name);
struct interface_view net_interface(struct net *net, const char *router, const char *peer);
struct neighbor_view net_neighbor(struct net *net, const char *router, const char *address);
uint64_t net_reserved(struct net *net, const char *router, const char *peer);
struct engine_counters net_counters(struct net *net, const char *router);
size_t net_logged(struct net *net, const char *router, const char *words); /* lines with them */

/* ---- Data packets. */

/* As net_route(), for an IP packet of this size and TTL that `router` sends to `address`. */
const char *net_trace(struct net *net, const char *router, const char *address, uint32_t size,
		      uint8_t ttl);
/* From now on, a numbered packet goes to the tunnel's first prefix in each millisecond. */
void net_start_stream(struct net *net, const char *router, const char *tunnel);

struct net_reception {
	uint64_t sent, lost, duplicates;
};

/* Both stop the stream, and run the network until its last packet has arrived. */
struct net_reception net_reception(struct net *net, const char *router, const char *tunnel,
				   const char *receiver);
void assert_each_leaf_got_each_packet_once(struct net *net, const char *router, const char *tunnel);

/* ---- Invariants. */

/*
 * What holds at every moment: no link is overbooked, bookings equal the LSPs that hold them, and
 * forwarding has no loop; no message so far was malformed or over the MTU, or advertised a label
 * before its entry was committed.
 */
void net_check_safe(struct net *net);
/* All of that but the search for loops. */
void net_check_bookings(struct net *net);
/* Once all is calm, also: each tunnel that is up takes a full-sized packet to each leaf once. */
void net_check(struct net *net);
/* As assert_nothing_left(), and notes the heap's size. Do one round first, to fill caches. */
void net_mark_heap(struct net *net);
/*
 * After the last tunnel was removed. Runs until timers have had their time, then wants no LSP,
 * label, timer, neighbour, booking or forwarding entry, and no more heap than at the mark, if any.
 */
void assert_nothing_left(struct net *net);

#include "net_messages.h"
