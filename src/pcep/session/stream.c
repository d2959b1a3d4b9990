/* Between a session's messages and its stream of bytes, or, with ourselves, a queue. */
#include "session/session.h"

#include <stdlib.h>

#define CODE_MESSAGE_SIZE_MAX 64

struct parcel {
	struct list link;
	size_t length;
	uint8_t data[];
};

/* Without memory the message is lost, and whoever waits for it times out. */
static void loop_back(struct pcep *pcep, struct span message)
{
	struct parcel *parcel = malloc(sizeof(*parcel) + message.length);

	if (!parcel)
		return;
	parcel->length = message.length;
	memcpy(parcel->data, message.data, message.length);
	list_append(&pcep->loopback, &parcel->link);
}

void stream_run_loopback(struct pcep *pcep)
{
	struct parcel *parcel = list_first(&pcep->loopback, struct parcel, link);

	if (!parcel)
		return;
	list_remove(&parcel->link);
	pcep_receive(pcep->self->up, (struct span){ parcel->data, parcel->length });
	free(parcel);
}

void stream_release(struct pcep *pcep)
{
	list_for_each_safe (struct parcel, parcel, &pcep->loopback, link)
		free(parcel);
}

static void keepalive_expired(struct timer *timer, void *context UNUSED)
{
	pcep_session_send_code(container_of(timer, struct pcep_session, keepalive), PCEP_KEEPALIVE,
			       NULL, 0);
}

bool pcep_session_send(struct pcep_session *session, struct writer *message)
{
	struct pcep *pcep = session->pcep;

	if (!pcep_finish_message(message))
		return false;
	if (session->state == PCEP_IDLE)
		return true;
	session->peer->counters.messages_sent++;
	if (session->connection)
		pcep->host.ops->send(pcep->host.host, session->connection, writer_span(message));
	else
		loop_back(pcep, writer_span(message));
	if (session->remote_ok && session->ours.keepalive_s)
		pcep_start_timer(pcep, &session->keepalive, SECONDS(session->ours.keepalive_s),
				 keepalive_expired);
	return true;
}

void pcep_session_send_error(struct pcep_session *session, const struct pcep_rp *rp,
			     enum pcep_error error, enum pcep_error second)
{
	uint8_t buffer[CODE_MESSAGE_SIZE_MAX];
	struct writer message = writer_over(buffer, sizeof(buffer));

	session->peer->counters.errors_sent++;
	pcep_begin_message(&message, PCEP_ERROR);
	/*
	 * FRR's pathd stops reading for good after a PCErr that starts with an RP, and this is the
	 * error that all its requests get. The grammar allows an error without an RP before it.
	 */
	if (error == PCEP_ERROR_PATH_SETUP_TYPE)
		pcep_put_code(&message, PCEP_CLASS_ERROR, (uint16_t)error);
	if (rp)
		pcep_put_rp(&message, rp, false);
	pcep_put_code(&message, PCEP_CLASS_ERROR, (uint16_t)error);
	if (second)
		pcep_put_code(&message, PCEP_CLASS_ERROR, (uint16_t)second);
	pcep_session_send(session, &message);
}

void pcep_session_send_code(struct pcep_session *session, enum pcep_message_type type,
			    const struct pcep_rp *rp, uint16_t code)
{
	uint8_t buffer[CODE_MESSAGE_SIZE_MAX];
	struct writer message = writer_over(buffer, sizeof(buffer));

	pcep_begin_message(&message, type);
	if (rp)
		pcep_put_rp(&message, rp, false);
	if (code)
		pcep_put_code(&message,
			      type == PCEP_CLOSE ? PCEP_CLASS_CLOSE : PCEP_CLASS_NOTIFICATION,
			      code);
	pcep_session_send(session, &message);
}

/* Gives what is left after the last whole message. */
static struct span take_messages(struct pcep_session *session, struct span bytes)
{
	struct pcep_message message;

	while (session->state != PCEP_IDLE) {
		enum pcep_framing framing = pcep_next_message(&bytes, &message);

		if (framing == PCEP_INCOMPLETE)
			return bytes;
		if (framing == PCEP_FRAMED)
			pcep_session_take(session, &message);
		else if (session->state == PCEP_UP)
			pcep_session_close(session, PCEP_CLOSE_MALFORMED,
					   "it sent a malformed message");
		else
			pcep_session_refuse(session, framing == PCEP_BAD_VERSION
							     ? PCEP_ERROR_VERSION
							     : PCEP_ERROR_BAD_OPEN);
	}
	return (struct span){ 0 };
}

static void keep_partial(struct pcep_session *session, struct span rest)
{
	session->partial_length = rest.length;
	if (!rest.length) {
		free(session->partial);
		session->partial = NULL;
	} else if (!session->partial && !(session->partial = malloc(PCEP_MESSAGE_MAX))) {
		pcep_session_close(session, PCEP_CLOSE_UNEXPLAINED, "out of memory");
	} else if (rest.data != session->partial) {
		memmove(session->partial, rest.data, rest.length);
	}
}

void pcep_receive(struct pcep_session *session, struct span bytes)
{
	while (bytes.length && session->state != PCEP_IDLE) {
		struct span ready = bytes;
		size_t taken = bytes.length;

		if (session->partial) {
			taken = MIN(taken, PCEP_MESSAGE_MAX - session->partial_length);
			memcpy(session->partial + session->partial_length, bytes.data, taken);
			ready = (struct span){ session->partial, session->partial_length + taken };
		}
		bytes = span_from(bytes, taken);
		keep_partial(session, take_messages(session, ready));
	}
}
