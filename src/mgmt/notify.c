/* The engine's events as the notifications of rsvpd-operations.yang. */
#include "rsvpd/mgmt/mgmt.h"
#include "state.h"
#include "stream.h"

/* The name of our own tunnel is the key of its configuration, so it is given as it is. */
static void write_tunnel(struct emitter *out, const void *item)
{
	const struct engine_event *event = item;
	char name[TUNNEL_NAME_MAX + 1] = "";

	if (event->name.length)
		memcpy(name, event->name.data, MIN(event->name.length, TUNNEL_NAME_MAX));
	emit_string(out, "name", name);
	emit_nonzero(out, "tunnel-id", event->tunnel_id);
	emit_nonzero(out, "lsp-id", event->lsp_id);
	state_write_text(out, "reason", event->reason);
}

static void write_preemption(struct emitter *out, const void *item)
{
	const struct engine_event *event = item;

	emit_bytes(out, "name", event->name);
	emit_address(out, "sender", &event->address);
	emit_u32(out, "tunnel-id", event->tunnel_id);
	emit_u32(out, "lsp-id", event->lsp_id);
	emit_string(out, "interface", event->interface);
	emit_bool(out, "soft", event->kind == EVENT_SOFT_PREEMPTED);
	state_write_text(out, "reason", event->reason);
}

static void write_neighbor(struct emitter *out, const void *item)
{
	const struct engine_event *event = item;

	emit_address(out, "address", &event->address);
	emit_string(out, "interface", event->interface);
	state_write_text(out, "reason", event->reason);
}

void mgmt_notify(struct mgmt *mgmt, const struct engine_event *event)
{
	static const struct {
		const char *name;
		stream_write_fn *write;
	} kinds[] = {
		[EVENT_TUNNEL_UP] = { SCHEMA_MODULE ":tunnel-up", write_tunnel },
		[EVENT_TUNNEL_DOWN] = { SCHEMA_MODULE ":tunnel-down", write_tunnel },
		[EVENT_REOPTIMIZED] = { SCHEMA_MODULE ":tunnel-reoptimized", write_tunnel },
		[EVENT_PREEMPTED] = { SCHEMA_MODULE ":lsp-preempted", write_preemption },
		[EVENT_SOFT_PREEMPTED] = { SCHEMA_MODULE ":lsp-preempted", write_preemption },
		[EVENT_NEIGHBOR_UP] = { SCHEMA_MODULE ":neighbor-up", write_neighbor },
		[EVENT_NEIGHBOR_DOWN] = { SCHEMA_MODULE ":neighbor-down", write_neighbor },
	};

	if (event->kind < ARRAY_SIZE(kinds) && kinds[event->kind].name)
		stream_publish(mgmt, STREAM_EVENTS, kinds[event->kind].name,
			       kinds[event->kind].write, event);
}
