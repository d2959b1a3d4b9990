/*
 * The engine's configuration, as plain values that have been validated. The YANG module explains
 * them.
 */
#pragma once

#include "rsvpd/ops/ops.h"
#include "rsvpd/te/cspf.h"

#define TUNNEL_NAME_MAX 255
#define TUNNEL_HOPS_MAX 64
#define TUNNELS_MAX 65535
#define RETURNS_MAX 256
#define UNI_REACH_MAX 64
#define VPN_MAX 4095
#define VPN_FIRST_ADJACENCY_ID UINT32_C(0xf0000000)
#define BYPASSES_MAX 1024 /* automatic ones */
#define KEYS_MAX 8
#define SECRET_BYTES_MAX 80

enum egress_label {
	EGRESS_IMPLICIT_NULL,
	EGRESS_EXPLICIT_NULL,
	EGRESS_REAL_LABEL,
};

/* RFC 4875 section 18.1.1. */
enum remerge_policy {
	REMERGE_REPAIR,
	REMERGE_PERSIST,
};

/*
 * What goes back in a bidirectional LSP that ends here. No prefix is here twice, or a tunnel's too.
 */
struct return_config {
	struct addr ingress; /* the LSP's sender, or its extended tunnel ID */
	struct prefix prefix;
};

/* What any one neighbour may ask of us. */
struct limits_config {
	uint32_t lsps;	       /* that come from it */
	uint32_t leaves;       /* of its multipoint LSPs, in all */
	uint32_t message_rate; /* a second, Hellos aside */
	uint64_t queued_bytes; /* of our messages that it has not acknowledged */
};

struct router_config {
	struct addr router_id;
	struct addr ipv6_router_id; /* not set: we take part in no IPv6 LSP */
	uint16_t as_number;	    /* 0: none. It makes us part of that abstract node in an ERO. */
	uint32_t refresh_ms;
	uint8_t keep_multiplier; /* K of RFC 2205 section 3.7 */
	uint32_t label_min, label_max;
	enum egress_label egress_label;
	uint32_t retry_min_ms, retry_max_ms; /* the back-off of an ingress */
	uint32_t setup_timeout_ms;	     /* how long an ingress waits for a Resv */
	uint32_t linger_ms;		     /* how long an LSP stays after its traffic has moved */
	uint32_t avoid_ms;	 /* how long a refusal or a maintenance notice steers CSPF */
	uint32_t change_hold_ms; /* how long changes gather before tunnels reoptimize for them */
	uint32_t soft_preemption_ms; /* 0: all preemption is hard */
	/* As a midpoint, report a better path or tree unasked, at most this often. 0: never. */
	uint32_t preferable_notice_ms;
	bool awaits_ted;     /* an IGP is to fill the TE database; no tunnel follows IP before */
	bool hide_addresses; /* put our ID in the notices that we relay for hops we expanded */
	uint32_t fragment_timeout_ms;
	enum remerge_policy remerge;
	char egress_interface[LINK_NAME_SIZE]; /* where P2MP leaves send packets; "": to us */
	uint32_t deletion_timeout_ms; /* how long a graceful deletion waits for the other end */
	bool refresh_reduction;	      /* RFC 2961 */
	uint32_t long_refresh_ms;     /* RFC 8370 section 3; 0: never */
	uint32_t restart_ms;	      /* RFC 3473 section 9; 0: we do not restart gracefully */
	uint32_t recovery_ms;
	bool restart_helper;
	struct limits_config limits;
	size_t return_count;
	struct return_config returns[RETURNS_MAX];
};

struct unnumbered_config {
	uint32_t local_id;  /* 0: the interface is numbered. At most 65535 for the draft. */
	uint32_t remote_id; /* 0: not known */
	struct addr remote_router_id;
	enum te_encoding encoding;
};

/* Which side of a UNI this router is on: RFC 4208. */
enum uni_role {
	UNI_NONE,
	UNI_CORE,
	UNI_EDGE,
};

enum uni_ero {
	UNI_ERO_ACCEPT,
	UNI_ERO_REJECT,
	UNI_ERO_EDGE_ONLY,
};

enum uni_rro {
	UNI_RRO_KEEP,
	UNI_RRO_REMOVE,
	UNI_RRO_EGRESS_ONLY,
};

enum uni_notify {
	UNI_NOTIFY_PASS,
	UNI_NOTIFY_REMOVE,
	UNI_NOTIFY_INSERT,
	UNI_NOTIFY_REWRITE,
};

struct reach_config {
	struct prefix edge_nodes;
	/* In a VPN, the router ID that they are attached to; not set: ours. */
	struct addr core_node;
};

/* All but the role is for a core node. */
struct uni_config {
	enum uni_role role;
	struct addr edge_node; /* its node ID; needed in a VPN */
	enum uni_ero ero;
	enum uni_rro rro;
	enum uni_notify notify;
	bool forward_notify;
	bool graceful_deletion;
	bool map_resv_tear;
	bool hide;
	uint32_t vpn;		     /* 0: the core's own address space. A VPN is always hidden. */
	uint64_t core_bandwidth_bps; /* the least that a core LSP for the VPN reserves */
	size_t reach_count;	     /* 0: any edge node */
	struct reach_config reach[UNI_REACH_MAX];
	uint32_t max_lsps;
	uint64_t max_bandwidth_bps; /* or BANDWIDTH_UNLIMITED */
	uint8_t highest_priority;
	uint32_t max_message_rate; /* a second */
};

enum key_algorithm {
	KEY_HMAC_MD5,
	KEY_HMAC_SHA256,
};

/* RFC 2747. Times are seconds since 1970, and 0 sets no bound. */
struct key_config {
	uint64_t id; /* 48 bits */
	enum key_algorithm algorithm;
	size_t secret_length;
	uint8_t secret[SECRET_BYTES_MAX];
	uint64_t accept_from_s, send_from_s, accept_until_s;
	bool accept_only;
};

struct interface_config {
	char name[LINK_NAME_SIZE];
	uint64_t bandwidth_bps; /* or BANDWIDTH_UNLIMITED */
	uint32_t admin_groups;
	uint32_t refresh_ms;	  /* 0: the router's */
	uint16_t max_descriptors; /* senders in one Resv and leaves in one message; 0: what fits */
	struct unnumbered_config unnumbered;
	struct addr neighbor; /* the router at the other end, where the subnet does not say */
	/* RFC 3473 section 8: messages about this link go by IP to this router ID. Not in a VPN. */
	struct addr control_address;
	struct uni_config uni;
	bool protect; /* make bypass tunnels as they are needed */
	bool no_refresh_reduction;
	bool bundle;
	uint32_t hello_ms; /* 0: we only answer */
	uint8_t hello_multiplier;
	bool hello_by_node_id; /* RFC 4558 */
	size_t key_count;      /* 0: no authentication */
	struct key_config keys[KEYS_MAX];
	bool handshake; /* RFC 2747 section 4.3 */
};

/*
 * One of: an address or prefix; a router ID and its interface_id (RFC 3477); an interface_id alone,
 * the previous router's (the draft: strict, at most 65535); or an AS.
 */
struct hop_config {
	struct prefix prefix;
	uint32_t interface_id;
	uint16_t as_number;
	bool loose;
	/*
	 * For the link that a strict hop of a generalized tunnel names; 0: any. RFC 3473 section 5.
	 */
	uint32_t label, upstream_label;
};

struct route_config {
	size_t hop_count;
	struct hop_config *hops;
};

struct leaf_config {
	struct addr destination;
	struct route_config route;
};

enum disjointness {
	DISJOINT_NONE,
	DISJOINT_LINK,
	DISJOINT_NODE,
	DISJOINT_SRLG, /* links, and their shared risks */
};

enum reoptimize_method {
	REOPTIMIZE_TREE,      /* RFC 8149 section 4.1, and all that a point-to-point tunnel has */
	REOPTIMIZE_SUB_GROUP, /* RFC 8149 section 4.2 */
};

/* RFC 4206. Only for a point-to-point tunnel. */
struct adjacency_config {
	uint32_t local_id; /* 0: the tunnel is no adjacency. For the draft, also its tunnel ID. */
	enum te_encoding encoding;
	uint32_t te_metric;
};

/* What a tunnel asks each router on its way to have a bypass round: RFC 4090. */
enum protect {
	PROTECT_NOTHING,
	PROTECT_LINK,
	PROTECT_NODE, /* and where that cannot be had, the link */
};

/* It and all that it points to come from malloc(), and go with tunnel_config_free(). */
struct tunnel_config {
	char *name;
	bool multipoint;
	/* A point-to-point tunnel has exactly one leaf. No destination appears twice. */
	size_t leaf_count;
	struct leaf_config *leaves;
	/* What enters the tunnel. No two tunnels have the same prefix, and no host bit is set. */
	size_t prefix_count;
	struct prefix *prefixes;

	struct te_constraints constraints;
	uint8_t hold_priority; /* numerically at most the setup priority */
	uint8_t hop_limit;     /* 0: none */
	size_t exclude_count;
	/* Each a router ID, a link's address, or a router ID and interface_id. */
	struct hop_config *excludes;
	size_t exclude_srlg_count;
	uint32_t *exclude_srlgs;

	bool cspf;   /* false: what is not strict follows the IP routing table */
	bool shared; /* SE style, else FF */
	bool record_route, record_labels;
	bool soft_preemption;
	uint32_t reoptimize_ms;	   /* 0: only on request */
	bool reoptimize_on_change; /* of the TE database or of a link, damped */
	/* Point-to-point, and without standby or exclusions. Its hops are those to include. */
	bool use_pce;

	bool has_standby; /* point-to-point only */
	struct route_config standby_route;
	enum disjointness standby_disjoint;
	struct adjacency_config adjacency;

	/* RFC 3473. */
	bool generalized;
	bool bidirectional; /* generalized, point-to-point, and without a standby */
	bool notify, graceful_deletion;
	uint32_t suggested_label; /* 0: none */
	/* One of our links' addresses, which pins the tunnel to it; or not set. */
	struct addr source;

	/* Not for a generalized tunnel or a bypass. It needs the route and its labels recorded. */
	enum protect protect;
	bool protect_bandwidth;
	/* The interface that it is a bypass for, or "". Point-to-point, and no adjacency. */
	char bypass_for[LINK_NAME_SIZE];

	bool integrity; /* multipoint only */
	enum reoptimize_method reoptimize_method;
};

/* The defaults are those of the YANG module; a test holds the two together. */
void router_config_init(struct router_config *config);
void interface_config_init(struct interface_config *config, const char *name);
/* With defaults and `leaf_count` zeroed leaves. NULL without memory. */
struct tunnel_config *tunnel_config_new(const char *name, size_t leaf_count);
void tunnel_config_free(struct tunnel_config *config);

/* Of its LSPs. Its prefixes may be of either. */
static inline enum addr_family tunnel_family(const struct tunnel_config *config)
{
	return config->leaves->destination.family;
}
