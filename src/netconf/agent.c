/* The life of a session: the hellos, and then each message and event in turn. */
#include "agent.h"

#include "context.h"
#include "xml.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define HELLO_SECONDS 60
#define CLIENT "the client"

struct lyd_node *agent_parse(const struct agent *agent, json_t *json, enum lyd_type type)
{
	char *text = json_dumps(json, JSON_COMPACT);
	struct lyd_node *tree = NULL;
	struct ly_in *in = NULL;

	if (text && !ly_in_new_memory(text, &in))
		lyd_parse_op(agent->context, NULL, in, LYD_JSON, type, &tree, NULL);
	ly_in_free(in, 0);
	free(text);
	json_decref(json);
	return tree;
}

static bool take_session_id(void *context, json_t *entry)
{
	struct agent *agent = context;

	agent->session_id = (uint32_t)json_integer_value(json_object_get(entry, "session-id"));
	return true;
}

static bool greet_daemon(struct agent *agent, struct source_error *error)
{
	const char *connection = getenv("SSH_CONNECTION");
	json_t *header = json_pack("{ss}", "operation", "hello");
	bool done;

	if (connection)
		json_object_set_new(header, "source-host",
				    json_stringn(connection, strcspn(connection, " ")));
	agent->daemon = control_connect(agent->socket_path, error);
	done = agent->daemon && control_request(agent->daemon, header, (struct span){ 0 },
						take_session_id, agent, error);
	json_decref(header);
	return done;
}

/* libnetconf2 numbers sessions within its process, where ours need the daemon's numbers. */
static bool greet_client(const struct agent *agent, struct source_error *error)
{
	struct page page;
	char *hello;
	bool done;

	if (!page_open(&page))
		return source_out_of_memory(error, CLIENT);
	fputs("<hello xmlns=\"" NS_BASE "\">", page.file);
	done = context_write_capabilities(agent->context, page.file);
	fprintf(page.file, "<session-id>%u</session-id></hello>", agent->session_id);
	hello = page_close(&page);
	done = (done && hello && frame_write(STDOUT_FILENO, false, hello)) ||
	       source_fail(error, CLIENT, 0, "cannot send it our hello: %s", strerror(errno));
	free(hello);
	return done;
}

/* Leaves one message where libnetconf2 will read it. A file, unlike a pipe, takes any size. */
static bool relay(const struct agent *agent, const char *message)
{
	return message && ftruncate(agent->relay, 0) == 0 &&
	       lseek(agent->relay, 0, SEEK_SET) == 0 &&
	       frame_write(agent->relay, agent->framer.chunked, message) &&
	       lseek(agent->relay, 0, SEEK_SET) == 0;
}

/* The library's own hello goes nowhere, and then its output becomes ours. */
static bool take_hello(struct agent *agent, struct span text, struct source_error *error)
{
	char *hello = screen_is_hello(text) ? strndup((const char *)text.data, text.length) : NULL;
	bool done = relay(agent, hello) && nc_accept_inout(agent->relay, agent->output, "",
							   &agent->session) == NC_MSG_HELLO;

	free(hello);
	if (!done)
		return source_fail(error, CLIENT, 0,
				   "its first message is not a hello with base:1.0 or base:1.1, "
				   "and without a session-id");
	nc_session_set_data(agent->session, agent);
	agent->framer.chunked = nc_session_get_version(agent->session) > 0;
	agent->poller = nc_ps_new();
	return (agent->poller && !nc_ps_add_session(agent->poller, agent->session) &&
		dup2(STDOUT_FILENO, agent->output) >= 0) ||
	       source_out_of_memory(error, CLIENT);
}

static bool take_rpc(struct agent *agent, struct span text, struct source_error *error)
{
	struct message *message = &agent->message;
	bool done = screen_rpc(agent->context, text, message) && relay(agent, message->reduced);

	/* RFC 6241 appendix A: this tag is not for a client of base:1.0. */
	if (message->failure.error.tag == TAG_MALFORMED_MESSAGE && !agent->framer.chunked)
		message->failure.error.tag = TAG_OPERATION_FAILED;
	done = done && (nc_ps_poll(agent->poller, 0, NULL) & (NC_PSPOLL_RPC | NC_PSPOLL_BAD_RPC)) &&
	       nc_session_get_status(agent->session) == NC_STATUS_RUNNING;
	message_clear(message);
	return done || source_fail(error, CLIENT, 0, "cannot answer it");
}

/* RFC 6242 section 4.2: after an error of framing, the session ends. */
static bool take_input(struct agent *agent, struct source_error *error)
{
	struct framer *framer = &agent->framer;

	agent->closed = !frame_read(framer, STDIN_FILENO);
	while (!agent->closed) {
		enum frame_status status = frame_next(framer);
		struct span text = { (const uint8_t *)framer->message, framer->length };

		if (status == FRAME_UNFINISHED)
			break;
		if (status == FRAME_BROKEN)
			return source_fail(error, CLIENT, 0, "its chunks are not framed rightly");
		if (status == FRAME_TOO_BIG)
			return source_fail(error, CLIENT, 0, "its message is over %zu MiB",
					   FRAME_MESSAGE_MAX >> 20);
		if (!(agent->session ? take_rpc : take_hello)(agent, text, error))
			return false;
	}
	return true;
}

static bool take_turn(struct agent *agent, struct source_error *error)
{
	enum {
		FROM_CLIENT,
		FROM_DAEMON,
		FROM_EVENTS
	};
	struct pollfd sources[] = {
		[FROM_CLIENT] = { .fd = STDIN_FILENO, .events = POLLIN },
		[FROM_DAEMON] = { .fd = control_descriptor(agent->daemon), .events = POLLIN },
		[FROM_EVENTS] = { .fd = agent->events ? control_descriptor(agent->events) : -1,
				  .events = POLLIN },
	};
	bool has_event = agent->events && control_has_input(agent->events);
	int patience_ms = agent->session ? -1 : (int)SECONDS(HELLO_SECONDS);
	int ready = poll(sources, ARRAY_SIZE(sources), has_event ? 0 : patience_ms);

	if (ready < 0)
		return errno == EINTR || source_fail(error, "poll", 0, "%s", strerror(errno));
	if (!ready && !has_event)
		return source_fail(error, CLIENT, 0, "it sent no hello for %d s", HELLO_SECONDS);
	if (sources[FROM_DAEMON].revents)
		return source_fail(error, agent->socket_path, 0, "rsvpd ended the session");
	if ((has_event || sources[FROM_EVENTS].revents) && !subscription_forward(agent, error))
		return false;
	return !sources[FROM_CLIENT].revents || take_input(agent, error);
}

static void release(struct agent *agent)
{
	if (agent->poller)
		nc_ps_del_session(agent->poller, agent->session);
	nc_ps_free(agent->poller);
	nc_session_free(agent->session, NULL);
	control_disconnect(agent->events);
	control_disconnect(agent->daemon);
	filter_clear(&agent->event_filter);
	free(agent->framer.message);
	context_free(agent->context);
}

bool agent_run(struct agent *agent, struct source_error *error)
{
	bool going;

	agent->relay = memfd_create("message", MFD_CLOEXEC);
	agent->output = open("/dev/null", O_WRONLY | O_CLOEXEC);
	if (agent->relay < 0 || agent->output < 0)
		return source_fail(error, CLIENT, 0, "cannot serve it: %s", strerror(errno));
	agent->context = context_new(error);
	if (!agent->context)
		return false;
	nc_set_global_rpc_clb(operations_answer);
	going = greet_daemon(agent, error) && greet_client(agent, error);
	while (going && !agent->closed)
		going = take_turn(agent, error);
	release(agent);
	return going;
}
