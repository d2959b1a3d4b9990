/* One NETCONF session. It keeps nothing but its subscription: the datastores are the daemon's. */
#pragma once

#include "frame.h"
#include "screen.h"

#include <jansson.h>
#include <nc_server.h>

struct agent {
	const char *socket_path;
	struct ly_ctx *context;
	struct control_client *daemon;
	uint32_t session_id;
	struct nc_session *session;
	struct nc_pollsession *poller;
	int relay, output; /* what libnetconf2 reads from and writes to */
	struct framer framer;
	struct message message;	       /* the one being answered */
	struct control_client *events; /* once it has subscribed */
	struct filter event_filter;
	bool closed;
};

/* A call that is being answered. */
struct call {
	struct agent *agent;
	const struct lyd_node *input;
	struct lyd_node *output; /* without children, the answer is <ok/> */
	struct failure *failure;
};

typedef bool call_fn(struct call *call);

/* Serves standard input and output. False unless the session ended as its client wished. */
bool agent_run(struct agent *agent, struct source_error *error);

/* The daemon's JSON as a notification or a reply, or NULL. It releases `json`. */
struct lyd_node *agent_parse(const struct agent *agent, json_t *json, enum lyd_type type);

/* libnetconf2's callback for every operation. */
struct nc_server_reply *operations_answer(struct lyd_node *input, struct nc_session *session);
/* A request of control.h. It releases `header`, which is NULL if memory ran out. */
bool call_daemon(struct call *call, json_t *header, struct span body, control_data_fn *on_data,
		 void *context);
/* The value of a leaf of the input, or NULL. */
const char *call_text(const struct call *call, const char *name);
/* The name of what was chosen in <source> or <target>. */
const char *call_choice(const struct call *call, const char *name);

call_fn retrieve_get, retrieve_get_config, monitoring_get_schema, subscription_create;
/* Adds the state of NETCONF itself, as far as the filter may want it. */
bool monitoring_add(struct call *call, struct lyd_node **tree);
/* Parses `text` into `tree`, and frees it. NULL means that memory ran out. */
bool retrieve_add(struct call *call, char *text, LYD_FORMAT format, struct lyd_node **tree);
/* As XML, for free(), or NULL without memory. `tagged` marks the defaults. */
char *retrieve_print(const struct lyd_node *tree, bool tagged);
/* Passes on one event. */
bool subscription_forward(struct agent *agent, struct source_error *error);
