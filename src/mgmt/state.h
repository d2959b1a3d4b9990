/* The engine's views as the nodes of /rsvpd:state. Each function writes the inside of one entry. */
#pragma once

#include "debug.h"
#include "emit.h"
#include "rsvpd/engine/state.h"
#include "rsvpd/mgmt/mgmt.h"
#include "rsvpd/pcep/pcep.h"

struct state_writer {
	struct emitter *out;
	const struct mgmt_host *host;
	uint64_t now_ms;
	const struct debug *debug;
};

/* `item` is the engine's object of that name; for the last three, the engine itself. */
typedef void state_write_fn(const struct state_writer *writer, const void *item);

state_write_fn state_write_lsp;
state_write_fn state_write_tunnel;
state_write_fn state_write_interface;
state_write_fn state_write_neighbor;
state_write_fn state_write_te_link;
state_write_fn state_write_forwarding;
state_write_fn state_write_router;
state_write_fn state_write_counters;
state_write_fn state_write_pce;

/* The list `name`, of the grouping route-hop. */
void state_write_route(const struct state_writer *writer, const char *name, struct span route,
		       enum route_form form);
/* The nodes of the grouping search-result. */
void state_write_search_result(struct emitter *out, const struct pcep_result *result,
			       enum pcep_metric objective);

static inline void state_write_up(struct emitter *out, bool up)
{
	emit_string(out, "state", up ? "up" : "down");
}

static inline void state_write_label(struct emitter *out, const char *name, uint32_t label)
{
	if (label != LABEL_NONE)
		emit_u32(out, name, label);
}

/* For text of the engine's that may quote the wire. NULL and "" write nothing. */
static inline void state_write_text(struct emitter *out, const char *name, const char *text)
{
	emit_bytes(out, name, span_of_string(text ? text : ""));
}
