/* The state of LSPs and of tunnels, which share their routes, leaves and history. */
#include "gmpls.h"
#include "state.h"

#define EXPLICIT_TYPE_MASK 0x7f /* RFC 3209 section 4.3.3: the top bit is L */

static void write_hop_address(const struct state_writer *writer, const struct prefix *prefix)
{
	const struct te_node *node;

	if (!prefix_is_host(prefix)) {
		emit_string(writer->out, "address", PREFIX_TEXT(prefix));
		return;
	}
	emit_address(writer->out, "address", &prefix->addr);
	node = ted_find_node(engine_ted(writer->host->engine), &prefix->addr);
	if (node)
		emit_address(writer->out, "router-id", &node->id);
}

static void write_hop(const struct state_writer *writer, const struct route_hop *hop,
		      enum route_form form)
{
	struct emitter *out = writer->out;

	if (route_hop_has_address(hop))
		write_hop_address(writer, &hop->prefix);
	if (hop->kind == HOP_UNNUMBERED || hop->kind == HOP_UNNUMBERED_DRAFT)
		emit_u32(out, "interface-id", hop->id);
	if (hop->kind == HOP_AS)
		emit_u32(out, "as-number", hop->id);
	if (hop->kind == HOP_OTHER)
		emit_u32(out, "unknown-type",
			 hop->raw.data[0] &
				 (form == ROUTE_EXPLICIT ? EXPLICIT_TYPE_MASK : UINT8_MAX));
	if (form == ROUTE_EXPLICIT) {
		emit_bool(out, "loose", hop->loose);
	} else if (hop->kind != HOP_OTHER) {
		emit_bool(out, "protection-available", hop->flags & RECORD_PROTECTION_AVAILABLE);
		emit_bool(out, "protection-in-use", hop->flags & RECORD_PROTECTION_IN_USE);
		emit_bool(out, "node-protection", hop->flags & RECORD_NODE_PROTECTION);
		emit_bool(out, "bandwidth-protection", hop->flags & RECORD_BANDWIDTH_PROTECTION);
		emit_bool(out, "node-id", hop->flags & RECORD_NODE_ID);
	}
}

/* A label is shown with the hop before it, to which it belongs (RFC 3209 section 4.4.3). */
void state_write_route(const struct state_writer *writer, const char *name, struct span route,
		       enum route_form form)
{
	struct route_hop hop;
	bool more = route_next(&route, form, &hop);

	emit_list(writer->out, name);
	while (more) {
		emit_object(writer->out, NULL);
		if (hop.kind != HOP_LABEL) {
			write_hop(writer, &hop, form);
			more = route_next(&route, form, &hop);
		}
		for (bool seen[2] = { 0 }; more && hop.kind == HOP_LABEL;) {
			bool is_upstream = hop.flags & HOP_UPSTREAM_LABEL;

			if (seen[is_upstream])
				break;
			seen[is_upstream] = true;
			emit_u32(writer->out, is_upstream ? "upstream-label" : "label", hop.id);
			more = route_next(&route, form, &hop);
		}
		emit_object_end(writer->out);
	}
	emit_list_end(writer->out);
}

static void write_outgoing(struct emitter *out, const struct branch_view *branch)
{
	state_write_text(out, "interface", branch->interface);
	emit_address(out, "next-hop", &branch->next_hop);
	state_write_label(out, "out-label", branch->out_label);
}

static void write_leaf_route(const struct state_writer *writer, const struct leaf_view *leaf)
{
	struct branch_view branch;

	if (leaf->branch) {
		branch_view(leaf->branch, &branch);
		write_outgoing(writer->out, &branch);
		emit_duration(writer->out, "refresh-in", writer->now_ms, leaf->next_path_ms);
		emit_duration(writer->out, "resv-expires-in", writer->now_ms,
			      leaf->resv_expires_ms);
	}
	state_write_route(writer, "explicit-route", leaf->explicit_route, ROUTE_EXPLICIT);
	state_write_route(writer, "recorded-route", leaf->recorded_route, ROUTE_RECORDED);
}

static void write_booking(struct emitter *out, uint64_t bandwidth_bps, uint8_t setup, uint8_t hold)
{
	emit_u64(out, "bandwidth", bandwidth_bps);
	emit_u32(out, "setup-priority", setup);
	emit_u32(out, "hold-priority", hold);
}

static void write_history(const struct state_writer *writer, const struct history_view *events,
			  size_t count)
{
	emit_list(writer->out, "history");
	for (size_t i = 0; i < count; i++) {
		emit_object(writer->out, NULL);
		emit_duration(writer->out, "age", events[i].time_ms, writer->now_ms);
		emit_u32(writer->out, "count", events[i].count);
		state_write_text(writer->out, "text", events[i].text);
		emit_object_end(writer->out);
	}
	emit_list_end(writer->out);
}

static void write_protection(struct emitter *out, const struct branch_view *branch)
{
	static const char *const states[] = {
		[PROTECTION_READY] = "ready",
		[PROTECTION_IN_USE] = "in-use",
		[PROTECTION_UNSUPPORTED] = "unsupported",
		[PROTECTION_ONE_TO_ONE] = "one-to-one",
		[PROTECTION_NOT_RESERVED] = "not-reserved",
		[PROTECTION_NO_BYPASS] = "no-bypass",
		[PROTECTION_UNKNOWN_MERGE_POINT] = "unknown-merge-point",
		[PROTECTION_BYPASS_DOWN] = "bypass-down",
	};

	if (branch->protection == PROTECTION_NOT_ASKED)
		return;
	emit_string(out, "protection", states[branch->protection]);
	emit_bool(out, "node-protection", branch->protection_flags & RECORD_NODE_PROTECTION);
	emit_bool(out, "bandwidth-protection",
		  branch->protection_flags & RECORD_BANDWIDTH_PROTECTION);
	state_write_text(out, "bypass", branch->bypass);
	emit_address(out, "merge-point", &branch->merge_point);
	state_write_label(out, "merge-label", branch->merge_label);
}

static void write_branches(struct emitter *out, const struct lsp *lsp)
{
	emit_list(out, "branch");
	for (const struct branch *branch = NULL; (branch = lsp_next_branch(lsp, branch));) {
		struct branch_view view;

		branch_view(branch, &view);
		emit_object(out, NULL);
		write_outgoing(out, &view);
		emit_u64(out, "booked-bandwidth", view.booked_bps);
		emit_bool(out, "soft-preempted", view.soft_preempted);
		write_protection(out, &view);
		emit_object_end(out);
	}
	emit_list_end(out);
}

static void write_leaves(const struct state_writer *writer, const struct lsp *lsp)
{
	struct emitter *out = writer->out;

	emit_list(out, "leaf");
	for (const struct leaf *leaf = NULL; (leaf = lsp_next_leaf(lsp, leaf));) {
		struct leaf_view view;

		leaf_view(leaf, &view);
		emit_object(out, NULL);
		emit_address(out, "destination", &view.destination);
		state_write_up(out, view.up);
		if (addr_is_set(&view.subgroup.originator)) {
			emit_address(out, "sub-group-originator", &view.subgroup.originator);
			emit_u32(out, "sub-group-id", view.subgroup.id);
		}
		write_leaf_route(writer, &view);
		emit_object_end(out);
	}
	emit_list_end(out);
}

void state_write_lsp(const struct state_writer *writer, const void *item)
{
	const struct lsp *lsp = item;
	static const char *const roles[] = {
		[ROLE_INGRESS] = "ingress",
		[ROLE_TRANSIT] = "transit",
		[ROLE_EGRESS] = "egress",
		[ROLE_BUD] = "bud",
	};
	struct history_view events[LSP_HISTORY_MAX];
	struct emitter *out = writer->out;
	struct lsp_view view;

	lsp_view(lsp, &view);
	emit_u64(out, "index", view.serial);
	emit_string(out, "type", view.session.kind == SESSION_P2MP ? "p2mp" : "p2p");
	emit_address(out, "destination", &view.session.destination);
	emit_u32(out, "tunnel-id", view.session.tunnel_id);
	emit_address(out, "extended-tunnel-id", &view.session.extended_id);
	emit_address(out, "sender", &view.sender);
	emit_u32(out, "lsp-id", view.lsp_id);
	emit_bytes(out, "name", view.name);
	emit_string(out, "role", roles[view.role]);
	state_write_up(out, view.up);
	emit_string(out, "style", view.shared ? "se" : "ff");
	write_booking(out, view.bandwidth_bps, view.setup_priority, view.hold_priority);
	state_write_text(out, "in-interface", view.in_interface);
	emit_address(out, "previous-hop", &view.previous_hop);
	state_write_label(out, "in-label", view.in_label);
	if (view.session.kind == SESSION_P2MP)
		emit_u32(out, "sub-groups", (uint32_t)view.sub_groups);
	emit_duration(out, "age", view.created_ms, writer->now_ms);
	emit_duration(out, "expires-in", writer->now_ms, view.expires_ms);
	if (view.upstream_refresh_ms)
		emit_duration(out, "upstream-refresh-interval", 0, view.upstream_refresh_ms);
	emit_u32(out, "paths-received", view.messages.paths_received);
	emit_u32(out, "paths-sent", view.messages.paths_sent);
	emit_u32(out, "resvs-received", view.messages.resvs_received);
	emit_u32(out, "resvs-sent", view.messages.resvs_sent);
	gmpls_write_lsp(out, &view);
	state_write_route(writer, "upstream-route", view.recorded_route, ROUTE_RECORDED);
	write_branches(out, lsp);
	write_leaves(writer, lsp);
	write_history(writer, events, lsp_history(lsp, events));
}

static void write_destination(const struct state_writer *writer,
			      const struct destination_view *view)
{
	struct emitter *out = writer->out;
	struct leaf_view leaf = { 0 };

	emit_address(out, "destination", &view->destination);
	state_write_up(out, view->up);
	state_write_text(out, "choice", view->choice);
	if (view->cost)
		emit_u64(out, "cost", view->cost);
	state_write_text(out, "problem", view->problem);
	if (*view->problem)
		emit_duration(out, "problem-age", view->problem_ms, writer->now_ms);
	if (view->error.code) {
		emit_object(out, "error");
		emit_address(out, "node", &view->error.node);
		emit_u32(out, "code", view->error.code);
		emit_u32(out, "value", view->error.value);
		emit_object_end(out);
	}
	if (view->leaf)
		leaf_view(view->leaf, &leaf);
	write_leaf_route(writer, &leaf);
}

static void write_lsp_id(struct emitter *out, const char *name, const struct lsp *lsp)
{
	struct lsp_view view;

	if (!lsp)
		return;
	lsp_view(lsp, &view);
	emit_u32(out, name, view.lsp_id);
}

static const char *path_kind_name(enum tunnel_path_kind kind)
{
	return kind == PATH_STANDBY ? "standby" : "primary";
}

static void write_path(const struct state_writer *writer, const struct tunnel *tunnel,
		       const struct tunnel_view *view, enum tunnel_path_kind kind)
{
	static const char *const states[] = {
		[PATH_DOWN] = "down",
		[PATH_SIGNALLING] = "signalling",
		[PATH_UP] = "up",
		[PATH_REROUTING] = "rerouting",
	};
	const struct tunnel_path_view *path = &view->paths[kind];
	struct emitter *out = writer->out;

	emit_string(out, "kind", path_kind_name(kind));
	emit_string(out, "state", states[path->state]);
	write_lsp_id(out, "lsp-id", path->lsp);
	write_lsp_id(out, "pending-lsp-id", path->pending);
	emit_duration(out, "retry-in", writer->now_ms, path->next_retry_ms);
	emit_u32(out, "failures", path->failures);
	emit_list(out, "leaf");
	for (size_t i = 0; i < view->config->leaf_count; i++) {
		struct destination_view destination;

		tunnel_destination_view(tunnel, kind, i, &destination);
		emit_object(out, NULL);
		write_destination(writer, &destination);
		emit_object_end(out);
	}
	emit_list_end(out);
}

static void write_tunnel_config(struct emitter *out, const struct tunnel_config *config)
{
	emit_string(out, "name", config->name);
	emit_string(out, "type", config->multipoint ? "p2mp" : "p2p");
	if (!config->multipoint)
		emit_address(out, "destination", &config->leaves[0].destination);
	write_booking(out, config->constraints.bandwidth_bps, config->constraints.setup_priority,
		      config->hold_priority);
	emit_list(out, "prefix");
	for (size_t i = 0; i < config->prefix_count; i++)
		emit_string(out, NULL, PREFIX_TEXT(&config->prefixes[i]));
	emit_list_end(out);
	state_write_text(out, "bypass-for", config->bypass_for);
	emit_u32(out, "leaves", (uint32_t)config->leaf_count);
}

void state_write_tunnel(const struct state_writer *writer, const void *item)
{
	const struct tunnel *tunnel = item;
	struct history_view events[TUNNEL_HISTORY_MAX];
	struct emitter *out = writer->out;
	struct tunnel_view view;

	tunnel_view(tunnel, &view);
	write_tunnel_config(out, view.config);
	emit_bool(out, "automatic", view.automatic);
	emit_u32(out, "leaves-up", (uint32_t)view.leaves_up);
	state_write_up(out, view.up);
	emit_duration(out, "since", view.since_ms, writer->now_ms);
	emit_u32(out, "tunnel-id", view.tunnel_id);
	if (view.up) {
		emit_string(out, "active-path", path_kind_name(view.active));
		emit_nonzero(out, "mtu", view.mtu);
	}
	emit_duration(out, "reoptimize-in", writer->now_ms, view.next_reoptimize_ms);
	emit_list(out, "path");
	for (enum tunnel_path_kind kind = PATH_PRIMARY; kind < view.path_count; kind++) {
		emit_object(out, NULL);
		write_path(writer, tunnel, &view, kind);
		emit_object_end(out);
	}
	emit_list_end(out);
	write_history(writer, events, tunnel_history(tunnel, events));
}
