/* The operations of control.h, and the reading of a request's header. */
#pragma once

#include "manager.h"
#include "session.h"

#define REQUEST_NAME "request"

typedef bool operation_fn(struct session *session, struct span body, struct source_error *error);
typedef bool rpc_fn(struct session *session, const struct lyd_node *input,
		    struct source_error *error);

operation_fn operation_rpc;
rpc_fn rpc_debug, rpc_undebug, rpc_log_level;
operation_fn operation_get_config, operation_validate, operation_load, operation_edit,
	operation_copy, operation_delete;
operation_fn operation_commit, operation_cancel_commit, operation_discard, operation_rollback,
	operation_history;
operation_fn operation_hello, operation_sessions, operation_kill, operation_lock, operation_unlock,
	operation_subscribe;

/* `absent` stands for a member that is not there, or is not text. */
const char *request_text(const struct session *session, const char *name, const char *absent);
bool request_flag(const struct session *session, const char *name);
/* From 1 up. A member that is absent leaves `out` as it was. */
bool request_number(const struct session *session, const char *name, uint32_t *out,
		    struct source_error *error);
/* Running, if the member is absent. */
bool request_datastore(const struct session *session, const char *name, enum datastore *out,
		       struct source_error *error);
/* An error of the request itself. Returns false. */
bool request_refuse(struct source_error *error, const char *format, ...) PRINTF_LIKE(2, 3);
