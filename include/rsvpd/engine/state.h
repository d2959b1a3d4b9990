/*
 * The engine's state, for those who show or check it. A view, and all that it points to, is valid
 * until the next call that changes the engine. Times are on the host's clock.
 */
#pragma once

#include "rsvpd/base/roster.h"
#include "rsvpd/engine/engine.h"
#include "rsvpd/wire/objects.h"
#include "rsvpd/wire/route.h"

#define REASON_SIZE 256
#define TUNNEL_HISTORY_MAX 16
#define LSP_HISTORY_MAX 4

struct lsp;
struct leaf;
struct branch;
struct tunnel;
struct interface;
struct neighbor;

/* Indexed by enum wire_type. */
struct message_counters {
	uint64_t received[WIRE_TYPE_LIMIT];
	uint64_t sent[WIRE_TYPE_LIMIT];
};

struct engine_counters {
	struct message_counters messages;
	uint64_t malformed; /* with bad_checksum and unknown_type, all that did not decode */
	uint64_t bad_checksum;
	uint64_t unknown_type;
	uint64_t wrong_interface; /* came in where RSVP is not configured */
	uint64_t unmatched;	  /* a tear, error or confirmation for no state of that neighbour */
	uint64_t refused;	  /* errors that we originated, notices aside */
	uint64_t over_rate;	  /* dropped, since their sender was past its limit */
	uint64_t over_limit; /* Paths refused, for more LSPs or leaves than a neighbour may have */
	uint64_t over_queue; /* sent just once, since too much awaited an acknowledgement */
	uint64_t retransmissions;
	uint64_t unacknowledged; /* given up on */
	uint64_t nacks;		 /* received */
	uint64_t out_of_order;
	uint64_t unauthentic, replays;
	uint64_t hello_losses;
	uint64_t local_repairs;
	uint64_t path_timeouts, resv_timeouts;
	uint64_t preemptions, soft_preemptions;
	uint64_t forwarding_failures;
	uint64_t reoptimizations; /* completed moves of a tunnel or of some of its leaves */
	uint64_t fragment_timeouts, bad_fragments;
	/*
	 * What exists now. With no tunnel and no LSP, all fall to 0 once neighbours are forgotten.
	 */
	uint64_t lsps, tunnels, neighbors, labels, timers, reassemblies;
};

void engine_counters(const struct engine *engine, struct engine_counters *out);
const struct router_config *engine_router_config(const struct engine *engine);
bool engine_is_drained(const struct engine *engine);
bool engine_is_recovering(const struct engine *engine);

struct signing_view {
	bool has_key, has_expired;
	uint64_t key_id;
};

struct interface_view {
	const char *name; /* of a forwarding adjacency, its tunnel's or LSP's name */
	uint32_t ifindex; /* 0: an adjacency, or the host has no such link */
	bool adjacency;
	bool up, drained;
	struct addr address;
	uint32_t mtu, admin_groups;
	struct unnumbered_config unnumbered;
	uint64_t bandwidth_bps; /* or BANDWIDTH_UNLIMITED, as then are the unreserved ones */
	uint64_t reserved_bps;
	uint64_t unreserved_bps[TE_PRIORITIES];
	const struct uni_config *uni; /* of an adjacency, only `vpn` means anything */
	uint32_t edge_lsps;	      /* what the edge node has started, and has asked for in all */
	uint64_t edge_bps;
	struct signing_view signing;
};

/* Each engine_next_ and lsp_next_ gives the first for NULL, and NULL after the last. */
const struct interface *engine_next_interface(const struct engine *engine,
					      const struct interface *interface);
void interface_view(const struct interface *interface, struct interface_view *out);

enum hello_state {
	HELLO_SILENT, /* it has never answered, which says nothing about its life */
	HELLO_UP,
	HELLO_RESTARTING,
	HELLO_DOWN,
};

struct neighbor_view {
	struct addr address;
	const char *interface;
	size_t upstream_lsps, downstream_lsps; /* LSPs that come from it, and that go to it */
	uint64_t last_heard_ms;		       /* TIME_NEVER if it has not spoken */
	const struct message_counters *messages;
	size_t upstream_leaves;
	enum hello_state hello;
	uint32_t hello_ms; /* 0: we do not watch it */
	bool hello_by_node_id;
	uint32_t restart_ms, recovery_ms; /* as it announces them */
	bool is_helped;			  /* its state is kept while it restarts and recovers */
	bool refresh_reduction, long_refresh, flow_control;
	size_t summarized; /* Paths and Resvs that Srefresh keeps alive */
	size_t queued_bytes;
};

void neighbor_view(const struct neighbor *neighbor, struct neighbor_view *out);

/* A walk survives changes to the engine. Stop one that you abandon. */
void engine_walk_interfaces(struct engine *engine, struct roster_walk *walk);
const struct interface *engine_walk_next_interface(struct roster_walk *walk);
void engine_walk_neighbors(struct engine *engine, struct roster_walk *walk);
const struct neighbor *engine_walk_next_neighbor(struct roster_walk *walk);
void engine_walk_lsps(struct engine *engine, struct roster_walk *walk);
const struct lsp *engine_walk_next_lsp(struct roster_walk *walk);
void engine_walk_tunnels(struct engine *engine, struct roster_walk *walk);
const struct tunnel *engine_walk_next_tunnel(struct roster_walk *walk);
const struct tunnel *engine_find_tunnel(const struct engine *engine, const char *name);

struct history_view {
	uint64_t time_ms; /* of the last repeat */
	uint32_t count;
	char text[REASON_SIZE];
};

enum lsp_role {
	ROLE_INGRESS,
	ROLE_TRANSIT,
	ROLE_EGRESS,
	ROLE_BUD, /* egress and transit at once */
};

/* Whole messages, refreshes included; paths_received counts summaries too. They wrap around. */
struct lsp_messages {
	uint32_t paths_received, paths_sent;
	uint32_t resvs_received, resvs_sent;
};

struct lsp_view {
	uint64_t serial; /* never used twice; where a tree re-merges, all below may be the same */
	struct wire_session session;
	struct addr sender;
	uint16_t lsp_id;
	struct span name; /* from the wire: any bytes */
	enum lsp_role role;
	bool up;     /* reserved towards at least one leaf, and forwarding */
	bool shared; /* SE style */
	uint64_t bandwidth_bps;
	uint8_t setup_priority, hold_priority;
	const char *in_interface; /* NULL at the ingress */
	struct addr previous_hop;
	uint32_t in_label;	    /* or LABEL_NONE */
	struct span recorded_route; /* of the Path: from the previous hop back to the ingress */
	size_t sub_groups;
	uint32_t vpn;
	bool generalized, bidirectional;
	uint32_t reverse_in_label, reverse_out_label; /* of the way back, or LABEL_NONE */
	uint64_t reverse_booked_bps;		      /* on in_interface */
	uint32_t admin_status;			      /* as we send it on */
	struct addr notify_address;		      /* as the Path asks */
	uint64_t created_ms;
	uint64_t expires_ms;	      /* unless refreshed; TIME_NEVER at the ingress */
	uint32_t upstream_refresh_ms; /* as the previous hop announces it; 0 at the ingress */
	struct lsp_messages messages;
};

void lsp_view(const struct lsp *lsp, struct lsp_view *out);
/* Oldest first. Returns how many. */
size_t lsp_history(const struct lsp *lsp, struct history_view out[LSP_HISTORY_MAX]);

enum protection {
	PROTECTION_NOT_ASKED,
	PROTECTION_READY,
	PROTECTION_IN_USE,
	PROTECTION_UNSUPPORTED, /* it is generalized, or its hop is an adjacency or out of band */
	PROTECTION_ONE_TO_ONE,	/* it accepts no other method */
	PROTECTION_NOT_RESERVED,
	PROTECTION_NO_BYPASS,		/* none is configured, and the interface makes none */
	PROTECTION_UNKNOWN_MERGE_POINT, /* to the TE database; or there are BYPASSES_MAX */
	PROTECTION_BYPASS_DOWN,		/* or it crosses what it is to protect */
};

/* A neighbour that the LSP is sent on to. */
struct branch_view {
	const char *interface;
	struct addr next_hop;
	uint32_t out_label;  /* LABEL_NONE until it is reserved */
	uint64_t booked_bps; /* before sharing with the other LSPs of an SE session */
	bool soft_preempted;
	enum protection protection;
	uint8_t protection_flags; /* enum route_flag, as we record them */
	/* The tunnel that protects it; else the best that might, or NULL. */
	const char *bypass;
	struct addr merge_point;
	uint32_t merge_label; /* LABEL_NONE unless it is protected */
};

const struct branch *lsp_next_branch(const struct lsp *lsp, const struct branch *branch);
void branch_view(const struct branch *branch, struct branch_view *out);

/* A destination of the LSP. While it moves between sub-groups, one appears twice. */
struct leaf_view {
	struct addr destination;
	bool up;
	const struct branch *branch;   /* NULL where we are the destination */
	struct wire_subgroup subgroup; /* as sent on; where we are the destination, as received */
	struct span explicit_route;    /* as sent on */
	struct span recorded_route;    /* of the Resv: from the next hop to the destination */
	uint64_t next_path_ms, resv_expires_ms; /* or TIME_NEVER */
};

const struct leaf *lsp_next_leaf(const struct lsp *lsp, const struct leaf *leaf);
void leaf_view(const struct leaf *leaf, struct leaf_view *out);

enum tunnel_path_kind {
	PATH_PRIMARY,
	PATH_STANDBY,
};

enum tunnel_path_state {
	PATH_DOWN,	 /* waiting to try again */
	PATH_SIGNALLING, /* waiting for the first Resv */
	PATH_UP,
	PATH_REROUTING, /* up, while a second LSP is made before the first is broken */
};

struct tunnel_path_view {
	enum tunnel_path_state state;
	const struct lsp *lsp;	   /* the one that is up, or NULL */
	const struct lsp *pending; /* the one that is being signalled, or NULL */
	uint64_t next_retry_ms;	   /* TIME_NEVER if nothing waits */
	uint32_t failures;	   /* in a row */
};

struct tunnel_view {
	const struct tunnel_config *config;
	uint16_t tunnel_id;
	bool automatic;		      /* the engine made it, and no configuration has it */
	bool up;		      /* it carries traffic; if multipoint, to at least one leaf */
	enum tunnel_path_kind active; /* which path does, when it is up */
	uint32_t mtu;
	size_t leaves_up;
	uint64_t since_ms;	     /* when `up` last changed */
	uint64_t next_reoptimize_ms; /* or TIME_NEVER */
	size_t path_count;
	struct tunnel_path_view paths[2];
};

void tunnel_view(const struct tunnel *tunnel, struct tunnel_view *out);
/* Oldest first, with repeats collapsed. Returns how many. */
size_t tunnel_history(const struct tunnel *tunnel, struct history_view out[TUNNEL_HISTORY_MAX]);

/* One configured destination, on one of the tunnel's paths. */
struct destination_view {
	struct addr destination;
	bool up;
	const struct leaf *leaf; /* the one that carries it, else one being signalled, else NULL */
	/* How the route of `leaf` was chosen, such as "the shortest path by TE metric, cost 30". */
	char choice[REASON_SIZE];
	uint64_t cost; /* of the part that we computed; 0 if none */
	/* Why it is down, or why it could not be moved; "" if nothing is wrong. */
	char problem[REASON_SIZE];
	uint64_t problem_ms;
	struct wire_error error; /* code 0 unless the problem is an RSVP error */
};

/* `index` counts the leaves of the tunnel's configuration. */
void tunnel_destination_view(const struct tunnel *tunnel, enum tunnel_path_kind path, size_t index,
			     struct destination_view *out);
