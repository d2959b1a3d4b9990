/*
 * One engine on a host that checks all it does, as any router of this network:
 *
 *   4 -(RFC 3477)- 1 -(the draft's IDs)- 5
 *                 / \  small MTU
 *                2 - 3
 *
 * It is driven by steps, each an RSVP message or an event. An input of the fuzzer is the steps of
 * router 1, with RIG_SEPARATOR between them, so that a mutation can change the length of one.
 */
#pragma once

#include "fuzz.h"
#include "rsvpd/engine/state.h"

#define RIG_ROUTERS 5
#define RIG_SEPARATOR "\xde\xad\xbe\xef"
/* The reserved byte of a message's header says from which router's link it comes. */
#define RIG_PEER_OFFSET 5
/* With this bit in it, the message has crossed a router without RSVP. */
#define RIG_FROM_AFAR 0x80
/* With this bit in a step's first byte, the engine gets the next step before it runs. */
#define RIG_MORE 0x08
/* An event is in the bits above that one. */
#define RIG_EVENT_SHIFT 4
#define RIG_ENTRIES_MAX 1024

/* A step that is shorter than a header is one of these, and then an argument of one byte. */
enum rig_event {
	RIG_WAIT,	/* the square of the argument, times 4 ms */
	RIG_LINK,	/* the peer, plus RIG_ROUTERS times enum rig_link_change */
	RIG_INTERFACE,	/* the peer, plus RIG_ROUTERS times its Mbit/s; 0 of them removes it */
	RIG_TUNNEL,	/* enum rig_tunnel, plus RIG_TUNNELS times its Mbit/s; likewise */
	RIG_DRAIN,	/* the peer, or the router itself; plus RIG_ROUTERS to end it */
	RIG_REOPTIMIZE, /* as an ingress and as a midpoint */
	RIG_REFUSE,	/* that many of the next forwarding entries */
	RIG_ROUTER,	/* bits for other settings of the router */
	RIG_FEATURES,	/* bits of enum rig_feature */
	RIG_RESTART,	/* as after a crash */
	RIG_EVENTS,
};

/* Each is for all of a router's interfaces, unless it says otherwise. */
enum rig_feature {
	RIG_PROTECT = 0x01,
	RIG_HELLOS = 0x02,
	RIG_BY_NODE_ID = 0x04,
	RIG_BUNDLES = 0x08,
	RIG_KEYS = 0x10, /* the rig signs what has an INTEGRITY, so that mutations get past it */
	RIG_GRACEFUL_RESTART = 0x20,
	RIG_UNI = 0x40, /* router 4 is an edge node of router 1 */
};

enum rig_link_change {
	RIG_LINK_UP,
	RIG_LINK_DOWN,
	RIG_LINK_GONE,
	RIG_LINK_TINY_MTU,
	RIG_LINK_NEW_ADDRESS,
	RIG_LINK_NEW_SUBNET,
	RIG_LINK_CHANGES,
};

enum rig_tunnel {
	RIG_BY_IP,
	RIG_WITH_STANDBY,
	RIG_TREE,
	RIG_WHOLE_TREE,
	RIG_ADJACENCY,
	RIG_PROTECTED,
	RIG_BIDIRECTIONAL,
	RIG_TUNNELS,
};

/* Routers are counted from 0 in fields and arguments: router 1 of the drawing is 0. */
struct rig {
	uint8_t number;
	/* Optional: gets each message that is sent, and the router whose link it arrives by. */
	void (*post)(uint8_t to, uint8_t by, struct span message);

	struct engine *engine;
	uint64_t now_ms, random_state;
	uint8_t refusals;
	uint8_t features, settings, tunnels[RIG_TUNNELS]; /* the last argument for each */
	size_t entry_count, refused_count;
	struct {
		struct fwd_key key;
		bool is_inherited;
	} entries[RIG_ENTRIES_MAX];
	void *refused_owners[UINT8_MAX];
};

/* With `number` and `post` set, and the rest zeroed. Router 1 starts with a tunnel and a tree. */
void rig_start(struct rig *rig);
void rig_step(struct rig *rig, struct span step);
/* Shuts the engine down in good order if `gently`, and else as if it crashed. */
void rig_end(struct rig *rig, bool gently);
