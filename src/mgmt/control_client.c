/* The blocking client of the control socket. It reads an answer only as fast as it is used. */
#include "control_socket.h"
#include "rsvpd/base/text.h"
#include "rsvpd/mgmt/control.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define PATIENCE_SECONDS 60
#define READ_SIZE 16384

struct control_client {
	const char *path;
	int fd;
	char *input;
	size_t start, end, capacity; /* what lies before `start` has been used */
};

static const char *advice(int cause)
{
	if (cause == ENOENT || cause == ECONNREFUSED)
		return "; is it running, and with this socket?";
	return cause == EACCES ? "; only the user that runs it, and the groups under \"access\", "
				 "may connect"
			       : "";
}

struct control_client *control_connect(const char *path, struct source_error *error)
{
	const struct timeval patience = { .tv_sec = PATIENCE_SECONDS };
	struct control_client *client;
	struct sockaddr_un address;
	int fd;

	if (!control_socket_address(path, &address, error))
		return NULL;
	client = calloc(1, sizeof(*client));
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (client && fd >= 0 &&
	    !setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)) &&
	    !setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience)) &&
	    !connect(fd, (const void *)&address, sizeof(address))) {
		*client = (struct control_client){ .path = path, .fd = fd };
		return client;
	}
	source_fail(error, path, 0, "cannot reach rsvpd: %s%s", strerror(errno), advice(errno));
	if (fd >= 0)
		close(fd);
	free(client);
	return NULL;
}

void control_disconnect(struct control_client *client)
{
	if (!client)
		return;
	close(client->fd);
	free(client->input);
	free(client);
}

static bool send_all(const struct control_client *client, struct span bytes)
{
	while (bytes.length) {
		ssize_t sent = send(client->fd, bytes.data, bytes.length, MSG_NOSIGNAL);

		if (sent < 0 && errno != EINTR)
			return false;
		bytes = span_from(bytes, (size_t)MAX(sent, 0));
	}
	return true;
}

static const char *line_end(const struct control_client *client, size_t from)
{
	return from < client->end ? memchr(client->input + from, '\n', client->end - from) : NULL;
}

static bool make_room(struct control_client *client)
{
	size_t capacity = 2 * client->capacity + READ_SIZE;
	char *larger;

	client->end -= client->start;
	if (client->start)
		memmove(client->input, client->input + client->start, client->end);
	client->start = 0;
	if (client->capacity - client->end >= READ_SIZE)
		return true;
	larger = realloc(client->input, capacity);
	if (larger) {
		client->input = larger;
		client->capacity = capacity;
	}
	return larger != NULL;
}

/* It hangs up, or an answer that came late would pass for that of the next request. */
static bool give_up(const struct control_client *client, struct source_error *error)
{
	shutdown(client->fd, SHUT_RDWR);
	return source_fail(error, client->path, 0, "rsvpd has not answered for %d s",
			   PATIENCE_SECONDS);
}

static bool wait_for_line(struct control_client *client, struct source_error *error)
{
	for (size_t from = client->start; !line_end(client, from);) {
		ssize_t count;

		if (!make_room(client))
			return source_out_of_memory(error, client->path);
		from = client->end;
		count = recv(client->fd, client->input + from, client->capacity - from, 0);
		client->end += (size_t)MAX(count, 0);
		if (count < 0 && errno == EAGAIN)
			return give_up(client, error);
		/* With a timeout set, being stopped and continued interrupts a read. */
		if (!count || (count < 0 && errno != EINTR))
			return source_fail(error, client->path, 0,
					   "rsvpd hung up before it had answered");
	}
	return true;
}

static void copy_member(const json_t *answer, const char *name, char *out, size_t size)
{
	const char *value = json_string_value(json_object_get(answer, name));

	snprintf(out, size, "%s", value ? value : "");
}

static bool conclude(const struct control_client *client, const json_t *answer,
		     struct source_error *error)
{
	const char *message = json_string_value(json_object_get(answer, "error"));
	const char *tag = json_string_value(json_object_get(answer, "tag"));
	struct text text;

	if (!message)
		return json_is_true(json_object_get(answer, "done")) ||
		       source_fail(error, client->path, 0, "the answer is not rsvpd's");
	*error = (struct source_error){ .session = (uint32_t)json_integer_value(
						json_object_get(answer, "session")) };
	text = text_over(error->text, sizeof(error->text));
	text_escape(&text, span_of_string(message));
	for (enum error_tag known = 0; tag && known < TAG_COUNT; known++)
		if (strcmp(tag, source_tag_name(known)) == 0)
			error->tag = known;
	copy_member(answer, "path", error->path, sizeof(error->path));
	copy_member(answer, "element", error->element, sizeof(error->element));
	copy_member(answer, "namespace", error->space, sizeof(error->space));
	copy_member(answer, "app-tag", error->app_tag, sizeof(error->app_tag));
	return false;
}

bool control_send(struct control_client *client, json_t *header, struct span body,
		  struct source_error *error)
{
	bool made = !json_object_set_new(header, "length", json_integer((json_int_t)body.length));
	char *line = made ? json_dumps(header, JSON_COMPACT) : NULL;

	if (!line)
		return source_out_of_memory(error, client->path);
	/* If the daemon stops reading, its answer says why. */
	if (send_all(client, span_of_string(line)) && send_all(client, span_of_string("\n")))
		send_all(client, body);
	free(line);
	return true;
}

bool control_receive(struct control_client *client, json_t **entry, struct source_error *error)
{
	json_t *answer;
	size_t length;
	bool good;

	*entry = NULL;
	if (!wait_for_line(client, error))
		return false;
	length = (size_t)(line_end(client, client->start) + 1 - (client->input + client->start));
	answer = json_loadb(client->input + client->start, length, 0, NULL);
	client->start += length;
	*entry = json_incref(json_object_get(answer, "data"));
	good = *entry || conclude(client, answer, error);
	json_decref(answer);
	return good;
}

int control_descriptor(const struct control_client *client)
{
	return client->fd;
}

bool control_has_input(const struct control_client *client)
{
	return line_end(client, client->start) != NULL;
}

bool control_request(struct control_client *client, json_t *header, struct span body,
		     control_data_fn *on_data, void *context, struct source_error *error)
{
	bool going = control_send(client, header, body, error);
	json_t *entry;

	while (going && (going = control_receive(client, &entry, error)) && entry) {
		going = !on_data || on_data(context, entry) ||
			source_fail(error, client->path, 0, "cannot use the answer: %s",
				    strerror(errno));
		json_decref(entry);
	}
	return going;
}

bool control_collect(void *context, json_t *entry)
{
	return json_array_append(context, entry) == 0;
}

bool control_keep(void *context, json_t *entry)
{
	json_t **kept = context;

	json_decref(*kept);
	*kept = json_incref(entry);
	return true;
}
