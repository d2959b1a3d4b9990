/* What the tie to FRR is told, and what it reports. */
#include "frr.h"

bool frr_read_config(const struct report *report, const struct lyd_node *rsvp,
		     const struct addr *router_id, struct igp_config *out)
{
	const struct lyd_node *frr = node_child(node_child(rsvp, "ted"), "frr");
	const struct lyd_node *advertise = node_child(frr, "advertise");

	*out = (struct igp_config){
		.enabled = frr != NULL,
		.protocol = node_number(frr, "protocol"),
		.router_id = *router_id,
		.poll_ms = node_milliseconds(frr, "poll-interval"),
		.resync_ms = node_milliseconds(frr, "resync-time"),
		.advertises = node_number(advertise, "enabled"),
		.pacing = { .threshold_percent = node_number(advertise, "threshold"),
			    .hold_down_ms = node_milliseconds(advertise, "hold-down"),
			    .max_delay_ms = node_milliseconds(advertise, "max-delay") }
	};
	return node_read_name(report, frr, "vty-directory", out->vty_directory,
			      sizeof(out->vty_directory));
}

void frr_write_state(const struct state_writer *writer, const void *item UNUSED)
{
	struct emitter *out = writer->out;
	struct igp_state state = { 0 };

	if (writer->host->igp)
		igp_state(writer->host->igp, &state);
	if (!state.config || !state.config->enabled) {
		emit_string(out, "state", "off");
		return;
	}
	emit_string(out, "state", state.synchronized ? "synchronized" : "waiting");
	emit_string(out, "protocol", state.config->protocol == IGP_OSPF ? "ospf" : "isis");
	state_write_text(out, "problem", state.learning_problem);
	emit_u32(out, "links", state.links);
	emit_u64(out, "synchronizations", state.synchronizations);
	emit_u64(out, "malformed", state.malformed);
	emit_bool(out, "advertising", state.advertising);
	state_write_text(out, "advertising-problem", state.advertising_problem);
	emit_u64(out, "advertisements", state.advertisements);
}
