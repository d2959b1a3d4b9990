/* Hears what others do to the kernel, and reads it all again when it has missed something. */
#pragma once

#include "state.h"

struct dp_watch *dp_watch_open(struct dataplane *dp, struct text *error);
void dp_watch_close(struct dp_watch *watch);

/* Each takes in what is waiting now, rather than when the event loop gets to it. */
void dp_watch_read_some(struct dataplane *dp);
void dp_watch_catch_up(struct dataplane *dp);

/* Asks the next repair to begin with an audit: a reading of all routes. */
void dp_watch_doubt_routes(struct dataplane *dp);

enum dp_audit {
	DP_AUDIT_DONE, /* also when none was asked for */
	DP_AUDIT_UNDER_WAY,
	DP_AUDIT_FAILED,
};

/* Does one short step of an audit. */
enum dp_audit dp_watch_audit(struct dataplane *dp);
