/* A whole configuration that has passed every check. It needs no engine. */
#pragma once

#include "rsvpd/engine/engine.h"
#include "rsvpd/igp/igp.h"
#include "rsvpd/mgmt/schema.h"
#include "rsvpd/mgmt/source.h"
#include "rsvpd/pcep/config.h"
#include "rsvpd/ping/ping.h"

struct config;

/* Each takes JSON or XML in any encoding that source.h does, or fills `error` and returns NULL. */
struct config *config_read_file(const struct schema *schema, const char *path,
				struct source_error *error);
/* `name` stands for the file in errors. */
struct config *config_read(const struct schema *schema, const char *name, struct span bytes,
			   struct source_error *error);
void config_free(struct config *config);

const struct router_config *config_router(const struct config *config);
const struct igp_config *config_igp(const struct config *config);
/* It is for the host to give to its PCEP speaker. */
const struct pcep_config *config_pcep(const struct config *config);
const struct ping_config *config_ping(const struct config *config);
const struct interface_config *config_interfaces(const struct config *config, size_t *count);

/*
 * Gives the engine the deltas from what it has, so what is the same is not disturbed. The engine
 * keeps nothing of `config`. Run it afterwards. False means that memory ran out part of the way;
 * applying this or any other configuration completes or undoes the change.
 */
bool config_apply(const struct config *config, struct engine *engine);
