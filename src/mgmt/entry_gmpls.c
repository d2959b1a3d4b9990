/* GMPLS and UNI settings. One that nothing would honour is refused rather than ignored. */
#include "gmpls.h"

#include "entry.h"

bool gmpls_read_router(const struct report *report, const struct lyd_node *rsvp,
		       struct router_config *out)
{
	const struct lyd_node *gmpls = node_child(rsvp, "gmpls");

	out->deletion_timeout_ms = node_milliseconds(gmpls, "deletion-timeout");
	node_for_each (entry, gmpls, "return") {
		struct return_config *item = &out->returns[out->return_count++];

		if (!node_read_prefix(report, node_child(entry, "prefix"), &item->prefix) ||
		    !entry_read_remote(report, entry, "ingress", out, &item->ingress))
			return false;
	}
	return true;
}

bool gmpls_claim_returns(struct claims *claims, const struct report *report,
			 const struct lyd_node *rsvp, const struct router_config *router)
{
	const struct return_config *item = router->returns;

	node_for_each (entry, node_child(rsvp, "gmpls"), "return")
		if (!claims_add_prefix(claims, report, node_child(entry, "prefix"),
				       &item++->prefix))
			return false;
	return true;
}

/* Fails with `problem` if the leaf was written. */
static bool forbid(const struct report *report, const struct lyd_node *parent, const char *name,
		   const char *problem)
{
	const struct lyd_node *node = node_given(parent, name);

	return !node || node_fail(report, node, "%s", problem);
}

static bool read_reach(const struct report *report, const struct lyd_node *uni,
		       struct uni_config *out)
{
	node_for_each (entry, uni, "reach") {
		struct reach_config *reach = &out->reach[out->reach_count++];

		if (!node_read_prefix(report, node_child(entry, "prefix"), &reach->edge_nodes) ||
		    !node_read_unicast(report, entry, "core-node", &reach->core_node) ||
		    (!out->vpn && !forbid(report, entry, "core-node",
					  "needs a vpn; without one the TE database finds it")))
			return false;
	}
	return true;
}

static bool check_vpn(const struct report *report, const struct lyd_node *uni,
		      const struct uni_config *config)
{
	if (!config->vpn)
		return forbid(report, uni, "core-bandwidth", "needs a vpn");
	if (!addr_is_set(&config->edge_node))
		return node_fail(report, uni, "is in a VPN, so it needs the ID of its edge-node");
	return (config->hide || forbid(report, uni, "hide", "cannot be: a VPN is always hidden")) &&
	       forbid(report, lyd_parent(uni), "control-address",
		      "cannot be used in a VPN, whose addresses IP routing does not know");
}

static bool read_core_policy(const struct report *report, const struct lyd_node *uni,
			     struct uni_config *out)
{
	out->role = UNI_CORE;
	out->ero = node_number(uni, "ero");
	out->rro = node_number(uni, "rro");
	out->notify = node_number(uni, "notify");
	out->forward_notify = node_number(uni, "forward-notify");
	out->graceful_deletion = node_number(uni, "graceful-deletion");
	out->map_resv_tear = node_number(uni, "map-resv-tear");
	out->vpn = node_number(uni, "vpn");
	out->hide = node_child(uni, "hide") ? node_number(uni, "hide") : out->vpn;
	out->max_lsps = node_number(uni, "max-lsps");
	out->highest_priority = (uint8_t)node_number(uni, "highest-priority");
	out->max_message_rate = node_number(uni, "max-message-rate");
	return node_read_unicast(report, uni, "edge-node", &out->edge_node) &&
	       node_read_rate(report, uni, "core-bandwidth", &out->core_bandwidth_bps) &&
	       node_read_rate(report, uni, "max-bandwidth", &out->max_bandwidth_bps) &&
	       read_reach(report, uni, out) && check_vpn(report, uni, out);
}

static bool read_uni(const struct report *report, const struct lyd_node *uni,
		     struct uni_config *out)
{
	if (strcmp(node_text(uni, "role"), "core") == 0)
		return read_core_policy(report, uni, out);
	out->role = UNI_EDGE;
	for (const struct lyd_node *node = lyd_child(uni); node; node = node->next)
		if (node != node_child(uni, "role") &&
		    !forbid(report, uni, LYD_NAME(node), "is for a core node, but role is edge"))
			return false;
	return true;
}

bool gmpls_read_interface(const struct report *report, const struct lyd_node *entry,
			  const struct router_config *router, struct interface_config *out)
{
	const struct lyd_node *uni = node_child(entry, "uni");

	return entry_read_remote(report, entry, "neighbor", router, &out->neighbor) &&
	       entry_read_remote(report, entry, "control-address", router, &out->control_address) &&
	       (!out->unnumbered.local_id ||
		forbid(report, entry, "neighbor",
		       "is for a numbered link; an unnumbered one has its remote-router-id")) &&
	       (!uni || read_uni(report, uni, &out->uni));
}

static bool is_generalized(const struct lyd_node *tunnel)
{
	return node_number(tunnel, "generalized") || node_number(tunnel, "bidirectional");
}

/* RFC 3473 section 5.1.1. */
bool gmpls_read_hop(const struct report *report, const struct lyd_node *entry,
		    struct hop_config *out)
{
	const struct lyd_node *tunnel = entry;

	out->label = node_number(entry, "label");
	out->upstream_label = node_number(entry, "upstream-label");
	if (!out->label && !out->upstream_label)
		return true;
	while (strcmp(LYD_NAME(tunnel), "tunnel") != 0)
		tunnel = lyd_parent(tunnel);
	if (out->loose || out->as_number ||
	    (addr_is_set(&out->prefix.addr) && !prefix_is_host(&out->prefix)))
		return node_fail(report, entry,
				 "has a label, so it must be strict and name a link");
	if (!is_generalized(tunnel) || node_child(tunnel, "leaf"))
		return node_fail(report, entry,
				 "has a label, which needs a generalized point-to-point tunnel");
	return node_number(tunnel, "bidirectional") ||
	       forbid(report, entry, "upstream-label", "needs a bidirectional tunnel");
}

bool gmpls_read_tunnel(const struct report *report, const struct lyd_node *entry,
		       struct tunnel_config *out)
{
	out->generalized = is_generalized(entry);
	out->bidirectional = node_number(entry, "bidirectional");
	out->notify = node_number(entry, "notify");
	out->graceful_deletion = node_number(entry, "graceful-deletion");
	out->suggested_label = node_number(entry, "suggested-label");
	if (out->bidirectional && (out->multipoint || out->has_standby))
		return forbid(report, entry, "bidirectional",
			      "is only for a point-to-point tunnel without a standby");
	if (out->adjacency.local_id >= VPN_FIRST_ADJACENCY_ID)
		return node_fail(report, node_child(node_child(entry, "adjacency"), "local-id"),
				 "is kept for the core LSPs of VPNs; use one below %u",
				 VPN_FIRST_ADJACENCY_ID);
	return (!out->bidirectional || node_number(entry, "generalized") ||
		forbid(report, entry, "generalized", "cannot be: the tunnel is bidirectional")) &&
	       node_read_unicast(report, entry, "source", &out->source);
}
