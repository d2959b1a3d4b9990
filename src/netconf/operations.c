/* Each operation of RFC 6241 that changes something is one request to the daemon. */
#include "agent.h"
#include "rsvpd/mgmt/schema.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define NO_BODY ((struct span){ 0 })

static const struct lyd_node *parameter(const struct call *call, const char *name)
{
	const struct lyd_node *node = lyd_child(call->input);

	while (node && strcmp(LYD_NAME(node), name) != 0)
		node = node->next;
	return node;
}

const char *call_text(const struct call *call, const char *name)
{
	return lyd_get_value(parameter(call, name));
}

const char *call_choice(const struct call *call, const char *name)
{
	const struct lyd_node *chosen = lyd_child(parameter(call, name));

	return chosen ? LYD_NAME(chosen) : "";
}

static bool has_value(const struct call *call, const char *name, const char *value)
{
	return call_text(call, name) && strcmp(call_text(call, name), value) == 0;
}

static json_t *number(const struct call *call, const char *name)
{
	return call_text(call, name) ? json_integer(strtoll(call_text(call, name), NULL, 10))
				     : NULL;
}

bool call_daemon(struct call *call, json_t *header, struct span body, control_data_fn *on_data,
		 void *context)
{
	bool done = header ? control_request(call->agent->daemon, header, body, on_data, context,
					     &call->failure->error)
			   : failure_out_of_memory(call->failure);

	json_decref(header);
	return done;
}

static bool ask(struct call *call, json_t *header)
{
	return call_daemon(call, header, NO_BODY, NULL, NULL);
}

/* The daemon finds the configuration inside the whole message, so lines keep their numbers. */
static bool ask_with_message(struct call *call, json_t *header)
{
	json_object_set_new(header, "source", json_string(LYD_NAME(call->input)));
	return call_daemon(call, header, call->agent->message.text, NULL, NULL);
}

static json_t *request(const char *operation, const char *datastore)
{
	return json_pack("{ss ss*}", "operation", operation, "datastore", datastore);
}

static bool edit_config(struct call *call)
{
	if (has_value(call, "error-option", "continue-on-error"))
		return failure_set(call->failure, TAG_OPERATION_NOT_SUPPORTED, NULL,
				   "an edit is all or nothing, so it cannot continue-on-error");
	return ask_with_message(call, json_pack("{ss ss ss* sb}", "operation", "edit", "datastore",
						call_choice(call, "target"), "default-operation",
						call_text(call, "default-operation"), "test-only",
						has_value(call, "test-option", "test-only")));
}

static bool copy_config(struct call *call)
{
	const char *source = call_choice(call, "source"), *target = call_choice(call, "target");

	if (strcmp(source, "config") == 0)
		return ask_with_message(call, request("load", target));
	return ask(call, json_pack("{ss ss ss}", "operation", "copy", "from", source, "datastore",
				   target));
}

static bool validate(struct call *call)
{
	const char *source = call_choice(call, "source");

	if (strcmp(source, "config") == 0)
		return ask_with_message(call, request("validate", NULL));
	return ask(call, request("validate", source));
}

static bool delete_config(struct call *call)
{
	return ask(call, request("delete", call_choice(call, "target")));
}

static bool lock_or_unlock(struct call *call)
{
	return ask(call, request(LYD_NAME(call->input), call_choice(call, "target")));
}

static bool discard_changes(struct call *call)
{
	return ask(call, request("discard", NULL));
}

static bool commit_or_cancel(struct call *call)
{
	return ask(call,
		   json_pack("{ss sb so* ss* ss*}", "operation", LYD_NAME(call->input), "confirmed",
			     parameter(call, "confirmed") != NULL, "timeout",
			     number(call, "confirm-timeout"), "persist", call_text(call, "persist"),
			     "persist-id", call_text(call, "persist-id")));
}

static bool kill_session(struct call *call)
{
	return ask(call, json_pack("{ss so*}", "operation", "kill", "session",
				   number(call, "session-id")));
}

/* When the daemon has hung up too, the locks are free, and only then may the client hear so. */
static bool close_session(struct call *call)
{
	int fd = control_descriptor(call->agent->daemon);
	char unused;

	call->agent->closed = true;
	return (shutdown(fd, SHUT_WR) == 0 && read(fd, &unused, sizeof(unused)) == 0) ||
	       failure_set(call->failure, TAG_OPERATION_FAILED, NULL, "rsvpd did not answer");
}

static bool take_output(void *context, json_t *entry)
{
	struct call *call = context;
	json_t *reply = json_pack("{s+ O}", SCHEMA_MODULE ":", LYD_NAME(call->input), entry);

	/* A failure here must not stop the reading of the answer, so action() looks for it. */
	lyd_free_all(call->output);
	call->output = agent_parse(call->agent, reply, LYD_TYPE_REPLY_YANG);
	return true;
}

/* Any RPC of our module, so a new one needs no code here. */
static bool action(struct call *call)
{
	return call_daemon(call, request("rpc", NULL), call->agent->message.text, take_output,
			   call) &&
	       (call->output ||
		failure_set(call->failure, TAG_OPERATION_FAILED, NULL, "cannot read the output"));
}

static bool dispatch(struct call *call)
{
	static const struct {
		const char *name;
		call_fn *run;
	} operations[] = {
		{ "get", retrieve_get },
		{ "get-config", retrieve_get_config },
		{ "edit-config", edit_config },
		{ "copy-config", copy_config },
		{ "delete-config", delete_config },
		{ "validate", validate },
		{ "lock", lock_or_unlock },
		{ "unlock", lock_or_unlock },
		{ "commit", commit_or_cancel },
		{ "cancel-commit", commit_or_cancel },
		{ "discard-changes", discard_changes },
		{ "kill-session", kill_session },
		{ "close-session", close_session },
		{ "get-schema", monitoring_get_schema },
		{ "create-subscription", subscription_create },
	};

	if (strcmp(call->input->schema->module->name, SCHEMA_MODULE) == 0)
		return action(call);
	for (size_t i = 0; i < ARRAY_SIZE(operations); i++)
		if (strcmp(operations[i].name, LYD_NAME(call->input)) == 0)
			return operations[i].run(call);
	return failure_set(call->failure, TAG_OPERATION_NOT_SUPPORTED, NULL, "%s is not supported",
			   LYD_NAME(call->input));
}

struct nc_server_reply *operations_answer(struct lyd_node *input, struct nc_session *session)
{
	struct agent *agent = nc_session_get_data(session);
	struct call call = { .agent = agent, .input = input, .failure = &agent->message.failure };
	bool done = !agent->message.refused && (lyd_dup_single(input, NULL, 0, &call.output)
							? failure_out_of_memory(call.failure)
							: dispatch(&call));

	if (done && lyd_child(call.output))
		return nc_server_reply_data(call.output, NC_WD_ALL, NC_PARAMTYPE_FREE);
	lyd_free_all(call.output);
	return done ? nc_server_reply_ok() : failure_reply(call.failure, agent->context);
}
