/* One what-if question: the network settles, things fail or are drained, and it settles again. */
#pragma once

#include "rsvpd/sim/sim.h"

enum phase {
	PHASE_BEFORE,
	PHASE_DURING, /* the routers have acted on what they saw, but no message has arrived */
	PHASE_AFTER,
	PHASES,
};

enum condition {
	CONDITION_UP,
	CONDITION_DRAINED,
	CONDITION_FAILED,
};

/* Something that happens to a router, or to one of its links. */
struct study_event {
	enum condition condition;
	const char *target; /* ROUTER or ROUTER:PEER */
	struct topology_router *router;
	struct topology_link *link;
};

struct study_route {
	bool up; /* a packet gets there */
	size_t length;
	const struct topology_end **ends;
};

struct study_destination {
	struct addr address;
	const struct topology_router *router; /* NULL if none has the address */
	struct study_route routes[PHASES];
	char *problem; /* why it is down afterwards, or NULL */
};

struct study_tunnel {
	struct list link;
	const struct topology_router *router;
	char *name;
	uint64_t bandwidth_bps;
	size_t destination_count;
	struct study_destination destinations[];
};

/* One direction of a link. */
struct study_load {
	enum condition condition;
	uint64_t bandwidth_bps;
	uint64_t reserved_bps[PHASES];
};

struct study {
	/* The question. */
	struct topology *topology;
	size_t event_count;
	struct study_event *events;
	double loss;
	uint64_t limit_ms; /* for each phase */

	/* The answer, which starts with an empty list, and which study_clear() releases. */
	bool settled;
	struct list tunnels;
	struct study_load *loads; /* by the index of the end */
};

/* What became of a destination, from best to worst. A tunnel takes the worst of its own. */
enum change {
	CHANGE_NONE,
	CHANGE_CAME_UP,
	CHANGE_MOVED,
	CHANGE_STAYS_DOWN,
	CHANGE_WENT_DOWN,
	CHANGES,
};

/* Finds the targets of the events. */
bool study_resolve(struct study *study, struct source_error *error);
bool study_run(struct study *study, struct sim *sim, struct source_error *error);
void study_clear(struct study *study);

enum change study_destination_change(const struct study_destination *destination);
enum change study_tunnel_change(const struct study_tunnel *tunnel);
/* Returns the number of tunnels. */
size_t study_count_changes(const struct study *study, size_t counts[CHANGES]);
enum condition study_router_condition(const struct study *study,
				      const struct topology_router *router);
/* From 0 to 1, afterwards. A link without a limit has 0. */
double study_utilization(const struct study_load *load);
bool study_is_fuller(const struct study_load *a, const struct study_load *b);
const char *study_condition_name(enum condition condition);
