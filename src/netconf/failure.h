/* An <rpc-error> (RFC 6241 section 4.3), whether the daemon found it or we did. */
#pragma once

#include "rsvpd/mgmt/source.h"

struct ly_ctx;

struct failure {
	struct source_error error;
	const char *type;      /* NULL: the one that suits the daemon's error */
	const char *attribute; /* for bad-attribute; NULL: "operation" */
};

/* A fault of the request itself. `element` may be NULL. Returns false. */
bool failure_set(struct failure *failure, enum error_tag tag, const char *element,
		 const char *format, ...) PRINTF_LIKE(4, 5);
bool failure_out_of_memory(struct failure *failure);
/* NULL without memory. */
struct nc_server_reply *failure_reply(const struct failure *failure, const struct ly_ctx *context);
