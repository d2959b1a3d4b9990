/* The stream "packets". A slow reader misses packets and is told how many; nobody waits for it. */
#include "manager.h"
#include "session.h"

#include <time.h>

#define PACKET_ENTRY "packet"

bool mgmt_is_capturing(const struct mgmt *mgmt)
{
	list_for_each (struct session, session, &mgmt->sessions, link)
		if (session->stream == STREAM_PACKETS)
			return true;
	return false;
}

static void write_packet(struct emitter *out, const void *item)
{
	static const char digits[] = "0123456789abcdef";
	const struct captured_packet *packet = item;
	const size_t length = MIN(packet->datagram.length, UINT16_MAX);
	char hex[2 * UINT16_MAX + 1];
	struct timespec now;

	for (size_t i = 0; i < length; i++) {
		hex[2 * i] = digits[packet->datagram.data[i] / 16];
		hex[2 * i + 1] = digits[packet->datagram.data[i] % 16];
	}
	hex[2 * length] = '\0';
	clock_gettime(CLOCK_REALTIME, &now);
	emit_u64(out, "time-us", (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000);
	emit_bool(out, "sent", packet->sent);
	emit_u32(out, "ifindex", packet->ifindex);
	emit_string(out, "datagram", hex);
}

void mgmt_capture(struct mgmt *mgmt, const struct captured_packet *packet)
{
	stream_publish(mgmt, STREAM_PACKETS, PACKET_ENTRY, write_packet, packet);
}
