/*
 * One LSP model for every role, point-to-point and multipoint:
 *
 *   upstream neighbour -> in_path -> leaf -> out_path -> branch -> downstream neighbour
 *
 * An in_path is a Path message that we hold, and an out_path is one that we send; a leaf is one
 * destination on its way from the first to the second. A point-to-point LSP has one of each. At the
 * ingress the tunnel stands in for the upstream neighbour; at an egress the leaf has no out_path.
 *
 * Handlers only add, change and drop leaves, and mark what they touched. Bookings, labels,
 * forwarding and messages follow from the leaves when the LSP is settled (settle.c), which is also
 * the only place where anything is freed.
 */
#pragma once

#include "cause.h"
#include "neighbor/neighbor.h"

/* They share a hash chain, and an SE reservation is summed over them. */
#define SESSION_LSPS_MAX 1024
#define LSP_SUBGROUPS_MAX 16384
#define ROUTE_BYTES_MAX 4096

struct lsp_key {
	struct wire_session session;
	uint32_t vpn; /* with the session, it says which session this is */
	struct addr sender;
	uint16_t lsp_id;
};

/* What the ingress asks for, from the latest Path. */
struct lsp_request {
	struct te_constraints constraints;
	uint8_t hold_priority;
	uint8_t flags; /* enum wire_session_flag */
	uint16_t l3pid;
	bool record_route;
	bool integrity;
	bool generalized, bidirectional;
	bool wants_notify;
	bool wants_protection;
	bool deletes_gracefully; /* at the ingress */
};

enum lsp_event {
	LSP_CREATED,
	LSP_WENT_UP,
	LSP_WENT_DOWN,
	LSP_PATH_CHANGED,
	LSP_NEW_PREVIOUS_HOP,
	LSP_RESV_TIMED_OUT,
	LSP_RESV_TORN,
	LSP_SENT_ERROR,
	LSP_HEARD_ERROR,
	LSP_NOTIFIED,
	LSP_DELETING,
	LSP_REPAIRED,
	LSP_MERGED,
};

struct lsp_record {
	uint32_t age_s;
	uint8_t event;
	uint8_t code;
	uint16_t value;
	uint16_t count; /* 0: not used */
};

/*
 * A P2MP LSP that comes in from several neighbours (RFC 4875 section 18) is several of these with
 * one key, called siblings, each with its own label.
 */
struct lsp {
	struct table_node node;
	struct list link;
	struct list unsettled_link;
	struct engine *engine;
	struct lsp_key key;
	uint32_t in_label;
	struct neighbor *upstream; /* NULL at the ingress */
	struct head *head;	   /* at the ingress, until its tunnel lets go of it */
	struct lsp_request request;
	struct list paths;
	struct list branches;
	uint32_t local_leaves;
	uint16_t path_count;
	bool settling;
	bool up;		    /* as last settled */
	bool installed;		    /* in_label forwards, and so may be advertised */
	bool shared;		    /* SE style */
	bool has_pruned;	    /* leaves, perhaps */
	bool awaits_backup;	    /* its previous hop is lost */
	bool recovered;		    /* it was here before we restarted */
	uint64_t forwarding_digest; /* 0: no entry is declared */
	struct blob *parting;	    /* opaque objects of a tear, to go out with ours */
	struct reassembly_set *reassemblies;
	struct gmpls *gmpls;
	struct merge *merge; /* once a backup Path has come */
	uint64_t serial;     /* the older sibling has the smaller one */
	uint64_t created_ms;
	struct lsp_messages messages;
	struct lsp_record history[LSP_HISTORY_MAX];
};

struct in_path {
	struct list link;
	struct lsp *lsp;
	struct list leaves;
	struct list dropped; /* leaves, until the LSP is settled */
	struct list outs;
	struct blob *objects; /* as received; at the ingress, as the tunnel wrote them */
	struct wire_subgroup subgroup;
	uint8_t ttl;		/* to send it on with */
	bool resv_stale;	/* the Resv may have changed */
	bool resv_due;		/* send it even if it has not */
	bool resv_is_held_back; /* a change waits for the timer */
	bool awaits_path;	/* upstream has restarted, and gets no Resv until it asks */
	uint8_t reminders;
	uint8_t doubts; /* steps that are left of the short life of a Path that came out of order */
	uint64_t resv_digest, resv_routes_digest;
	struct timer resv_timer;
	struct advert *resv_advert;
	uint32_t resv_refresh_ms;
	/* All that a summary touches, side by side. */
	bool incomplete; /* we dropped a leaf that `objects` still asks for */
	bool is_quiet;	 /* a refresh has nothing to do but to keep it alive */
	struct receipt *receipt;
	struct timer lifetime;
};

struct out_path {
	struct list link;
	struct in_path *in;
	struct branch *branch;
	struct list dropped;
	struct wire_subgroup subgroup;
	struct wire_fragment fragment;
	/* For the next message alone: enum reevaluation, and its place among those that ask. */
	uint8_t requests;
	struct wire_fragment request_fragment;
	uint8_t retries;
	bool stale, due;  /* as for the Resv of an in_path */
	bool sent;	  /* the next hop may hold state, and is owed a tear */
	bool awaits_resv; /* the next hop has restarted, or is now the merge point */
	bool confirm_unsent;
	struct addr confirm; /* who is waiting for a ResvConf */
	uint32_t refresh_ms;
	uint64_t sent_ms;
	uint64_t digest;
	struct blob *resv_objects; /* of the Resv, those that go on upstream */
	struct timer path_timer;
	struct advert *advert;
	/* All that a summary touches, side by side. */
	struct list leaves;
	struct receipt *resv_receipt;
	struct timer resv_lifetime;
};

enum booking_state {
	BOOKING_NONE,
	BOOKING_HELD,
	BOOKING_SOFT_PREEMPTED,
};

struct branch {
	struct list link;
	struct lsp *lsp;
	struct neighbor *neighbor;
	uint32_t out_count;
	uint32_t reserved_leaves;
	/* From the latest Resv. */
	uint32_t label;
	struct wire_traffic flowspec;
	/* See admission.c. */
	uint8_t booking;
	uint8_t booked_priority;
	bool booked_shared;
	struct list booking_link;
	uint64_t booked_bps;
	uint64_t soft_deadline_ms;
	struct backup *backup;
};

struct leaf {
	struct list in_link, out_link;
	struct table_node node; /* P2MP only */
	struct in_path *in;
	struct out_path *out;	  /* NULL if we are the destination, or it is not routed yet */
	struct blob *asked;	  /* what is left of the explicit route that we were given */
	struct blob *route;	  /* what we send on, if that differs */
	struct blob *recorded;	  /* from the Resv */
	struct blob *attributes;  /* from the Resv: LSP_ATTRIBUTES objects, whole */
	struct trace *trace;	  /* P2MP only: see trace_leaf_again() */
	uint64_t resv_expires_ms; /* 0: not reserved */
	uint32_t lists;		  /* the reassemblies that name it, a bit each */
	struct addr destination;
	uint8_t computed_links; /* how many, from here on, CSPF chose or checked */
	bool local : 1;
	bool by_ip : 1;	     /* the routing table chose the next hop */
	bool advertised : 1; /* upstream has had a Resv for it */
	bool moving : 1;     /* it is expected to be replaced by one in another sub-group */
	bool fresh : 1;	     /* routed, and not yet sent on */
	bool rerouting : 1;  /* on a new branch: upstream is not told yet that it is down */
	bool pruned : 1;     /* upstream has let go of it, but its replacement is not up yet */
	bool listed : 1;     /* in the last whole Resv, which a summary can refresh */
	bool marked : 1;     /* scratch, clear between calls */
};

/* Whether the neighbour that asked for a leaf knows that it is gone. */
enum leaf_drop {
	DROP_QUIETLY,
	DROP_AND_WITHDRAW,
};

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declared here. */
/* The body may drop the leaf. `break` leaves only the current in_path. */
#define lsp_for_each_leaf(item, owner)                                                             \
	list_for_each (struct in_path, item##_path, &(owner)->paths, link)                         \
		list_for_each_safe (struct leaf, item, &item##_path->leaves, in_link)

#define lsp_for_each_out(item, owner)                                                              \
	list_for_each (struct in_path, item##_path, &(owner)->paths, link)                         \
		list_for_each (struct out_path, item, &item##_path->outs, link)

/* Every LSP of the same session, `owner` included. */
#define session_for_each(item, owner)                                                              \
	for (struct lsp *item = session_first_of(owner); item; item = session_next(item))
/* NOLINTEND(bugprone-macro-parentheses) */

struct lsp *session_first(const struct engine *engine, const struct lsp_key *key);
struct lsp *session_first_of(const struct lsp *lsp);
struct lsp *session_next(const struct lsp *lsp);

struct lsp_key received_key(const struct received *rx, const struct wire_session *session,
			    const struct wire_sender *sender);
bool lsp_key_equal(const struct lsp_key *a, const struct lsp_key *b);
struct wire_sender lsp_sender(const struct lsp_key *key, const struct wire_subgroup *subgroup);
bool subgroup_equal(const struct wire_subgroup *a, const struct wire_subgroup *b);

static inline bool lsp_is_multipoint(const struct lsp *lsp)
{
	return lsp->key.session.kind == SESSION_P2MP;
}

/* That of its session, sender, leaves and neighbours alike. */
static inline enum addr_family lsp_family(const struct lsp *lsp)
{
	return lsp->key.sender.family;
}

static inline const struct addr *lsp_own_id(const struct lsp *lsp)
{
	return engine_id(lsp->engine, lsp_family(lsp));
}

/* A VPN's addresses are never ours, even where they look it. */
static inline bool lsp_ends_here(const struct lsp *lsp, const struct addr *destination)
{
	return !lsp->key.vpn && engine_owns_address(lsp->engine, destination);
}

/* Whether we know what to do with what lies under its label. */
static inline bool lsp_can_be_popped(const struct lsp *lsp)
{
	return lsp->request.l3pid == L3PID_IPV4 || lsp->request.l3pid == L3PID_IPV6 ||
	       lsp->request.l3pid == L3PID_MPLS;
}

static inline bool lsp_are_siblings(const struct lsp *a, const struct lsp *b)
{
	return a != b && lsp_key_equal(&a->key, &b->key);
}

/*
 * Each _new gives NULL and the cause. Whatever stays without leaves goes when the LSP is settled.
 */
struct lsp *lsp_new(struct engine *engine, const struct lsp_key *key, struct neighbor *upstream,
		    struct cause *cause);
void lsp_set_upstream(struct lsp *lsp, struct neighbor *upstream);
/* Has the LSP settled. */
void lsp_touch(struct lsp *lsp);
/* And has every message of it compared with what was last sent. */
void lsp_touch_all(struct lsp *lsp);
void lsp_touch_resvs(struct lsp *lsp);
bool lsp_has_reserved_branch(const struct lsp *lsp);
/* Whether any leaf ends here or has a reservation. */
bool lsp_is_reserved(const struct lsp *lsp);
void lsp_drop_leaves(struct lsp *lsp, enum leaf_drop how);
void lsp_mark_leaves(struct lsp *lsp, bool marked);
bool lsp_has_leaves(const struct lsp *lsp);
void lsp_record(struct lsp *lsp, enum lsp_event event, const struct cause *cause);
/* Frees it with all its parts, and tells nobody. */
void lsp_free(struct lsp *lsp);

struct in_path *in_path_new(struct lsp *lsp, const struct wire_subgroup *subgroup,
			    struct span objects, struct cause *cause);
struct in_path *in_path_find(const struct lsp *lsp, const struct wire_subgroup *subgroup);
/* Views the stored message. */
void in_path_read(const struct in_path *in, struct wire_message *out);
/* Likewise the newest of the LSP's Paths, for what they all have in common. There must be one. */
void lsp_read_path(const struct lsp *lsp, struct wire_message *out);
void in_path_mark_leaves(struct in_path *in, bool marked);
void in_path_drop_leaves(struct in_path *in, enum leaf_drop how);
/* Its messages may have changed. The first is for an LSP that is being settled already. */
void in_path_doubt(struct in_path *in);
void in_path_touch(struct in_path *in);
void in_path_free(struct in_path *in);

/* The way back of a bidirectional LSP is found too. */
struct branch *branch_find(const struct lsp *lsp, const struct neighbor *neighbor);
struct branch *branch_get(struct lsp *lsp, struct neighbor *neighbor, struct cause *cause);
void branch_free(struct branch *branch);

struct out_path *out_path_new(struct in_path *in, struct branch *branch);
/* The one that a message from downstream is about, if its sender is that one's next hop. */
struct out_path *out_path_answered_by(struct received *rx, const struct wire_sender *sender);
/* Likewise for a message from upstream. */
struct in_path *in_path_addressed_by(struct received *rx, const struct wire_sender *sender);
void out_path_touch(struct out_path *out);
void out_path_free(struct out_path *out);

struct leaf *leaf_new(struct in_path *in, const struct addr *destination, struct span asked);
/* The leaves for a destination, in this LSP and its siblings: NULL gets the first. */
struct leaf *leaf_next_to(const struct lsp *lsp, const struct addr *destination,
			  const struct leaf *after);
struct leaf *leaf_find(const struct in_path *in, const struct addr *destination);
void leaf_end_here(struct leaf *leaf);
/* Puts it in the last message to the branch; one that overflows is split when it is sent. */
bool leaf_send_to(struct leaf *leaf, struct branch *branch);
void leaf_move(struct leaf *leaf, struct out_path *out);
void leaf_set_by_ip(struct leaf *leaf, bool by_ip);
/* Until `expires_ms`; 0 ends the reservation. */
void leaf_reserve(struct leaf *leaf, uint64_t expires_ms);
void leaf_drop(struct leaf *leaf, enum leaf_drop how);
/* Upstream no longer lists it. It is dropped, now or by lsp_drop_pruned(). */
void leaf_prune(struct leaf *leaf);
void lsp_drop_pruned(struct lsp *lsp);
void leaf_free(struct leaf *leaf);

static inline struct span leaf_route(const struct leaf *leaf)
{
	return blob_span(leaf->route ? leaf->route : leaf->asked);
}

static inline bool leaf_is_up(const struct leaf *leaf)
{
	return leaf->local || leaf->resv_expires_ms;
}

/* Without an explicit route, it goes where the routing table says, also when that changes. */
static inline bool leaf_follows_ip(const struct leaf *leaf)
{
	return leaf->by_ip && !leaf->asked && !leaf->route;
}
