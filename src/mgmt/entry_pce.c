/* The settings of the PCE, of its client and of their sessions. */
#include "entry.h"

#include <stdlib.h>

/* Unlike a router ID, it may be on the loopback network, where several daemons can meet. */
static bool read_address(const struct report *report, const struct lyd_node *node, struct addr *out)
{
	static const struct prefix loopbacks[] = {
		{ { ADDR_IPV4, { 127 } }, 8 },
		{ { ADDR_IPV6, { [15] = 1 } }, 128 },
	};

	return !node ||
	       (addr_parse(lyd_get_value(node), out) &&
		(addr_is_unicast(out) || prefix_contains(&loopbacks[0], out) ||
		 prefix_contains(&loopbacks[1], out))) ||
	       node_fail(report, node, "is not a unicast address");
}

/* The kernel holds one key for each prefix. */
static bool read_key(const struct report *report, const struct lyd_node *entry,
		     const struct pcep_config *config, struct pcep_contact *contact)
{
	const struct lyd_node *key = node_child(entry, "key");

	if (!key)
		return true;
	if (!node_read_name(report, entry, "key", contact->key, sizeof(contact->key)))
		return false;
	for (const struct pcep_contact *other = config->contacts; other < contact; other++)
		if (other->key[0] && prefix_equal(&other->prefix, &contact->prefix) &&
		    strcmp(other->key, contact->key) != 0)
			return node_fail(report, key,
					 "differs from an earlier one for this address");
	return contact->key[0] || node_fail(report, key, "is empty; leave it out for none");
}

static struct pcep_contact *add_contact(struct pcep_config *config, enum pcep_relation relation)
{
	config->contacts[config->contact_count].relation = relation;
	return &config->contacts[config->contact_count++];
}

static bool read_other_pce(const struct report *report, const struct lyd_node *entry,
			   enum pcep_relation relation, struct pcep_config *config)
{
	struct pcep_contact *contact = add_contact(config, relation);
	const struct addr *ours =
		addr_is_set(&config->pce_address) ? &config->pce_address : &config->source_address;
	struct addr address = { 0 };

	if (!read_address(report, node_child(entry, "address"), &address))
		return false;
	if (addr_equal(&address, &config->pce_address))
		return node_fail(report, entry, "is this router's own PCE");
	if (addr_is_set(ours) && ours->family != address.family)
		return node_fail(report, entry, "cannot be reached from %s, of another family",
				 ADDR_TEXT(ours));
	contact->prefix = prefix_of_host(&address);
	contact->domain = node_number(entry, "domain");
	if (relation == PCEP_PEER && contact->domain == config->domain)
		return node_fail(report, entry, "has our own domain; a peer serves another");
	return read_key(report, entry, config, contact);
}

static bool read_border_router(const struct report *report, const struct lyd_node *entry,
			       struct pcep_config *config)
{
	struct addr router_id = { 0 };

	if (!node_read_unicast(report, entry, "router-id", &router_id))
		return false;
	node_for_each (domain, entry, "domain") {
		struct pcep_contact *contact = add_contact(config, PCEP_BORDER_ROUTER);

		contact->prefix = prefix_of_host(&router_id);
		contact->domain = node_value(domain);
		if (contact->domain == config->domain)
			return node_fail(report, domain, "is our own; name the router's others");
	}
	return true;
}

static bool read_pce(const struct report *report, const struct lyd_node *pce,
		     const struct router_config *router, struct pcep_config *config)
{
	config->pce_address = router->router_id;
	config->domain = node_number(pce, "domain");
	config->search_timeout_ms = node_milliseconds(pce, "search-timeout");
	config->max_sessions = node_number(pce, "max-sessions");
	config->max_requests = node_number(pce, "max-requests");
	if (!read_address(report, node_child(pce, "address"), &config->pce_address))
		return false;
	node_for_each (entry, pce, "peer")
		if (!read_other_pce(report, entry, PCEP_PEER, config))
			return false;
	node_for_each (entry, pce, "border-router")
		if (!read_border_router(report, entry, config))
			return false;
	node_for_each (entry, pce, "allowed-client") {
		struct pcep_contact *contact = add_contact(config, PCEP_ALLOWED_CLIENT);

		if (!node_read_prefix(report, node_child(entry, "prefix"), &contact->prefix) ||
		    !read_key(report, entry, config, contact))
			return false;
	}
	return true;
}

static bool read_client(const struct report *report, const struct lyd_node *pcc,
			struct pcep_config *config)
{
	const struct lyd_node *source = node_child(pcc, "source-address");

	config->request_timeout_ms = node_milliseconds(pcc, "request-timeout");
	if (source && addr_is_set(&config->pce_address))
		return node_fail(report, source, "cannot be used: a PCE connects from its address");
	if (!read_address(report, source, &config->source_address))
		return false;
	node_for_each (entry, pcc, "pce")
		if (!read_other_pce(report, entry, PCEP_SERVER, config))
			return false;
	return true;
}

static bool read_timers(const struct report *report, const struct lyd_node *pcep,
			struct pcep_config *config)
{
	const struct lyd_node *dead = node_child(pcep, "dead-timer");

	config->peer_timeout_ms = node_milliseconds(pcep, "peer-timeout");
	config->keepalive_s = (uint8_t)node_number(pcep, "keepalive");
	config->dead_s = dead ? (uint8_t)node_value(dead) : pcep_dead_timer_s(config->keepalive_s);
	if (!config->keepalive_s)
		return !dead || node_fail(report, dead, "needs Keepalives, but keepalive is 0");
	return config->dead_s > config->keepalive_s ||
	       node_fail(report, dead ? dead : node_child(pcep, "keepalive"),
			 "leaves no time for a Keepalive to arrive: keepalive is %u, dead-timer %u",
			 config->keepalive_s, config->dead_s);
}

bool entry_read_pcep(const struct report *report, const struct lyd_node *rsvp,
		     const struct router_config *router, struct pcep_config *out)
{
	const struct lyd_node *pce = node_child(rsvp, "pce"), *pcc = node_child(rsvp, "pcc");
	size_t count = node_count(pce, "peer") + node_count(pce, "allowed-client") +
		       node_count(pcc, "pce");

	node_for_each (entry, pce, "border-router")
		count += node_count(entry, "domain");
	pcep_config_init(out);
	out->contacts = calloc(count + 1, sizeof(*out->contacts));
	if (!out->contacts)
		return source_out_of_memory(report->error, report->source);
	return (!pce || read_pce(report, pce, router, out)) && read_client(report, pcc, out) &&
	       read_timers(report, node_child(rsvp, "pcep"), out);
}

bool entry_has_pce(const struct lyd_node *rsvp)
{
	return node_child(rsvp, "pce") || node_child(node_child(rsvp, "pcc"), "pce");
}

bool entry_check_pce_tunnel(const struct report *report, const struct lyd_node *entry,
			    const struct pcep_config *pcep)
{
	static const char *const local[] = { "standby", "exclude", "exclude-srlg", "source" };
	const struct lyd_node *use = node_child(entry, "use-pce");
	bool has_pce = addr_is_set(&pcep->pce_address);

	if (!node_value(use))
		return true;
	for (size_t i = 0; i < ARRAY_SIZE(local); i++)
		if (node_child(entry, local[i]))
			return node_fail(report, node_child(entry, local[i]),
					 "cannot be passed to a PCE, but use-pce is true");
	node_for_each (hop, entry, "hop")
		if (node_child(hop, "interface-id") && !node_child(hop, "address"))
			return node_fail(report, hop,
					 "has an interface-id alone, which a PCE cannot place; "
					 "add its router's ID as the address");
	if (node_number(entry, "bidirectional"))
		return node_fail(report, use,
				 "finds a path for one direction, but bidirectional is true");
	if (!node_number(entry, "cspf"))
		return node_fail(report, use, "asks for a computed path, but cspf is false");
	/* Without a PCE of our own, the only contacts are those that we ask. */
	return has_pce || pcep->contact_count ||
	       node_fail(report, use, "needs a PCE; configure pce, or name one under pcc");
}
