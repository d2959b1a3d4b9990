/* The operations of the control socket. */
#include "session.h"

#include "manager.h"
#include "tree.h"

#include <jansson.h>
#include <stdlib.h>

#define REQUEST_NAME "request"

typedef bool operation_fn(struct session *session, struct span body, struct source_error *error);
typedef bool rpc_fn(struct engine *engine, const struct lyd_node *input,
		    struct source_error *error);

static const char *header_text(const struct session *session, const char *name)
{
	const char *text = json_string_value(json_object_get(session->header, name));

	return text ? text : "";
}

static bool operation_get(struct session *session, struct span body, struct source_error *error)
{
	struct emitter *out = &session->out;
	const char *name;
	json_t *value;

	(void)body;
	json_object_foreach (json_object_get(session->header, "filter"), name, value) {
		if (!json_is_string(value) || out->filter_count == CONTROL_FILTERS_MAX)
			return source_fail(error, REQUEST_NAME, 0, "filters are at most %d strings",
					   CONTROL_FILTERS_MAX);
		out->filters[out->filter_count++] =
			(struct emit_filter){ name, json_string_value(value) };
	}
	return dump_start(&session->dump, header_text(session, "node")) ||
	       source_fail(error, REQUEST_NAME, 0, "the state has no node \"%.64s\"",
			   header_text(session, "node"));
}

static bool operation_load(struct session *session, struct span body, struct source_error *error)
{
	const char *name = header_text(session, "source");

	return manager_replace(
		session->mgmt,
		config_read(session->mgmt->host.schema, *name ? name : REQUEST_NAME, body, error),
		error);
}

static bool rpc_reoptimize(struct engine *engine, const struct lyd_node *input,
			   struct source_error *error)
{
	const char *tunnel = node_text(input, "tunnel");

	return engine_reoptimize(engine, tunnel) ||
	       source_fail(error, LYD_NAME(input), 0, "there is no tunnel \"%s\"", tunnel);
}

static bool rpc_reevaluate(struct engine *engine, const struct lyd_node *input,
			   struct source_error *error)
{
	(void)input, (void)error;
	engine_reevaluate(engine);
	return true;
}

static bool rpc_drain(struct engine *engine, const struct lyd_node *input,
		      struct source_error *error)
{
	const char *interface = node_text(input, "interface");

	return engine_drain(engine, interface, strcmp(LYD_NAME(input), "drain") == 0) ||
	       source_fail(error, LYD_NAME(input), 0, "there is no interface \"%s\"", interface);
}

static bool call(const struct mgmt_host *host, const struct lyd_node *input,
		 struct source_error *error)
{
	static const struct {
		const char *name;
		rpc_fn *run;
	} rpcs[] = {
		{ "reoptimize", rpc_reoptimize },
		{ "reevaluate", rpc_reevaluate },
		{ "drain", rpc_drain },
		{ "undrain", rpc_drain },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rpcs); i++) {
		if (strcmp(rpcs[i].name, LYD_NAME(input)) != 0)
			continue;
		if (!rpcs[i].run(host->engine, input, error))
			return false;
		host->ops->wake(host->host);
		return true;
	}
	return source_fail(error, LYD_NAME(input), 0, "it is not implemented");
}

static bool operation_rpc(struct session *session, struct span body, struct source_error *error)
{
	const struct mgmt_host *host = &session->mgmt->host;
	struct lyd_node *input;
	struct source source;
	bool done;

	if (!source_decode(&source, REQUEST_NAME, body, error))
		return false;
	input = tree_read(host->schema, &source, TREE_RPC, error);
	done = input && call(host, input, error);
	lyd_free_all(input);
	source_free(&source);
	return done;
}

static bool operate(struct session *session, struct span body, struct source_error *error)
{
	static const struct {
		const char *name;
		operation_fn *run;
	} operations[] = {
		{ "get", operation_get },
		{ "load", operation_load },
		{ "rpc", operation_rpc },
	};
	const char *name = header_text(session, "operation");

	for (size_t i = 0; i < ARRAY_SIZE(operations); i++)
		if (strcmp(operations[i].name, name) == 0)
			return operations[i].run(session, body, error);
	return source_fail(error, REQUEST_NAME, 0, "there is no operation \"%.64s\"", name);
}

static void conclude(struct session *session, const char *error)
{
	session->out.filter_count = 0;
	json_decref(session->header);
	session->header = NULL;
	emit_conclusion(&session->out, error);
}

bool session_take_header(struct session *session, struct span line, size_t *body_length)
{
	struct source_error error;
	json_int_t length = 0;

	if (line.length < CONTROL_HEADER_MAX)
		session->header = json_loadb((const char *)line.data, line.length, 0, NULL);
	if (json_unpack(session->header, "{s?I}", "length", &length) < 0) {
		source_fail(&error, REQUEST_NAME, 0,
			    "it must start with a JSON object, on a line of under %d bytes",
			    CONTROL_HEADER_MAX);
	} else if (length < 0 || length > (json_int_t)CONTROL_BODY_MAX) {
		source_fail(&error, REQUEST_NAME, 0, "its length must be from 0 to %zu MiB",
			    CONTROL_BODY_MAX >> 20);
	} else {
		*body_length = (size_t)length;
		return true;
	}
	conclude(session, error.text);
	return false;
}

void session_take_body(struct session *session, struct span body)
{
	struct source_error error;

	if (!operate(session, body, &error))
		conclude(session, error.text);
	else if (dump_is_active(&session->dump))
		session_continue(session);
	else
		conclude(session, NULL);
}

void session_continue(struct session *session)
{
	dump_slice(&session->dump, &session->mgmt->host, &session->out);
	if (!dump_is_active(&session->dump))
		conclude(session, NULL);
}

void session_release(struct session *session)
{
	dump_stop(&session->dump);
	json_decref(session->header);
	free(session->out.data);
}
