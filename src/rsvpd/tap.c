/* A message is captured whole, in one datagram, however many fragments carried it. */
#include "tap.h"

#include "rsvpd/linux/transport.h"

static void capture(struct mgmt *mgmt, const struct packet *packet, bool sent)
{
	uint8_t datagram[UINT16_MAX];
	struct writer writer = writer_over(datagram, sizeof(datagram));

	transport_write_datagram(&writer, packet);
	mgmt_capture(mgmt,
		     &(struct captured_packet){ writer_span(&writer), packet->ifindex, sent });
}

void tap_packet(struct mgmt *mgmt, const struct packet *packet, bool sent)
{
	if (!mgmt)
		return;
	mgmt_debug_packet(mgmt, packet, sent);
	if (mgmt_is_capturing(mgmt))
		capture(mgmt, packet, sent);
}
