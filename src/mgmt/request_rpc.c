/* The operation "rpc": each RPC of the module goes to the part of the router that does it. */
#include "compute.h"
#include "ping.h"
#include "request.h"
#include "tree.h"

static bool rpc_reoptimize(struct session *session, const struct lyd_node *input,
			   struct source_error *error)
{
	const char *tunnel = node_text(input, "tunnel");

	return engine_reoptimize(session->mgmt->host.engine, tunnel) ||
	       source_fail(error, LYD_NAME(input), 0, "there is no tunnel \"%s\"", tunnel);
}

static bool rpc_reevaluate(struct session *session, const struct lyd_node *input UNUSED,
			   struct source_error *error UNUSED)
{
	engine_reevaluate(session->mgmt->host.engine);
	return true;
}

static bool rpc_drain(struct session *session, const struct lyd_node *input,
		      struct source_error *error)
{
	const char *interface = node_text(input, "interface");

	return engine_drain(session->mgmt->host.engine, interface,
			    strcmp(LYD_NAME(input), "drain") == 0) ||
	       source_fail(error, LYD_NAME(input), 0, "there is no interface \"%s\"", interface);
}

static bool rpc_clear_lsp(struct session *session, const struct lyd_node *input,
			  struct source_error *error)
{
	const char *name = node_text(input, "name");

	return engine_clear(session->mgmt->host.engine, name) || !name ||
	       source_fail(error, LYD_NAME(input), 0, "there is no LSP \"%s\"", name);
}

static void withdraw_compute(void *question)
{
	pcep_cancel(question);
}

static void answer_compute(void *context, const struct pcep_query *query,
			   const struct pcep_result *result)
{
	struct session *session = context;

	compute_write(&session->mgmt->host, &session->out, query, result);
	session_close_question(session);
}

static bool rpc_compute(struct session *session, const struct lyd_node *input,
			struct source_error *error)
{
	session->question =
		compute_ask(&session->mgmt->host, input, answer_compute, session, error);
	session->withdraw = withdraw_compute;
	return session->question;
}

static void withdraw_probe(void *question)
{
	probe_cancel(question);
}

static void answer_probe(void *context, const struct probe_report *report)
{
	struct session *session = context;

	ping_write_report(&session->out, report);
	session_close_question(session);
}

static bool rpc_probe(struct session *session, const struct lyd_node *input,
		      struct source_error *error)
{
	session->question = ping_ask(&session->mgmt->host, input, answer_probe, session, error);
	session->withdraw = withdraw_probe;
	return session->question;
}

static bool call(struct session *session, const struct lyd_node *input, struct source_error *error)
{
	static const struct {
		const char *name;
		rpc_fn *run;
	} rpcs[] = {
		{ "reoptimize", rpc_reoptimize }, { "reevaluate", rpc_reevaluate },
		{ "clear-lsp", rpc_clear_lsp },	  { "drain", rpc_drain },
		{ "undrain", rpc_drain },	  { "debug", rpc_debug },
		{ "undebug", rpc_undebug },	  { "log-level", rpc_log_level },
		{ "compute", rpc_compute },	  { "ping", rpc_probe },
		{ "traceroute", rpc_probe },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rpcs); i++) {
		if (strcmp(rpcs[i].name, LYD_NAME(input)) != 0)
			continue;
		if (!rpcs[i].run(session, input, error))
			return false;
		session->mgmt->host.ops->wake(session->mgmt->host.host);
		return true;
	}
	return source_fail(error, LYD_NAME(input), 0, "it is not implemented");
}

bool operation_rpc(struct session *session, struct span body, struct source_error *error)
{
	const struct mgmt_host *host = &session->mgmt->host;
	struct lyd_node *input;
	struct source source;
	bool done;

	if (!source_decode(&source, REQUEST_NAME, body, error))
		return false;
	input = tree_read_rpc(schema_module(host->schema), &source, error);
	done = input && call(session, input, error);
	if (done)
		log_write(host->logger, LEVEL_INFO, "%s by %s", LYD_NAME(input),
			  session->peer.user);
	lyd_free_all(input);
	source_free(&source);
	return done;
}
