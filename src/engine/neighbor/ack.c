/* Acknowledgements: RFC 2961 section 4. */
#include "neighbor/neighbor.h"

#include "gmpls/notify.h"
#include "rsvpd/wire/delivery.h"
#include "uni/uni.h"

void ack_send(struct received *rx)
{
	const struct wire_message_id ack = { .epoch = rx->message.message_id.epoch,
					     .id = rx->message.message_id.id };
	const struct addr peer = interface_peer(rx->interface);
	struct neighbor *via = rx->neighbor;
	uint8_t buffer[WIRE_HEADER_SIZE + MESSAGE_ID_SIZE];
	struct writer out = writer_over(buffer, sizeof(buffer));

	if (!(rx->message.message_id.flags & MESSAGE_ID_ACK_DESIRED))
		return;
	if (!via && interface_reaches(rx->interface, received_from(rx)))
		via = neighbor_get(rx->interface, received_from(rx));
	if (!via && uni_is_border(rx->interface) && addr_is_set(&peer))
		via = neighbor_get(rx->interface, &peer);
	wire_begin(&out, WIRE_ACK, SEND_TTL);
	wire_put_message_id(&out, CLASS_MESSAGE_ID_ACK, &ack);
	router_send(rx->engine, via, wire_finish(&out), received_from(rx));
}

void ack_receive(struct received *rx)
{
	struct span objects = rx->message.objects;
	struct wire_raw_object object;
	struct wire_message_id ack;

	while (wire_next_object(&objects, &object))
		if (wire_read_ack(&object, &ack) && !ack.nack && ack.epoch == rx->engine->epoch)
			notify_acknowledged(rx->engine, ack.id);
}
