/* Forwarding entries: what the engine wants, and what the kernel has. */
#include "state.h"

#include <stdio.h>

static void write_hop(struct emitter *out, const struct fwd_hop_reading *reading)
{
	const uint8_t *mac = reading->mac;
	char mac_text[3 * FWD_MAC_SIZE];

	state_write_text(out, "interface", reading->interface);
	emit_address(out, "next-hop", &reading->hop.via);
	snprintf(mac_text, sizeof(mac_text), "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1],
		 mac[2], mac[3], mac[4], mac[5]);
	emit_string(out, "mac-address", reading->has_mac ? mac_text : NULL);
	emit_list(out, "out-label");
	for (size_t i = 0; i < reading->hop.label_count; i++)
		emit_u32(out, NULL, reading->hop.labels[i]);
	emit_list_end(out);
}

static void write_action(struct emitter *out, const char *name,
			 const struct fwd_action_reading *action)
{
	emit_object(out, name);
	emit_bool(out, "deliver", action->deliver);
	emit_list(out, "hop");
	for (size_t i = 0; i < action->hop_count; i++) {
		emit_object(out, NULL);
		write_hop(out, &action->hops[i]);
		emit_object_end(out);
	}
	emit_list_end(out);
	emit_object_end(out);
}

void state_write_forwarding(const struct state_writer *writer, const void *item)
{
	static const char *const verdicts[] = {
		[FWD_INSTALLED] = "installed",
		[FWD_MISSING] = "missing",
		[FWD_DIFFERENT] = "different",
	};
	const struct fwd_reading *reading = item;
	struct emitter *out = writer->out;
	char label[sizeof("4294967295")];

	snprintf(label, sizeof(label), "%u", reading->key.label);
	emit_string(out, "match",
		    reading->key.match == FWD_LABEL ? label : PREFIX_TEXT(&reading->key.prefix));
	if (reading->key.match == FWD_LABEL)
		emit_u32(out, "in-label", reading->key.label);
	emit_string(out, "state", verdicts[reading->verdict]);
	emit_string(out, "problem", reading->problem);
	write_action(out, "wanted", &reading->wanted);
	if (reading->verdict == FWD_MISSING)
		return;
	emit_string(out, "forwarded-by", reading->by_program ? "bpf" : "route");
	write_action(out, "kernel", &reading->installed);
}
