/* The state of the router as a whole: its links, neighbours, TE database and counters. */
#include "gmpls.h"
#include "ping.h"
#include "rsvpd/base/bandwidth.h"
#include "state.h"

#include <limits.h>

static void write_link_ids(struct emitter *out, uint32_t local_id, uint32_t remote_id,
			   enum te_encoding encoding)
{
	emit_nonzero(out, "local-id", local_id);
	emit_nonzero(out, "remote-id", remote_id);
	if (local_id)
		emit_string(out, "encoding", encoding == TE_ENCODING_DRAFT ? "draft" : "rfc3477");
}

static void write_capacity(struct emitter *out, uint64_t bandwidth_bps,
			   const uint64_t unreserved_bps[TE_PRIORITIES])
{
	if (bandwidth_bps != BANDWIDTH_UNLIMITED)
		emit_u64(out, "bandwidth", bandwidth_bps);
	emit_list(out, "unreserved");
	for (uint32_t priority = 0; priority < TE_PRIORITIES; priority++) {
		/* Also under a TE link without a limit, our own interface may have one. */
		if (unreserved_bps[priority] > BANDWIDTH_MAX)
			continue;
		emit_object(out, NULL);
		emit_u32(out, "priority", priority);
		emit_u64(out, "bandwidth", unreserved_bps[priority]);
		emit_object_end(out);
	}
	emit_list_end(out);
}

void state_write_interface(const struct state_writer *writer, const void *item)
{
	const struct interface *interface = item;
	struct emitter *out = writer->out;
	struct interface_view view;

	interface_view(interface, &view);
	state_write_text(out, "name", view.name);
	state_write_up(out, view.up);
	emit_bool(out, "adjacency", view.adjacency);
	emit_bool(out, "drained", view.drained);
	emit_nonzero(out, "ifindex", view.ifindex);
	emit_address(out, "address", &view.address);
	emit_nonzero(out, "mtu", view.mtu);
	write_link_ids(out, view.unnumbered.local_id, view.unnumbered.remote_id,
		       view.unnumbered.encoding);
	emit_address(out, "remote-router-id", &view.unnumbered.remote_router_id);
	if (view.signing.has_key) {
		emit_u64(out, "signing-key", view.signing.key_id);
		emit_bool(out, "signing-key-expired", view.signing.has_expired);
	}
	gmpls_write_interface(out, &view);
	emit_u64(out, "reserved-bandwidth", view.reserved_bps);
	write_capacity(out, view.bandwidth_bps, view.unreserved_bps);
}

void state_write_te_link(const struct state_writer *writer, const void *item)
{
	static const char *const origins[] = { [TE_ORIGIN_CONFIG] = "config",
					       [TE_ORIGIN_ADJACENCY] = "adjacency",
					       [TE_ORIGIN_OSPF] = "ospf",
					       [TE_ORIGIN_ISIS] = "isis" };
	const struct te_link *link = item;
	const struct te_link_spec *spec = &link->spec;
	struct emitter *out = writer->out;

	emit_string(out, "origin", origins[link->origin]);
	state_write_text(out, "name", link->name);
	state_write_up(out, link->up);
	emit_duration(out, "age", MIN(link->changed_ms, writer->now_ms), writer->now_ms);
	if (link->stale)
		emit_bool(out, "stale", true);
	if (link->is_overlay)
		emit_bool(out, "overlay", true);
	emit_address(out, "from", &spec->from);
	emit_address(out, "to", &spec->to);
	emit_address(out, "local-address", &spec->local_address);
	emit_address(out, "remote-address", &spec->remote_address);
	write_link_ids(out, spec->local_id, spec->remote_id, spec->encoding);
	emit_u32(out, "area", spec->area);
	if (spec->has_to_domain)
		emit_u32(out, "to-domain", spec->to_domain);
	emit_u32(out, "metric", spec->igp_metric);
	emit_u32(out, "te-metric", spec->te_metric);
	write_capacity(out, spec->bandwidth_bps, link->unreserved_bps);
	emit_list(out, "admin-group");
	for (uint32_t bit = 0; bit < CHAR_BIT * sizeof(spec->admin_groups); bit++)
		if (spec->admin_groups >> bit & 1)
			emit_u32(out, NULL, bit);
	emit_list_end(out);
	emit_list(out, "srlg");
	for (size_t i = 0; i < spec->srlg_count; i++)
		emit_u32(out, NULL, spec->srlgs[i]);
	emit_list_end(out);
}

static void write_message_types(struct emitter *out, const char *direction, const uint64_t *counts)
{
	static const char *const names[] = {
		[WIRE_PATH] = "path",
		[WIRE_RESV] = "resv",
		[WIRE_PATH_ERR] = "path-err",
		[WIRE_RESV_ERR] = "resv-err",
		[WIRE_PATH_TEAR] = "path-tear",
		[WIRE_RESV_TEAR] = "resv-tear",
		[WIRE_RESV_CONF] = "resv-conf",
		[WIRE_HELLO] = "hello",
		[WIRE_NOTIFY] = "notify",
		[WIRE_ACK] = "ack",
		[WIRE_SREFRESH] = "srefresh",
		[WIRE_BUNDLE] = "bundle",
		[WIRE_CHALLENGE] = "challenge",
		[WIRE_RESPONSE] = "response",
		[WIRE_RECOVERY_PATH] = "recovery-path",
	};

	emit_object(out, direction);
	for (size_t type = 0; type < ARRAY_SIZE(names); type++)
		if (names[type])
			emit_u64(out, names[type], counts[type]);
	emit_object_end(out);
}

static void write_messages(struct emitter *out, const struct message_counters *messages)
{
	write_message_types(out, "received", messages->received);
	write_message_types(out, "sent", messages->sent);
}

static void write_restart(struct emitter *out, const struct neighbor_view *view)
{
	if (!view->restart_ms)
		return;
	emit_object(out, "graceful-restart");
	emit_duration(out, "restart-time", 0, view->restart_ms);
	emit_duration(out, "recovery-time", 0, view->recovery_ms);
	emit_bool(out, "helped", view->is_helped);
	emit_object_end(out);
}

static void write_exchange(struct emitter *out, const struct neighbor_view *view)
{
	static const char *const states[] = { [HELLO_SILENT] = "silent",
					      [HELLO_UP] = "up",
					      [HELLO_RESTARTING] = "restarting",
					      [HELLO_DOWN] = "down" };

	emit_u32(out, "upstream-leaves", (uint32_t)view->upstream_leaves);
	emit_string(out, "hello", states[view->hello]);
	emit_nonzero(out, "hello-interval-ms", view->hello_ms);
	emit_bool(out, "hello-node-id", view->hello_by_node_id);
	emit_bool(out, "refresh-reduction", view->refresh_reduction);
	emit_bool(out, "long-refresh", view->long_refresh);
	emit_bool(out, "flow-control", view->flow_control);
	emit_u32(out, "summarized", (uint32_t)view->summarized);
	emit_u32(out, "queued-bytes", (uint32_t)view->queued_bytes);
}

void state_write_neighbor(const struct state_writer *writer, const void *item)
{
	const struct neighbor *neighbor = item;
	struct emitter *out = writer->out;
	struct neighbor_view view;

	neighbor_view(neighbor, &view);
	emit_address(out, "address", &view.address);
	state_write_text(out, "interface", view.interface);
	emit_u32(out, "upstream-lsps", (uint32_t)view.upstream_lsps);
	emit_u32(out, "downstream-lsps", (uint32_t)view.downstream_lsps);
	write_restart(out, &view);
	write_exchange(out, &view);
	emit_duration(out, "last-heard", view.last_heard_ms, writer->now_ms);
	write_messages(out, view.messages);
}

static struct host_state host_state(const struct mgmt_host *host)
{
	struct host_state state = { 0 };

	host->ops->state(host->host, &state);
	return state;
}

void state_write_router(const struct state_writer *writer, const void *item)
{
	const struct engine *engine = item;

	emit_address(writer->out, "router-id", &engine_router_config(engine)->router_id);
	emit_address(writer->out, "ipv6-router-id", &engine_router_config(engine)->ipv6_router_id);
	emit_string(writer->out, "version", RSVPD_VERSION);
	emit_string(writer->out, "dataplane", host_state(writer->host).dataplane);
	emit_bool(writer->out, "recovering", engine_is_recovering(engine));
	emit_bool(writer->out, "drained", engine_is_drained(engine));
	emit_string(writer->out, "log-level", log_level_name(writer->host->logger->level));
	debug_write_state(writer->out, writer->debug);
}

void state_write_counters(const struct state_writer *writer, const void *item)
{
	const struct host_state host = host_state(writer->host);
	struct emitter *out = writer->out;
	struct engine_counters engine;

	engine_counters(item, &engine);
	write_messages(out, &engine.messages);
	emit_u64(out, "malformed", engine.malformed);
	emit_u64(out, "bad-checksum", engine.bad_checksum);
	emit_u64(out, "unknown-type", engine.unknown_type);
	emit_u64(out, "wrong-interface", engine.wrong_interface);
	emit_u64(out, "unmatched", engine.unmatched);
	emit_u64(out, "over-rate", engine.over_rate);
	emit_u64(out, "over-limit", engine.over_limit);
	emit_u64(out, "over-queue", engine.over_queue);
	emit_u64(out, "retransmissions", engine.retransmissions);
	emit_u64(out, "unacknowledged", engine.unacknowledged);
	emit_u64(out, "nacks", engine.nacks);
	emit_u64(out, "out-of-order", engine.out_of_order);
	emit_u64(out, "unauthentic", engine.unauthentic);
	emit_u64(out, "replays", engine.replays);
	emit_u64(out, "hello-losses", engine.hello_losses);
	emit_u64(out, "receive-drops", host.receive_drops);
	emit_u64(out, "send-failures", host.send_failures);
	emit_u64(out, "refused", engine.refused);
	emit_u64(out, "path-timeouts", engine.path_timeouts);
	emit_u64(out, "resv-timeouts", engine.resv_timeouts);
	emit_u64(out, "preemptions", engine.preemptions);
	emit_u64(out, "soft-preemptions", engine.soft_preemptions);
	emit_u64(out, "local-repairs", engine.local_repairs);
	emit_u64(out, "reoptimizations", engine.reoptimizations);
	emit_u64(out, "fragment-timeouts", engine.fragment_timeouts);
	emit_u64(out, "bad-fragments", engine.bad_fragments);
	emit_u64(out, "forwarding-failures", engine.forwarding_failures);
	emit_u64(out, "forwarding-repairs", host.forwarding_repairs);
	emit_u64(out, "lsps", engine.lsps);
	emit_u64(out, "tunnels", engine.tunnels);
	emit_u64(out, "neighbors", engine.neighbors);
	emit_u64(out, "labels", engine.labels);
	emit_u64(out, "forwarding-entries", host.forwarding_entries);
	emit_u64(out, "timers", engine.timers);
	emit_u64(out, "reassemblies", engine.reassemblies);
	ping_write_counters(writer);
}
