/* Shorthand for the traffic engineering scenarios, which need many small networks and tunnels. */
#pragma once

#include "net.h"

#define MBPS(count) ((count)*UINT64_C(1000000))

/*
 * Links, each with its own members after a colon: "a b; b c: 'metric': 20". Routers are numbered as
 * they appear. Those called "west" and "east" are scripted peers.
 */
struct net *net_sketch(void **state, const char *links);
/* a to d: by b for 20, by c for 30, or by e for 40. Each link has 100M. */
struct net *net_three_ways(void **state);

/* The seed of a random scenario: NET_SEED from the environment, or 1. */
uint64_t net_seed(void);
/* A number below `count`, from a sequence that is the same with every C library. */
size_t net_pick(uint64_t *random, size_t count);

/* Adds or changes a tunnel, and gives the network half a second. */
void net_signal(struct net *net, const char *router, const char *tunnel, const char *destination,
		const char *members, ...) PRINTF_LIKE(5, 6);
/* The member 'hop', from such as "b ~c 10.0.0.0/16 d#9 #7 AS64500", where ~ means loose. */
const char *net_via(struct net *net, const char *hops);
/* On the interface alone, so that no TE database knows. */
void net_limit(struct net *net, const char *router, const char *peer, const char *bandwidth);

/* Gives the tunnel a prefix, and starts a stream to it. */
void net_load_tunnel(struct net *net, const char *router, const char *tunnel);
/* The stream has lost nothing on its way to `route`, and the tunnel's LSP is the only one left. */
void assert_moved_without_loss(struct net *net, const char *router, const char *tunnel,
			       const char *route);

/* The tunnel's history: "configured; up; down (2 times)". */
const char *net_story(struct net *net, const char *router, const char *tunnel);
/* The routes of the last Path that the router sent, as text. */
const char *net_sent_ero(struct net *net, const char *router);
const char *net_sent_rro(struct net *net, const char *router);

/* From hexadecimal digits, with spaces anywhere. */
struct span net_octets(struct net *net, const char *hex);
/* As net_set_objects(), from whole objects in hexadecimal. */
void net_set_octets(struct net *net, struct net_message *message, const char *hex);
/* The message's objects of one class, in hexadecimal with a space between words. */
const char *net_show_octets(struct net *net, const struct net_message *message,
			    enum wire_class class);
/* Sends it, and gives the network a tenth of a second. */
void net_say(struct net *net, const struct net_message *message);
/* The last PathErr that `router` sent, as "10.255.0.2 24/1", or "" without one. */
const char *net_path_error(struct net *net, const char *router);
