/* RFC 3209 section 5.3: a neighbour that watches us gets an answer to each request. */
#include "neighbor/neighbor.h"

#define HELLO_TTL 1
#define HELLO_SIZE 20

void hello_receive(struct received *rx)
{
	const struct wire_hello ack = { .ack = true,
					.source_instance = rx->engine->hello_instance,
					.destination_instance = rx->message.hello.source_instance };
	uint8_t buffer[HELLO_SIZE];
	struct writer out = writer_over(buffer, sizeof(buffer));

	rx->neighbor = neighbor_get(rx->interface, received_from(rx));
	if (!rx->neighbor || rx->message.hello.ack)
		return;
	wire_begin(&out, WIRE_HELLO, HELLO_TTL);
	wire_put_hello(&out, &ack);
	neighbor_send(rx->neighbor, wire_finish(&out));
}
