/*
 * One RSVP-TE router, as a pure machine. Inputs change its state; engine_run() then makes bookings,
 * forwarding and messages follow. A host calls it after each batch of inputs, and again at the time
 * that it returns.
 */
#pragma once

#include "rsvpd/engine/config.h"

struct engine;

/* It keeps a copy of `host`, and does nothing until it has a router ID. NULL without memory. */
struct engine *engine_new(const struct engine_host *host);
/* Says nothing to neighbours and leaves forwarding as it is, like a crash. */
void engine_free(struct engine *engine);

/*
 * A graceful restart, where forwarding has outlived the last engine. Call these once it is
 * configured and before it runs: first this, then the other for each label that still forwards.
 * Both are false without memory.
 */
bool engine_begin_recovery(struct engine *engine);
bool engine_keep_label(struct engine *engine, uint32_t label);

/* Does a bounded amount of work. Returns when to call again: perhaps now, perhaps TIME_NEVER. */
uint64_t engine_run(struct engine *engine);

/* Starts to tear everything down. Keep running the engine until it has stopped. */
void engine_stop(struct engine *engine);
bool engine_has_stopped(const struct engine *engine);

void engine_receive(struct engine *engine, const struct packet *packet);

/* A link is new or has changed in any way, its name included. False without memory. */
bool engine_link_changed(struct engine *engine, const struct link_state *link);
void engine_link_removed(struct engine *engine, uint32_t ifindex);
void engine_routes_changed(struct engine *engine);

/*
 * Configuration comes as deltas, and one that changes nothing disturbs nothing. Within one change,
 * remove before setting. False means that memory ran out, and that delta was not applied.
 */
void engine_set_router(struct engine *engine, const struct router_config *config);
bool engine_set_interface(struct engine *engine, const struct interface_config *config);
void engine_remove_interface(struct engine *engine, const char *name);
/* Takes `config` over, whatever the result. */
bool engine_set_tunnel(struct engine *engine, struct tunnel_config *config);
void engine_remove_tunnel(struct engine *engine, const char *name);

/*
 * The engine owns its TE database, and keeps the live state of its own links there. Others may edit
 * it between calls, and then say so: that wakes the tunnels that found no path.
 */
struct ted *engine_ted(struct engine *engine);
void engine_ted_changed(struct engine *engine);

/* An answer that the engine no longer waits for is ignored. */
void engine_path_computed(struct engine *engine, const struct path_answer *answer);

/* Looks for a better path or tree, for every tunnel if `name` is NULL. False: no such tunnel. */
bool engine_reoptimize(struct engine *engine, const char *name);
/* As a midpoint, re-evaluates all that it expanded, and reports what could be better. */
void engine_reevaluate(struct engine *engine);
/*
 * Deletes the LSPs with this name, or with NULL all, gracefully where they are generalized. Their
 * ingresses signal them anew. Returns how many.
 */
size_t engine_clear(struct engine *engine, const char *name);
/* Asks LSPs to leave an interface, or with NULL the router (RFC 4736). False: no such interface. */
bool engine_drain(struct engine *engine, const char *interface, bool drained);
