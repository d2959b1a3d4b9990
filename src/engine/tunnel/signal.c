/*
 * A tunnel writes the Path that an upstream neighbour would have sent, and hands it to the same
 * machinery as any other. Nothing goes out until the LSP is settled.
 */
#include "tunnel/head.h"

#include "gmpls/gmpls.h"
#include "lsp/graft.h"
#include "lsp/messages.h"
#include "restart/restart.h"

#include <math.h>

/* The token bucket of RFC 2210 section 3.1, of which MPLS routers use only the rate. */
#define BUCKET_BYTES 1000
#define SMALLEST_PACKET 20
#define PATH_HEAD_MAX 1024

uint8_t tunnel_hold_priority(const struct tunnel *tunnel)
{
	uint8_t configured = tunnel->config->hold_priority;

	/* RFC 4206 section 6.3. */
	return tunnel->adjacency ? MIN(configured, tunnel->adjacency->adjacency->best_hold_priority)
				 : configured;
}

/* RFC 4090 section 5. */
static uint8_t protection_flags(const struct tunnel_config *config)
{
	if (config->protect == PROTECT_NOTHING)
		return 0;
	return SESSION_LOCAL_PROTECTION |
	       (config->protect == PROTECT_NODE ? SESSION_NODE_PROTECTION : 0) |
	       (config->protect_bandwidth ? SESSION_BANDWIDTH_PROTECTION : 0);
}

static struct lsp_request request_of(const struct head *head)
{
	const struct tunnel_config *config = head->tunnel->config;
	struct lsp_request request = {
		.constraints = config->constraints,
		.hold_priority = tunnel_hold_priority(head->tunnel),
		.flags = protection_flags(config) | (config->shared ? SESSION_SE_STYLE : 0) |
			 (config->soft_preemption ? SESSION_SOFT_PREEMPTION : 0) |
			 (config->record_route && config->record_labels ? SESSION_LABEL_RECORDING
									: 0),
		.l3pid = tunnel_family(config) == ADDR_IPV6 ? L3PID_IPV6 : L3PID_IPV4,
		.record_route = config->record_route && !head->omits_record,
		.integrity = config->integrity,
		.wants_protection = config->protect != PROTECT_NOTHING,
		.generalized = config->generalized,
		.bidirectional = config->bidirectional,
		.deletes_gracefully = config->graceful_deletion,
	};

	/* We book what every other router will read from the wire. */
	bandwidth_from_rate(bandwidth_to_rate(config->constraints.bandwidth_bps),
			    &request.constraints.bandwidth_bps);
	return request;
}

static void put_session_attribute(struct writer *out, const struct lsp *lsp, const char *name)
{
	const struct te_affinities *affinities = &lsp->request.constraints.affinities;
	const struct wire_session_attribute attribute = {
		.has_affinities = affinities->exclude_any || affinities->include_any ||
				  affinities->include_all,
		.exclude_any = affinities->exclude_any,
		.include_any = affinities->include_any,
		.include_all = affinities->include_all,
		.setup_priority = lsp->request.constraints.setup_priority,
		.hold_priority = lsp->request.hold_priority,
		.flags = lsp->request.flags,
		.name = span_of_string(name),
	};

	wire_put_session_attribute(out, &attribute);
}

static void put_fast_reroute(struct writer *out, const struct lsp_request *request)
{
	if (request->wants_protection)
		wire_put_fast_reroute(
			out, &(struct wire_fast_reroute){
				     .setup_priority = request->constraints.setup_priority,
				     .hold_priority = request->hold_priority,
				     .hop_limit = UINT8_MAX,
				     .flags = REROUTE_FACILITY,
				     .rate = request->flags & SESSION_BANDWIDTH_PROTECTION
						     ? bandwidth_to_rate(
							       request->constraints.bandwidth_bps)
						     : 0 });
}

static void put_label_objects(struct writer *out, const struct lsp *lsp,
			      const struct tunnel_config *config)
{
	struct wire_label_request request = { .ctype = LABEL_REQUEST_PLAIN,
					      .l3pid = lsp->request.l3pid };

	if (lsp->request.generalized) {
		request.ctype = LABEL_REQUEST_GENERALIZED;
		request.encoding = ENCODING_PACKET;
		request.switching_type = SWITCHING_PSC_1;
	}
	wire_put_label_request(out, &request);
	if (config->suggested_label)
		wire_put_label_as(out, CLASS_SUGGESTED_LABEL, lsp->request.generalized,
				  config->suggested_label);
	if (config->notify)
		wire_put_address(out, CLASS_NOTIFY_REQUEST, &lsp->key.sender);
}

/* Without the hop, the times and the leaves, which path_out.c writes for each branch. */
static struct span write_path(struct writer *out, const struct lsp *lsp,
			      const struct wire_subgroup *subgroup)
{
	const struct tunnel_config *config = lsp->head->tunnel->config;
	const struct wire_sender sender = lsp_sender(&lsp->key, subgroup);
	const struct wire_attributes required = {
		.flags = lsp->request.integrity ? ATTRIBUTE_MASK(ATTRIBUTE_INTEGRITY) : 0
	};
	float rate = bandwidth_to_rate(lsp->request.constraints.bandwidth_bps);

	wire_put_session(out, &lsp->key.session);
	put_label_objects(out, lsp, config);
	put_session_attribute(out, lsp, config->name);
	put_fast_reroute(out, &lsp->request);
	wire_put_attributes(out, CLASS_LSP_REQUIRED_ATTRIBUTES, &required);
	if (config->adjacency.local_id && config->adjacency.encoding == TE_ENCODING_RFC3477)
		wire_put_tunnel_interface(out,
					  &(struct wire_interface){ lsp->key.session.extended_id,
								    config->adjacency.local_id });
	wire_put_sender(out, CLASS_SENDER_TEMPLATE, &sender);
	wire_put_traffic(out, CLASS_SENDER_TSPEC,
			 &(struct wire_traffic){ .service = SERVICE_GENERAL,
						 .rate = rate,
						 .bucket_size = BUCKET_BYTES,
						 .peak_rate = rate,
						 .min_policed_unit = SMALLEST_PACKET,
						 .max_packet_size = UINT16_MAX });
	wire_put_adspec(out, &(struct wire_adspec){ .bandwidth = INFINITY, .mtu = UINT16_MAX });
	return writer_span(out);
}

static struct route_hop hop_of(const struct hop_config *config)
{
	struct route_hop hop = { .kind = HOP_PREFIX,
				 .loose = config->loose,
				 .prefix = config->prefix,
				 .id = config->interface_id };

	if (config->as_number) {
		hop.kind = HOP_AS;
		hop.id = config->as_number;
	} else if (config->interface_id) {
		hop.kind =
			addr_is_set(&config->prefix.addr) ? HOP_UNNUMBERED : HOP_UNNUMBERED_DRAFT;
	}
	return hop;
}

/*
 * Whether the destination goes at the end of the route as a loose hop, so that the last stretch is
 * computed, by us or by the router that the last hop leads to. Otherwise it follows IP routing.
 */
static bool needs_final_hop(const struct tunnel *tunnel, const struct route_config *route,
			    const struct addr *destination)
{
	const struct te_node *target = ted_find_node(tunnel->engine->ted, destination);
	const struct hop_config *last =
		route->hop_count ? &route->hops[route->hop_count - 1] : NULL;
	const struct te_node *end =
		last ? ted_find_node(tunnel->engine->ted, &last->prefix.addr) : NULL;

	if (!tunnel->config->cspf || !last)
		return tunnel->config->cspf &&
		       (target || planner_awaits_database(tunnel->engine, destination->family));
	if (addr_equal(&last->prefix.addr, destination) || (end && end == target))
		return false;
	return last->loose || (end && target);
}

static void put_label_hop(struct writer *out, uint32_t label, uint8_t flags)
{
	const struct route_hop hop = { .kind = HOP_LABEL,
				       .flags = flags,
				       .label_ctype = LABEL_CTYPE_GENERALIZED,
				       .id = label };

	if (label)
		route_put(out, ROUTE_EXPLICIT, &hop);
}

void route_config_write(struct writer *out, const struct route_config *route)
{
	for (size_t i = 0; i < route->hop_count; i++) {
		const struct route_hop hop = hop_of(&route->hops[i]);

		route_put(out, ROUTE_EXPLICIT, &hop);
		put_label_hop(out, route->hops[i].label, 0);
		put_label_hop(out, route->hops[i].upstream_label, HOP_UPSTREAM_LABEL);
	}
}

static void write_asked(struct writer *out, const struct head *head, const struct leaf_config *leaf)
{
	const struct route_config *route =
		head->kind == PATH_STANDBY ? &head->tunnel->config->standby_route : &leaf->route;

	if (head->pce.route) {
		writer_bytes(out, blob_span(head->pce.route));
		return;
	}
	route_config_write(out, route);
	if (needs_final_hop(head->tunnel, route, &leaf->destination))
		ero_put_loose(out, &leaf->destination);
}

struct planner head_planner(struct head *head, struct lsp *lsp, struct planner_policy *policy)
{
	const struct tunnel_config *config = head->tunnel->config;
	bool chooses_both = config->has_standby && !config->leaves->route.hop_count &&
			    !config->standby_route.hop_count;

	*policy = (struct planner_policy){
		.cspf = config->cspf,
		.hop_limit = config->hop_limit,
		.leave_room = head->kind == PATH_PRIMARY && chooses_both ? config->standby_disjoint
									 : DISJOINT_NONE,
		.links_only = config->adjacency.local_id || config->bypass_for[0],
		.constrain = head_constrain,
	};
	return planner_for(lsp, policy);
}

struct leaf *best_leaf(const struct lsp *lsp, const struct addr *destination)
{
	struct leaf *leaf = NULL, *best = NULL;

	while (lsp && (leaf = leaf_next_to(lsp, destination, leaf)))
		if (addr_equal(&leaf->destination, destination) && (!best || leaf_is_up(leaf)))
			best = leaf;
	return best;
}

static bool needs_leaf(const struct lsp *lsp, const struct addr *destination)
{
	const struct leaf *leaf = leaf_next_to(lsp, destination, NULL);

	return !leaf || (leaf->marked && !leaf_next_to(lsp, destination, leaf));
}

static void add_leaf(struct head *head, struct in_path *in, const struct leaf_config *leaf)
{
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer asked = writer_over(buffer, sizeof(buffer));

	write_asked(&asked, head, leaf);
	leaf_new(in, &leaf->destination, writer_span(&asked));
}

/* Leaves with hops of their own come first, so that the computed ones can join their branches. */
static void add_leaves(struct head *head, struct in_path *in, bool with_hops)
{
	const struct tunnel_config *config = head->tunnel->config;

	for (size_t i = 0; i < config->leaf_count; i++) {
		const struct leaf_config *leaf = &config->leaves[i];

		if ((leaf->route.hop_count > 0) == with_hops &&
		    needs_leaf(in->lsp, &leaf->destination))
			add_leaf(head, in, leaf);
	}
}

static struct in_path *add_path(struct lsp *lsp, const struct wire_subgroup *subgroup,
				struct cause *cause)
{
	uint8_t buffer[PATH_HEAD_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	return in_path_new(lsp, subgroup, write_path(&out, lsp, subgroup), cause);
}

static void route_leaves(struct head *head, struct in_path *in, bool insists_on_hints)
{
	struct planner_policy policy;
	struct planner planner = head_planner(head, in->lsp, &policy);
	struct report report;

	in_path_mark_leaves(in, true);
	planner.insists_on_hints = insists_on_hints;
	report_begin(&report, in->lsp);
	graft_marked(in, &planner, &report);
	report_end(&report);
}

void head_graft(struct head *head, struct lsp *lsp, bool insists_on_hints)
{
	const struct wire_subgroup subgroup =
		lsp_is_multipoint(lsp) ? subgroup_originate(lsp) : (struct wire_subgroup){ 0 };
	struct cause cause;
	struct in_path *in = add_path(lsp, &subgroup, &cause);

	if (in) {
		add_leaves(head, in, true);
		add_leaves(head, in, false);
	}
	lsp_mark_leaves(lsp, false);
	if (in)
		route_leaves(head, in, insists_on_hints);
	else
		head_note_problem(head, NULL, &cause);
}

/* After a restart. In a new sub-group, a leaf would have its loose hops expanded afresh. */
static void recall_subgroups(struct head *head, struct lsp *lsp)
{
	const struct tunnel_config *config = head->tunnel->config;
	struct cause cause;

	for (size_t i = 0; i < config->leaf_count; i++) {
		const struct wire_subgroup *old = restart_old_subgroup(
			lsp->engine, &lsp->key, &config->leaves[i].destination);
		struct in_path *in =
			old ? in_path_find(lsp, old) ?: add_path(lsp, old, &cause) : NULL;

		if (in)
			add_leaf(head, in, &config->leaves[i]);
	}
	list_for_each (struct in_path, in, &lsp->paths, link)
		route_leaves(head, in, false);
}

void head_prune(struct head *head, struct lsp *lsp)
{
	lsp_for_each_leaf (leaf, lsp)
		if (tunnel_config_find_leaf(head->tunnel->config, &leaf->destination) == SIZE_MAX)
			leaf_drop(leaf, DROP_QUIETLY);
}

static bool lsp_id_is_taken(const struct engine *engine, const struct lsp_key *key)
{
	for (const struct lsp *lsp = session_first(engine, key); lsp; lsp = session_next(lsp))
		if (lsp->key.lsp_id == key->lsp_id)
			return true;
	return !key->lsp_id;
}

/* One counter serves all tunnels, since some routers tell LSPs apart by sender and LSP ID alone. */
static struct lsp_key next_key(const struct head *head)
{
	const struct tunnel *tunnel = head->tunnel;
	struct engine *engine = tunnel->engine;
	const struct tunnel_config *config = tunnel->config;
	const struct addr *own_id = engine_id(engine, tunnel_family(config));
	struct lsp_key key = {
		.session = { .kind = config->multipoint ? SESSION_P2MP : SESSION_P2P,
			     .destination = config->multipoint ? addr_from_ipv4(tunnel->id)
							       : config->leaves->destination,
			     .extended_id = *own_id,
			     .tunnel_id = tunnel->id },
		.sender = addr_is_set(&config->source) ? config->source : *own_id,
	};

	key.lsp_id = head->recovered_lsp_id;
	while (lsp_id_is_taken(engine, &key) ||
	       head != &tunnel->heads[tunnel_path_of(tunnel, key.lsp_id)])
		key.lsp_id = ++engine->last_lsp_id;
	return key;
}

bool head_recall_route(struct head *head)
{
	struct lsp_key key;

	if (!head->recovered_lsp_id)
		return false;
	key = next_key(head);
	blob_set(&head->pce.route,
		 restart_old_route(head->tunnel->engine, &key, &key.session.destination));
	return head->pce.route;
}

struct lsp *head_signal(struct head *head, bool insists_on_hints)
{
	const struct lsp_key key = next_key(head);
	struct cause cause = cause_plain(ERROR_ROUTING, ROUTING_NO_ROUTE);
	/* An automatic tunnel outlives the router ID of its family, until it is found idle. */
	struct lsp *lsp = addr_is_set(&key.session.extended_id)
				  ? lsp_new(head->tunnel->engine, &key, NULL, &cause)
				  : NULL;

	if (lsp && head->tunnel->config->bidirectional && !gmpls_get(lsp)) {
		cause = cause_plain(ERROR_SYSTEM, SYSTEM_OUT_OF_MEMORY);
		lsp = NULL;
	}
	if (!lsp) {
		head_note_problem(head, NULL, &cause);
		return NULL;
	}
	lsp->head = head;
	lsp->recovered = key.lsp_id == head->recovered_lsp_id;
	head->recovered_lsp_id = 0;
	lsp->request = request_of(head);
	lsp->shared = head->tunnel->config->shared;
	if (lsp->recovered && lsp_is_multipoint(lsp))
		recall_subgroups(head, lsp);
	head_graft(head, lsp, insists_on_hints);
	return lsp;
}

static void linger_ended(struct timer *timer, void *context UNUSED)
{
	struct lsp *lsp = container_of(timer, struct in_path, lifetime)->lsp;

	admin_delete(lsp, lsp->request.deletes_gracefully);
}

void head_release(struct lsp **lsp, uint32_t delay_ms)
{
	if (!*lsp)
		return;
	(*lsp)->head = NULL;
	if (!delay_ms)
		admin_delete(*lsp, (*lsp)->request.deletes_gracefully);
	list_for_each (struct in_path, in, &(*lsp)->paths, link)
		if (delay_ms)
			engine_after((*lsp)->engine, &in->lifetime, delay_ms, linger_ended);
	*lsp = NULL;
}
