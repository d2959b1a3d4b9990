/* A command ends in a NUL. Its reply is text, three NULs, and a status of which 0 is success. */
#include "frr/vty.h"

#include "rsvpd/base/text.h"

#include <errno.h>
#include <event2/buffer.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define RETRY_MS 500
#define PATIENCE_S 30
#define TRAILER_SIZE 4
#define TAG_ENABLE (-1)

struct vty {
	const struct vty_ops *ops;
	void *owner;
	struct event_base *base;
	const char *daemon;
	struct sockaddr_un address;
	struct event *retry;
	struct bufferevent *stream; /* NULL while it is closed */
	struct evbuffer *tags;	    /* of the commands that await a reply */
	size_t searched;	    /* so many bytes of the next reply hold no NUL */
};

static void disconnect(struct vty *vty)
{
	if (vty->stream)
		bufferevent_free(vty->stream);
	vty->stream = NULL;
	vty->searched = 0;
	evbuffer_drain(vty->tags, evbuffer_get_length(vty->tags));
}

void vty_fail(struct vty *vty, const char *format, ...)
{
	char buffer[IGP_PROBLEM_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&reason, format, arguments);
	va_end(arguments);
	disconnect(vty);
	igp_after(vty->retry, RETRY_MS);
	vty->ops->closed(vty->owner, buffer);
}

bool vty_is_idle(const struct vty *vty)
{
	return vty->stream && !evbuffer_get_length(vty->tags);
}

void vty_send(struct vty *vty, int tag, const char *format, ...)
{
	struct evbuffer *output;
	va_list arguments;
	bool queued;

	if (!vty->stream)
		return;
	if (vty_is_idle(vty))
		bufferevent_set_timeouts(vty->stream, &(struct timeval){ PATIENCE_S, 0 }, NULL);
	output = bufferevent_get_output(vty->stream);
	va_start(arguments, format);
	queued = evbuffer_add_vprintf(output, format, arguments) >= 0 &&
		 evbuffer_add(output, "", 1) == 0 &&
		 evbuffer_add(vty->tags, &tag, sizeof(tag)) == 0;
	va_end(arguments);
	if (!queued)
		vty_fail(vty, "out of memory");
}

/* The length of the next reply with its trailer, or 0 if it has not all come. */
static size_t find_reply(struct vty *vty, struct evbuffer *input)
{
	size_t length = evbuffer_get_length(input);
	struct evbuffer_ptr position;

	evbuffer_ptr_set(input, &position, vty->searched, EVBUFFER_PTR_SET);
	position = evbuffer_search(input, "", 1, &position);
	vty->searched = position.pos < 0 ? length : (size_t)position.pos;
	return length - vty->searched >= TRAILER_SIZE ? vty->searched + TRAILER_SIZE : 0;
}

/* The reply is taken out first, since the owner may close the connection while it reads it. */
static void deliver(struct vty *vty, struct evbuffer *input, size_t length)
{
	char *reply = malloc(length);
	int tag;

	if (!reply) {
		vty_fail(vty, "out of memory");
		return;
	}
	evbuffer_remove(input, reply, length);
	vty->searched = 0;
	if (evbuffer_remove(vty->tags, &tag, sizeof(tag)) != sizeof(tag)) {
		vty_fail(vty, "%s answered what was not asked", vty->daemon);
	} else {
		if (vty_is_idle(vty))
			bufferevent_set_timeouts(vty->stream, NULL, NULL);
		if (tag == TAG_ENABLE)
			vty->ops->opened(vty->owner);
		else
			vty->ops->replied(vty->owner, tag, !reply[length - 1], reply);
	}
	free(reply);
}

static void on_readable(struct bufferevent *stream, void *context)
{
	struct evbuffer *input = bufferevent_get_input(stream);
	struct vty *vty = context;
	size_t length;

	while (vty->stream && (length = find_reply(vty, input)))
		deliver(vty, input, length);
	if (vty->searched > VTY_REPLY_MAX)
		vty_fail(vty, "%s's answer is longer than %d MiB", vty->daemon,
			 VTY_REPLY_MAX >> 20);
}

static void on_event(struct bufferevent *stream UNUSED, short events, void *context)
{
	struct vty *vty = context;

	if (events & BEV_EVENT_TIMEOUT)
		vty_fail(vty, "%s has not answered for %d s", vty->daemon, PATIENCE_S);
	else
		vty_fail(vty, "%s closed the connection", vty->daemon);
}

/* A Unix socket connects at once or not at all. */
static void on_retry(evutil_socket_t no_socket UNUSED, short events UNUSED, void *context)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct vty *vty = context;

	if (fd >= 0 && connect(fd, (struct sockaddr *)&vty->address, sizeof(vty->address)) == 0)
		vty->stream = igp_open_stream(vty->base, fd, on_readable, on_event, vty);
	if (vty->stream) {
		vty_send(vty, TAG_ENABLE, "enable");
		return;
	}
	vty_fail(vty, "cannot reach %s at %s: %s", vty->daemon, vty->address.sun_path,
		 strerror(errno));
	if (fd >= 0)
		close(fd);
}

struct vty *vty_new(const struct igp *igp, const char *daemon, const struct vty_ops *ops,
		    void *owner)
{
	struct vty *vty = malloc(sizeof(*vty));

	if (!vty)
		return NULL;
	*vty = (struct vty){ .ops = ops,
			     .owner = owner,
			     .base = igp->host.base,
			     .daemon = daemon,
			     .address.sun_family = AF_UNIX,
			     .retry = evtimer_new(igp->host.base, on_retry, vty),
			     .tags = evbuffer_new() };
	snprintf(vty->address.sun_path, sizeof(vty->address.sun_path), "%s/%.5s.vty",
		 igp->config.vty_directory, daemon);
	if (!vty->retry || !vty->tags) {
		vty_free(vty);
		return NULL;
	}
	igp_after(vty->retry, 0);
	return vty;
}

void vty_free(struct vty *vty)
{
	if (!vty)
		return;
	if (vty->tags) {
		disconnect(vty);
		evbuffer_free(vty->tags);
	}
	igp_free_event(vty->retry);
	free(vty);
}
