/* A router without links, under management, and configurations written inside tests. */
#pragma once

#include "rsvpd/engine/state.h"
#include "rsvpd/mgmt/mgmt.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* A file whose members, after the router ID, start on line 2. Single quotes stand for double. */
#define RSVP(members) "{ 'rsvpd:rsvp': { 'router-id': '10.255.0.1',\n" members "} }"
#define TUNNEL(members)                                                                            \
	RSVP("'tunnel': [ { 'name': 't', 'destination': '10.255.0.9', " members "} ]")

struct bench {
	struct schema *schema;
	struct engine *engine;
	struct mgmt *mgmt;
	struct mgmt_host host;
	struct logger logger;
	uint64_t now_ms;
	uint32_t label_limit;	       /* the host refuses a configuration that goes beyond it */
	uint32_t configured_label_max; /* of the one that it last accepted */
	struct source_error error;
};

int bench_setup(void **state);
int bench_teardown(void **state);
#define bench_test(test) cmocka_unit_test_setup_teardown(test, bench_setup, bench_teardown)

/* As the file "test". After a failure, the cause is in `bench->error`. */
struct config *bench_read(struct bench *bench, const char *text);
bool bench_try_commit(struct bench *bench, const char *text);
void bench_commit(struct bench *bench, const char *text);

/* NULL if the engine has no such tunnel. */
const struct tunnel_config *bench_tunnel(const struct bench *bench, const char *name);
/* The names in the engine, as "interfaces; tunnels; TE links". */
const char *bench_names(const struct bench *bench);
