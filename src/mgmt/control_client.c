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

struct control_client {
	const char *path;
	FILE *answers;
	char *line;
	size_t line_capacity;
};

static const char *advice(int cause)
{
	if (cause == ENOENT || cause == ECONNREFUSED)
		return "; is it running, and with this socket?";
	return cause == EACCES ? "; only the user that runs it may connect" : "";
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
		*client = (struct control_client){ .path = path, .answers = fdopen(fd, "r") };
		if (client->answers)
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
	fclose(client->answers);
	free(client->line);
	free(client);
}

static bool send_all(const struct control_client *client, struct span bytes)
{
	while (bytes.length) {
		ssize_t sent =
			send(fileno(client->answers), bytes.data, bytes.length, MSG_NOSIGNAL);

		if (sent < 0 && errno != EINTR)
			return false;
		bytes = span_from(bytes, (size_t)MAX(sent, 0));
	}
	return true;
}

/* With a timeout set, being stopped and continued interrupts a read, perhaps inside a line. */
static bool read_line(struct control_client *client, size_t *length)
{
	for (*length = 0; !*length || client->line[*length - 1] != '\n';) {
		int byte = getc_unlocked(client->answers);

		if (byte == EOF && (feof(client->answers) || errno != EINTR))
			return false;
		if (*length == client->line_capacity) {
			char *larger = realloc(client->line, 2 * *length + BUFSIZ);

			if (!larger)
				return false;
			client->line = larger;
			client->line_capacity = 2 * *length + BUFSIZ;
		}
		if (byte != EOF)
			client->line[(*length)++] = (char)byte;
	}
	return true;
}

static json_t *read_answer(struct control_client *client, struct source_error *error)
{
	json_t *answer = NULL;
	size_t length;

	if (read_line(client, &length)) {
		answer = json_loadb(client->line, length, 0, NULL);
		if (!answer)
			source_fail(error, client->path, 0, "the answer is not rsvpd's");
	} else if (!feof(client->answers) && errno == EAGAIN) {
		source_fail(error, client->path, 0, "rsvpd has not answered for %d s",
			    PATIENCE_SECONDS);
	} else {
		source_fail(error, client->path, 0, "rsvpd hung up before it had answered");
	}
	return answer;
}

static bool conclude(const struct control_client *client, const json_t *answer,
		     struct source_error *error)
{
	const char *message = json_string_value(json_object_get(answer, "error"));
	struct text text = text_over(error->text, sizeof(error->text));

	if (message) {
		text_escape(&text, span_of_string(message));
		return false;
	}
	return json_is_true(json_object_get(answer, "done")) ||
	       source_fail(error, client->path, 0, "the answer is not rsvpd's");
}

bool control_request(struct control_client *client, json_t *header, struct span body,
		     control_data_fn *on_data, void *context, struct source_error *error)
{
	bool going = !json_object_set_new(header, "length", json_integer((json_int_t)body.length));
	char *line = going ? json_dumps(header, JSON_COMPACT) : NULL;

	if (!line)
		return source_fail(error, client->path, 0, "out of memory");
	/* If the daemon stops reading, its answer says why. */
	if (send_all(client, span_of_string(line)) && send_all(client, span_of_string("\n")))
		send_all(client, body);
	free(line);
	while (going) {
		json_t *answer = read_answer(client, error);
		json_t *data = json_object_get(answer, "data");
		bool is_last = !data || !on_data;

		if (is_last)
			going = answer && conclude(client, answer, error);
		else
			going = on_data(context, data) ||
				source_fail(error, client->path, 0, "cannot use the answer: %s",
					    strerror(errno));
		json_decref(answer);
		if (is_last)
			break;
	}
	return going;
}
