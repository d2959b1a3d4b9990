/*
 * Each part of the configuration as the engine's plain values, with the checks that need that part
 * alone. A change therefore costs only the entries that it touches. The enums of the YANG module
 * are in the order of the engine's.
 */
#pragma once

#include "node.h"
#include "rsvpd/engine/config.h"
#include "rsvpd/pcep/config.h"

bool entry_read_router(const struct report *report, const struct lyd_node *rsvp,
		       struct router_config *out);
bool entry_read_interface(const struct report *report, const struct lyd_node *entry,
			  const struct router_config *router, struct interface_config *out);
bool entry_read_link(const struct report *report, const struct lyd_node *entry,
		     struct te_link_spec *out);
/* For tunnel_config_free(), or NULL. It reads only the IDs of `router`: amendment_suffices(). */
struct tunnel_config *entry_read_tunnel(const struct report *report, const struct lyd_node *entry,
					const struct router_config *router);

/* Free `out->contacts`, whatever the result. */
bool entry_read_pcep(const struct report *report, const struct lyd_node *rsvp,
		     const struct router_config *router, struct pcep_config *out);
/* Whether there is a PCE for tunnels to use. */
bool entry_has_pce(const struct lyd_node *rsvp);
/* What a tunnel needs if it has use-pce. */
bool entry_check_pce_tunnel(const struct report *report, const struct lyd_node *entry,
			    const struct pcep_config *pcep);

/* The leaves local-id and encoding, which interfaces, adjacencies and TE links all have. */
bool entry_read_link_id(const struct report *report, const struct lyd_node *parent,
			uint32_t *local_id, enum te_encoding *encoding);
/* An address that must be another router's. */
bool entry_read_remote(const struct report *report, const struct lyd_node *parent, const char *name,
		       const struct router_config *router, struct addr *out);

/* The nodes of the submodule rsvpd-neighbors, for the router and for an interface. */
void entry_read_neighbor_policy(const struct lyd_node *rsvp, struct router_config *out);
bool entry_read_exchange(const struct report *report, const struct lyd_node *entry,
			 struct interface_config *out);
