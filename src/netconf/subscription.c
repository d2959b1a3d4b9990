/*
 * RFC 5277. Events come over a second connection to the daemon, so requests go on meanwhile. While
 * the client does not read, neither do we, and the daemon's bounded queue takes the strain.
 */
#include "agent.h"
#include "rsvpd/mgmt/schema.h"
#include "xml.h"

#include <stdlib.h>
#include <unistd.h>

#define NS_NOTIFICATION "urn:ietf:params:xml:ns:netconf:notification:1.0"

/* Section 2.1.1. */
static bool check_parameters(const struct call *call)
{
	const char *stream = call_text(call, "stream");

	if (call->agent->events)
		return failure_set(call->failure, TAG_OPERATION_FAILED, NULL,
				   "this session has a subscription already");
	if (stream && strcmp(stream, "NETCONF") != 0)
		return failure_set(call->failure, TAG_INVALID_VALUE, NULL,
				   "the only stream is NETCONF");
	if (call_text(call, "startTime"))
		return failure_set(call->failure, TAG_OPERATION_FAILED, NULL,
				   "events are not kept, so they cannot be replayed");
	return !call_text(call, "stopTime") || failure_set(call->failure, TAG_MISSING_ELEMENT,
							   "startTime", "stopTime needs startTime");
}

static struct control_client *subscribe(const char *path, struct source_error *error)
{
	struct control_client *events = control_connect(path, error);
	json_t *header = json_pack("{ss}", "operation", "subscribe"), *start = NULL;
	bool done = events && control_send(events, header, (struct span){ 0 }, error) &&
		    control_receive(events, &start, error);

	json_decref(header);
	json_decref(start);
	if (done)
		return events;
	control_disconnect(events);
	return NULL;
}

bool subscription_create(struct call *call)
{
	struct agent *agent = call->agent;

	if (!check_parameters(call) ||
	    !filter_check(&agent->message.filter, call->input, call->failure))
		return false;
	agent->events = subscribe(agent->socket_path, &call->failure->error);
	if (!agent->events)
		return false;
	agent->event_filter = agent->message.filter;
	agent->message.filter = (struct filter){ 0 };
	return true;
}

/* Section 4. libnetconf2 would leave a carriage return bare, and so change a name. */
static bool send_event(const struct agent *agent, struct lyd_node *event, const char *time)
{
	char *content, *message = NULL;
	struct page page;
	bool sent;

	if (strcmp(LYD_NAME(event), "events-lost") != 0 &&
	    !filter_passes(&agent->event_filter, event))
		return true;
	content = retrieve_print(event, false);
	if (content && page_open(&page)) {
		fputs("<notification xmlns=\"" NS_NOTIFICATION "\">", page.file);
		xml_write_leaf(page.file, "eventTime", time);
		fprintf(page.file, "%s</notification>", content);
		message = page_close(&page);
	}
	sent = message && frame_write(STDOUT_FILENO, agent->framer.chunked, message);
	free(content);
	free(message);
	return sent;
}

bool subscription_forward(struct agent *agent, struct source_error *error)
{
	struct lyd_node *event;
	json_t *entry, *time;
	bool done;

	if (!control_receive(agent->events, &entry, error))
		return false;
	time = json_incref(json_object_get(entry, "time"));
	json_object_del(entry, "time");
	event = agent_parse(agent, entry, LYD_TYPE_NOTIF_YANG);
	done = event && send_event(agent, event, json_string_value(time));
	lyd_free_all(event);
	json_decref(time);
	return done || source_fail(error, "the client", 0, "cannot send it a notification");
}
