/* A walk over one child of /rsvpd:state, a slice at a time, while the engine keeps changing. */
#pragma once

#include "emit.h"
#include "rsvpd/base/roster.h"
#include "rsvpd/mgmt/mgmt.h"

struct dump_topic;

/* Zeroed, it is not under way. */
struct dump {
	const struct dump_topic *topic;
	struct roster_walk walk;
	struct fwd_position forwarding;
	size_t position; /* how many entries have been visited */
};

/* False if the state has no such child. */
bool dump_start(struct dump *dump, const char *node);
/* Writes the next few entries, of which the filters may leave none. It stops by itself. */
void dump_slice(struct dump *dump, const struct mgmt *mgmt, struct emitter *out);
void dump_stop(struct dump *dump);

static inline bool dump_is_active(const struct dump *dump)
{
	return dump->topic != NULL;
}
