/* Turning a received message away. With no state to write an error from, we echo the message. */
#include "lsp/report.h"

#include "rsvpd/wire/gmpls.h"

/* Takes off the leaves that fit beside what is written. */
static void echo_leaves(struct writer *out, struct span *objects, size_t room)
{
	struct wire_raw_object object;

	for (struct span rest = *objects; wire_next_object(&rest, &object); *objects = rest) {
		if (object.class != CLASS_S2L_SUB_LSP)
			continue;
		if (out->length + object.bytes.length > room)
			return;
		writer_bytes(out, object.bytes);
	}
	*objects = (struct span){ 0 };
}

/* A message that we could not read whole may lack what an error must have. */
static void send_if_valid(struct neighbor *to, struct writer *error)
{
	if (wire_decode(wire_finish(error), &(struct wire_message){ 0 }) == WIRE_OK)
		neighbor_send(to, writer_span(error));
}

/* Returns the objects that are left. */
static struct span echo_fragment(struct writer *error, size_t head, struct span objects,
				 size_t room, const struct wire_fragment *fragment)
{
	writer_rewind(error, head);
	wire_put_fragment(error, fragment);
	echo_leaves(error, &objects, room);
	return objects;
}

/*
 * Ends the error with the leaves among `objects`, in fragments if need be (RFC 8149 section 4.2).
 * Each of those repeats all else, so where that is long only the leaves that fit are named: the
 * answer is never more than about twice the size of its cause.
 */
static void send_with_leaves(struct received *rx, enum wire_type type, struct writer *error,
			     struct span objects)
{
	const size_t head = error->length, room = neighbor_message_max(rx->neighbor);
	struct wire_fragment fragment = { 0 };
	struct span rest = objects;

	echo_leaves(error, &rest, room);
	if (!rest.length || error->length == head || head > room / 2 ||
	    rx->message.session.kind != SESSION_P2MP) {
		send_if_valid(rx->neighbor, error);
		return;
	}
	fragment.id = fragment_next_id(rx->engine, type);
	for (rest = objects; fragment.total < FRAGMENTS_MAX; fragment.total++) {
		size_t before = rest.length;

		rest = echo_fragment(error, head, rest, room, &fragment);
		/* There is no leaf left, or one of an unknown kind that no message can hold. */
		if (rest.length == before)
			break;
	}
	while (fragment.number < fragment.total) {
		fragment.number++;
		objects = echo_fragment(error, head, objects, room, &fragment);
		send_if_valid(rx->neighbor, error);
	}
}

static void echo_flow(struct writer *out, const struct wire_message *resv,
		      const struct wire_descriptor *descriptor)
{
	struct span objects = resv->objects;
	struct wire_raw_object object;
	bool has_flowspec = false;

	put_objects_of_class(out, objects, CLASS_STYLE);
	if (descriptor) {
		if (descriptor->has_flowspec)
			wire_put_traffic(out, CLASS_FLOWSPEC, &descriptor->flowspec);
		wire_put_sender(out, CLASS_FILTER_SPEC, &descriptor->filter);
		return;
	}
	/* RFC 2205 section 3.1.8: a ResvErr holds one flow descriptor. */
	while (wire_next_object(&objects, &object)) {
		if (object.class == CLASS_FLOWSPEC && has_flowspec)
			return;
		has_flowspec |= object.class == CLASS_FLOWSPEC;
		if (object.class == CLASS_FLOWSPEC || object.class == CLASS_FILTER_SPEC)
			writer_bytes(out, object.bytes);
	}
}

/* Objects are copied as they came, since the trouble may be that we cannot read them. */
static void answer(struct received *rx, const struct wire_descriptor *descriptor,
		   const struct cause *cause)
{
	const struct wire_message *message = &rx->message;
	const enum wire_type type = message->type == WIRE_PATH ? WIRE_PATH_ERR : WIRE_RESV_ERR;
	const struct addr *own_id = engine_id(rx->engine, rx->packet->source.family);
	const struct addr on_link = neighbor_local_address(rx->neighbor);
	const struct wire_error error = cause_error(cause, addr_is_set(own_id) ? own_id : &on_link);
	uint8_t buffer[WIRE_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	wire_begin(&out, type, SEND_TTL);
	put_objects_of_class(&out, message->objects, CLASS_SESSION);
	if (message->type == WIRE_RESV)
		put_hop_downstream(&out, rx->neighbor);
	else if (interface_is_out_of_band(rx->neighbor->interface))
		put_hop_upstream(&out, rx->neighbor, message);
	wire_put_error(&out, &error);
	if (cause->acceptable_last)
		wire_put_label_set(&out, CLASS_ACCEPTABLE_LABEL_SET, cause->acceptable_first,
				   cause->acceptable_last);
	if (message->type == WIRE_PATH) {
		put_objects_of_class(&out, message->objects, CLASS_SENDER_TEMPLATE);
		put_sender_traffic(&out, message);
	} else {
		echo_flow(&out, message, descriptor);
	}
	send_with_leaves(rx, type, &out, descriptor ? descriptor->objects : message->objects);
}

void refuse_message(struct received *rx, const struct wire_descriptor *descriptor,
		    const struct cause *cause)
{
	char buffer[REASON_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));

	rx->engine->counters.refused++;
	cause_format(&reason, cause);
	log_packet(rx->engine, "refused a %s from %s on %s: %s", wire_type_name(rx->message.type),
		   ADDR_TEXT(received_from(rx)), interface_name(rx->interface), reason.data);
	if (!rx->neighbor)
		rx->neighbor = neighbor_get(rx->interface, received_from(rx));
	if (rx->neighbor)
		answer(rx, descriptor, cause);
}

void ignore_message(struct received *rx)
{
	rx->engine->counters.unmatched++;
	log_limited(rx->engine->host.logger, &rx->engine->packet_log, rx->engine->now_ms,
		    LEVEL_DEBUG, "ignored a %s from %s on %s: we share no such state",
		    wire_type_name(rx->message.type), ADDR_TEXT(received_from(rx)),
		    interface_name(rx->interface));
}
