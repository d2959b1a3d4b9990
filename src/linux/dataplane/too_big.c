/* RFC 4443 section 3.2. The kernel chooses the source, and fills in the checksum. */
#include "too_big.h"

#include "family.h"
#include "ipv6.h"

#include <netinet/icmp6.h>
#include <netinet/ip6.h>
#include <unistd.h>

void dp_report_too_big(struct span packet, uint32_t mtu)
{
	uint8_t bytes[IPV6_SAFE_MTU - sizeof(struct ip6_hdr)];
	struct writer message = writer_over(bytes, sizeof(bytes));
	struct cursor header = cursor_over(span_from(packet, offsetof(struct ip6_hdr, ip6_src)));
	const struct addr source = cursor_addr(&header, ADDR_IPV6);
	const union socket_address to = socket_address_of(&source, 0);

	writer_u8(&message, ICMP6_PACKET_TOO_BIG);
	writer_u8(&message, 0);
	writer_u16(&message, 0);
	writer_u32(&message, mtu);
	packet.length = MIN(packet.length, message.capacity - message.length);
	writer_bytes(&message, packet);

	/* One that stayed open would be given a copy of all ICMPv6. */
	int fd = socket(AF_INET6, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_ICMPV6);

	if (fd < 0)
		return;
	sendto(fd, bytes, message.length, 0, &to.any, sizeof(to));
	close(fd);
}
