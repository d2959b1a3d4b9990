/* The router's own settings, its interfaces and the links of its TE database. */
#include "entry.h"

#include "gmpls.h"
#include "rsvpd/base/bandwidth.h"

bool entry_read_link_id(const struct report *report, const struct lyd_node *parent,
			uint32_t *local_id, enum te_encoding *encoding)
{
	*local_id = node_number(parent, "local-id");
	*encoding = node_number(parent, "encoding");
	return *encoding != TE_ENCODING_DRAFT || *local_id <= UINT16_MAX ||
	       node_fail(report, node_child(parent, "local-id"),
			 "does not fit the 16 bits of encoding draft; use at most %d, or rfc3477",
			 UINT16_MAX);
}

bool entry_read_remote(const struct report *report, const struct lyd_node *parent, const char *name,
		       const struct router_config *router, struct addr *out)
{
	return node_read_unicast(report, parent, name, out) &&
	       (!addr_is_set(out) ||
		(!addr_equal(out, &router->router_id) &&
		 !addr_equal(out, &router->ipv6_router_id)) ||
		node_fail(report, node_child(parent, name), "is this router's own ID"));
}

/* Blames whichever of the two was written. */
static bool check_order(const struct report *report, const struct lyd_node *parent, const char *low,
			const char *high)
{
	if (node_number(parent, low) <= node_number(parent, high))
		return true;
	if (node_given(parent, high))
		return node_fail(report, node_child(parent, high), "is below %s, which is %s", low,
				 node_text(parent, low));
	return node_fail(report, node_child(parent, low), "is above %s, which is %s by default",
			 high, node_text(parent, high));
}

bool entry_read_router(const struct report *report, const struct lyd_node *rsvp,
		       struct router_config *out)
{
	const struct lyd_node *labels = node_child(rsvp, "labels");
	const struct lyd_node *ingress = node_child(rsvp, "ingress");
	const struct lyd_node *midpoint = node_child(rsvp, "midpoint");
	const struct lyd_node *p2mp = node_child(rsvp, "p2mp");
	const struct lyd_node *restart = node_child(rsvp, "graceful-restart");

	router_config_init(out);
	entry_read_neighbor_policy(rsvp, out);
	out->as_number = (uint16_t)node_number(rsvp, "as-number");
	out->refresh_ms = node_milliseconds(rsvp, "refresh-interval");
	out->keep_multiplier = (uint8_t)node_number(rsvp, "keep-multiplier");
	out->label_min = node_number(labels, "min");
	out->label_max = node_number(labels, "max");
	out->egress_label = node_number(labels, "egress");
	out->retry_min_ms = node_milliseconds(ingress, "retry-min");
	out->retry_max_ms = node_milliseconds(ingress, "retry-max");
	out->setup_timeout_ms = node_milliseconds(ingress, "setup-timeout");
	out->linger_ms = node_milliseconds(ingress, "linger");
	out->avoid_ms = node_milliseconds(ingress, "avoid");
	out->change_hold_ms = node_milliseconds(ingress, "change-hold");
	out->soft_preemption_ms = node_milliseconds(midpoint, "soft-preemption-timeout");
	out->preferable_notice_ms = node_milliseconds(midpoint, "preferable-notice-interval");
	out->awaits_ted = node_child(node_child(rsvp, "ted"), "frr") != NULL;
	out->hide_addresses = node_number(midpoint, "hide-addresses");
	out->restart_helper = node_number(rsvp, "restart-helper");
	if (restart) {
		out->restart_ms = node_milliseconds(restart, "restart-time");
		out->recovery_ms = node_milliseconds(restart, "recovery-time");
	}
	out->fragment_timeout_ms = node_milliseconds(p2mp, "fragment-timeout");
	out->remerge = node_number(p2mp, "re-merge");
	return node_read_unicast(report, rsvp, "router-id", &out->router_id) &&
	       node_read_unicast(report, rsvp, "ipv6-router-id", &out->ipv6_router_id) &&
	       gmpls_read_router(report, rsvp, out) && check_order(report, labels, "min", "max") &&
	       check_order(report, ingress, "retry-min", "retry-max") &&
	       node_read_name(report, p2mp, "egress-interface", out->egress_interface,
			      sizeof(out->egress_interface));
}

bool entry_read_interface(const struct report *report, const struct lyd_node *entry,
			  const struct router_config *router, struct interface_config *out)
{
	const struct lyd_node *unnumbered = node_child(entry, "unnumbered");
	char name[LINK_NAME_SIZE];

	if (!node_read_name(report, entry, "name", name, sizeof(name)))
		return false;
	interface_config_init(out, name);
	out->admin_groups = node_bits(entry, "admin-group");
	out->refresh_ms = node_milliseconds(entry, "refresh-interval");
	out->max_descriptors = (uint16_t)node_number(entry, "max-descriptors");
	out->protect = node_number(entry, "protect");
	out->unnumbered.remote_id = node_number(unnumbered, "remote-id");
	return node_read_bandwidth(report, entry, &out->bandwidth_bps) &&
	       entry_read_link_id(report, unnumbered, &out->unnumbered.local_id,
				  &out->unnumbered.encoding) &&
	       entry_read_remote(report, unnumbered, "remote-router-id", router,
				 &out->unnumbered.remote_router_id) &&
	       entry_read_exchange(report, entry, out) &&
	       gmpls_read_interface(report, entry, router, out);
}

static bool check_link(const struct report *report, const struct lyd_node *entry,
		       const struct te_link_spec *link)
{
	uint8_t family = link->from.family;

	if (addr_equal(&link->from, &link->to))
		return node_fail(report, entry, "goes from %s to itself", ADDR_TEXT(&link->from));
	if (link->to.family != family ||
	    (addr_is_set(&link->local_address) && link->local_address.family != family) ||
	    (addr_is_set(&link->remote_address) && link->remote_address.family != family))
		return node_fail(report, entry, "mixes IPv4 and IPv6; list the link once for each");
	if (link->local_id && family == ADDR_IPV6)
		return node_fail(report, entry, "is unnumbered, which an IPv6 link cannot be");
	if ((link->local_id || link->remote_id) &&
	    (addr_is_set(&link->local_address) || addr_is_set(&link->remote_address)))
		return node_fail(report, entry,
				 "has both addresses and IDs; a link is numbered or unnumbered");
	if (link->remote_id && !link->local_id)
		return node_fail(report, entry, "has a remote-id but no local-id");
	return true;
}

bool entry_read_link(const struct report *report, const struct lyd_node *entry,
		     struct te_link_spec *out)
{
	uint32_t metric = node_number(entry, "metric");
	uint32_t te_metric = node_number(entry, "te-metric");
	char name[TE_NAME_MAX + 1];

	*out = (struct te_link_spec){ .remote_id = node_number(entry, "remote-id"),
				      .area = node_number(entry, "area"),
				      .has_to_domain = node_child(entry, "to-domain"),
				      .to_domain = node_number(entry, "to-domain"),
				      .igp_metric = metric,
				      .te_metric = te_metric ? te_metric : metric,
				      .bandwidth_bps = BANDWIDTH_UNLIMITED,
				      .admin_groups = node_bits(entry, "admin-group") };
	out->assumes_igp_metric = !node_given(entry, "metric");
	out->assumes_te_metric = out->assumes_igp_metric && !te_metric;
	node_for_each (srlg, entry, "srlg")
		out->srlgs[out->srlg_count++] = node_value(srlg);
	return node_read_name(report, entry, "name", name, sizeof(name)) &&
	       node_read_unicast(report, entry, "from", &out->from) &&
	       node_read_unicast(report, entry, "to", &out->to) &&
	       node_read_unicast(report, entry, "local-address", &out->local_address) &&
	       node_read_unicast(report, entry, "remote-address", &out->remote_address) &&
	       entry_read_link_id(report, entry, &out->local_id, &out->encoding) &&
	       node_read_bandwidth(report, entry, &out->bandwidth_bps) &&
	       check_link(report, entry, out);
}
