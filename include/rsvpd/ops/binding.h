/* What signalling says of one LSP or link, for LSP ping to hold against what packets meet. */
#pragma once

#include "rsvpd/ops/forwarding.h"

struct lsp_identity {
	bool multipoint;
	struct addr destination; /* of a tree: the P2MP ID, as an IPv4 address */
	struct addr extended_id;
	struct addr sender;
	uint16_t tunnel_id, lsp_id;
};

struct lsp_query {
	struct lsp_identity lsp;
	uint32_t label;	  /* of a tree that comes in more than once, this picks the part */
	struct addr leaf; /* may be unset */
};

enum leaf_place {
	LEAF_ELSEWHERE,
	LEAF_HERE,
	LEAF_DOWNSTREAM,
};

struct signalled_hop {
	struct fwd_hop hop;
	/* The LSP's own label is implicit null: all that the hop has are a tunnel's. */
	bool ends_in_null;
};

struct lsp_binding {
	uint32_t in_label;
	struct addr egress; /* set if the LSP ends here: the address that it is bound for */
	enum leaf_place leaf_place;
	struct signalled_hop towards_leaf; /* LEAF_DOWNSTREAM */
};

/* How packets enter a tunnel that starts here. */
struct tunnel_entrance {
	struct lsp_identity lsp;
	size_t leaf_count;
	struct signalled_hop towards_leaf; /* if one was asked for */
	size_t hop_count;		   /* 0: it is down, or that leaf is */
	struct fwd_hop hops[FWD_FANOUT_MAX];
};

struct link_binding {
	struct addr router_id; /* of the peer's family; may be unset */
	struct addr address;   /* ours, as the peer that was asked about knows it */
	uint32_t local_id;     /* 0: the link is numbered */
	uint32_t mtu;
	bool faces_customer; /* we are the core's side of a UNI */
};
