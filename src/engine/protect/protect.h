/*
 * Fast reroute by facility backup: RFC 4090. A bypass tunnel is an interface, with the merge point
 * as its one neighbour, so a repair just moves a branch to that neighbour. At the merge point the
 * LSP likewise gets a previous hop on an interface that stands for all bypasses.
 */
#pragma once

#include "lsp/lsp.h"

#define PROTECTION_FLAGS                                                                           \
	(SESSION_LOCAL_PROTECTION | SESSION_BANDWIDTH_PROTECTION | SESSION_NODE_PROTECTION)
/* Round the node or the link, each with bandwidth or without. */
#define BYPASS_CHOICES 4

/* A router of a recorded route. Either address may be missing. */
struct merge_point {
	struct addr node_id, address;
	uint32_t label;
};

/* Of a branch whose LSP asks for protection. */
struct backup {
	enum protection state;
	uint8_t flags; /* enum route_flag */
	/* The far ends of the bypasses that it would use if they were up, or had room. */
	struct neighbor *wanted[BYPASS_CHOICES];
	uint8_t wanted_with_bandwidth; /* a bit for each */
	struct neighbor *chosen;
	struct merge_point merge_point;
	uint64_t bandwidth_bps;
	uint32_t guard; /* the next hop's, when this was prepared */
};

/* At the merge point, where the Path that an LSP holds is the backup's. */
struct merge {
	struct addr backup_sender;
	/* Of the protected LSP's last Path. */
	bool has_fast_reroute;
	struct wire_fast_reroute fast_reroute;
};

/* backup.c: the point of local repair, before a failure. */
void backups_prepare(struct lsp *lsp);
void backup_free(struct branch *branch);
/* Between a trip and the repair of this branch, its backup is its hop. */
void backup_describe(const struct branch *branch, struct fwd_hop *hop, struct fwd_backup *out);
void backup_view(const struct branch *branch, struct branch_view *out);

static inline uint8_t backup_flags(const struct branch *branch)
{
	return branch && branch->backup ? branch->backup->flags : 0;
}

static inline bool backup_has_tripped(const struct branch *branch)
{
	return branch->backup && branch->backup->state == PROTECTION_READY &&
	       branch->backup->guard != branch->neighbor->guard;
}

static inline bool branch_is_repaired(const struct branch *branch)
{
	return branch->neighbor->interface->kind == INTERFACE_BYPASS;
}

/* bypass.c: finding or making the tunnel. */
struct bypass_need {
	const struct interface *protects;
	const struct merge_point *to;
	const struct merge_point *avoided; /* NULL: just the link */
	bool with_bandwidth;
	struct wire_fast_reroute limits;
};

/* Its far end, or NULL. It need not be up. */
struct neighbor *bypass_for(const struct bypass_need *need);
/* Whether it is up, and keeps clear of what it is to protect. */
bool bypass_serves(const struct neighbor *bypass, const struct bypass_need *need);

/* merge_point.c */
/* Takes the first router off a recorded route; false at the end. */
bool merge_point_next(const struct engine *engine, struct span *route, struct merge_point *out);
bool merge_point_has(const struct engine *engine, const struct merge_point *point,
		     const struct addr *address);

/* repair.c: the point of local repair, after one. */
/* Switches the traffic of each neighbour on the interface that has been lost, all at once. */
void repair_traffic(const struct interface *interface);
/* Has the signalling follow. */
void repair_signalling(struct lsp *lsp);
/* As neighbor_sent(), for a merge point that answers from another address than its bypass has. */
bool merge_point_sent(const struct lsp *lsp, struct neighbor *bypass, struct received *rx);
/* The address that the LSP's sender goes by in messages to and from the neighbour. */
struct addr lsp_sender_address(const struct lsp *lsp, const struct neighbor *neighbor);
/* The same, for the LSP with this key, if there is one. */
struct lsp_key lsp_key_towards(const struct lsp_key *key, const struct neighbor *neighbor);

/* merge.c: the merge point. */
/* The LSP that the Path is a backup of, or NULL. `rx` then names it, but it is as it was. */
struct lsp *merge_identify(struct received *rx);
/* Whether the LSP has a repairer that comes before the sender of this Path. */
bool merge_ignores(const struct lsp *lsp, const struct received *rx);
/* The last check of any Path. The sender of a backup that passes becomes the previous hop. */
bool merge_accept(struct lsp *lsp, const struct received *rx, struct cause *cause);
/* What the ingress sent, or NULL. `held` is a Path of the LSP. */
const struct wire_fast_reroute *lsp_fast_reroute(const struct lsp *lsp,
						 const struct wire_message *held);
/* The previous hop is lost. Returns whether the LSP stays, for a backup Path to come. */
bool merge_awaits_backup(struct lsp *lsp);

static inline bool lsp_is_merged(const struct lsp *lsp)
{
	return lsp->upstream && lsp->upstream->interface->kind == INTERFACE_MERGE;
}
