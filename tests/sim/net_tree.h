/*
 * Trees in scenarios. Leaves are written as RFC 4875 section 4.5 lists them, each with the route
 * that follows it, if any: "F {B E D C F}, N {D G ~N}, O". A name is a router or an address, and a
 * tilde makes a hop loose.
 */
#pragma once

#include "net.h"

#define TREE "video"
#define TREE_BPS 20000000

/*
 * A network of 1G links, such as "A-B B-C=100 C-D/2 D-e": "=" gives a metric and "/" an area. A
 * name in lower case is a scripted peer. Routers are numbered as they first appear.
 */
struct net *tree_network(void **state, const char *links);

/* Adds leaves to the router's tunnel TREE, which books TREE_BPS and has a multicast group. */
void tree_graft(struct net *net, const char *ingress, const char *leaves);
void tree_prune(struct net *net, const char *ingress, const char *leaf);
/* Other members of that tunnel, such as "'integrity': true". */
void tree_set(struct net *net, const char *ingress, const char *members);
/* Grafts, and runs until every leaf is up. */
void tree_grow(struct net *net, const char *ingress, const char *leaves);
/* `count` leaves that no router has, from 192.0.2.1 on, each with this route. */
const char *tree_far_leaves(struct net *net, unsigned count, const char *route);

/* The list in any message. The first leaf gets the ERO of a Path, or the RRO of a Resv. */
const char *tree_leaves(struct net *net, const struct net_message *message);
size_t tree_leaf_count(const struct net_message *message);
/* That of the last message to match: tree_sent(net, .from = "A", .type = WIRE_PATH). */
#define tree_sent(net, ...) tree_leaves(net, net_last(net, __VA_ARGS__))
/* The sub-group of the sender or of the first filter, such as "A/1". */
const char *tree_subgroup(struct net *net, const struct net_message *message);
/* The places of all that match, in order: "1/3 2/3 3/3", with "-" for a message that is whole. */
#define tree_places(net, ...) tree_places_of(net, NET_MATCH(__VA_ARGS__))
const char *tree_places_of(struct net *net, const struct net_match *match);

/* A Path of the scripted peer's own tree TREE, in one of its sub-groups. */
struct net_message *tree_compose_path(struct net *net, const char *peer, const char *router,
				      uint16_t subgroup, const char *leaves);
/* What the receiver of a captured Path would say about some of its leaves. */
struct net_message *tree_compose_error(struct net *net, const struct net_message *path,
				       struct wire_error error, const char *leaves);
/* Both return the message. */
struct net_message *tree_set_leaves(struct net *net, struct net_message *message,
				    const char *leaves);
struct net_message *tree_set_fragment(struct net *net, struct net_message *message, uint16_t id,
				      uint8_t number, uint8_t total);
/* Sends it, and runs until all that follows at once has happened. */
void tree_say(struct net *net, const struct net_message *message);
/* Who gets a copy of a packet that comes to the router with its label for TREE: "C D". */
const char *tree_forwards(struct net *net, const char *router);
