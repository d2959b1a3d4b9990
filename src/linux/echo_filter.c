/*
 * A classic BPF program, which runs for each packet that a link receives: the destination under the
 * labels is looked at as early as can be, since it rules out all other traffic.
 */
#include "echo_filter.h"

#include "sockets.h"

#include "rsvpd/ping/message.h"

#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/mpls.h>

#define VERSION_SHIFT 4
#define HEADER_WORDS_MASK 0x0f
#define LABEL_STEPS 3 /* instructions for each label */
#define IPV6_MAPPED_WORD 0xffff

/* Places in the program. */
enum {
	AT_LABELS = 5,
	AT_IP = AT_LABELS + ECHO_STACK_MAX * LABEL_STEPS + 1,
	AT_IPV6 = AT_IP + 14,
	AT_LINK = AT_IPV6 + 9,
	AT_DROP = AT_LINK + 5,
	NEXT = 0,
};

struct program {
	unsigned short length;
	struct sock_filter steps[AT_DROP + 1];
};

static void add(struct program *program, uint16_t code, uint32_t value)
{
	program->steps[program->length++] = (struct sock_filter)BPF_STMT(code, value);
}

static void jump(struct program *program, uint16_t test, uint32_t value, int yes, int no)
{
	const int next = program->length + 1;

	program->steps[program->length++] = (struct sock_filter)BPF_JUMP(
		BPF_JMP | test | BPF_K, value, (uint8_t)(yes == NEXT ? 0 : yes - next),
		(uint8_t)(no == NEXT ? 0 : no - next));
}

static void load_fact(struct program *program, int fact)
{
	add(program, BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + fact));
}

/* Two instructions. `offset` counts from the index register. */
static void require(struct program *program, uint16_t size, size_t offset, uint32_t value)
{
	add(program, BPF_LD | size | BPF_IND, (uint32_t)offset);
	jump(program, BPF_JEQ, value, NEXT, AT_DROP);
}

/* Leaves the index register at the IP header. */
static void skip_labels(struct program *program)
{
	add(program, BPF_LDX | BPF_IMM, 0);
	load_fact(program, SKF_AD_PROTOCOL);
	jump(program, BPF_JEQ, ETH_P_IP, AT_IP, NEXT);
	jump(program, BPF_JEQ, ETH_P_IPV6, AT_IP, NEXT);
	jump(program, BPF_JEQ, ETH_P_MPLS_UC, AT_LABELS, AT_DROP);
	for (uint32_t i = 0; i < ECHO_STACK_MAX; i++) {
		add(program, BPF_LD | BPF_W | BPF_IND, 0);
		add(program, BPF_LDX | BPF_IMM, (i + 1) * (uint32_t)sizeof(struct mpls_label));
		jump(program, BPF_JSET, MPLS_LS_S_MASK, AT_IP, NEXT);
	}
	add(program, BPF_RET | BPF_K, 0);
}

static void match_ipv4(struct program *program)
{
	add(program, BPF_LD | BPF_B | BPF_IND, 0);
	add(program, BPF_ALU | BPF_RSH | BPF_K, VERSION_SHIFT);
	jump(program, BPF_JEQ, ADDR_IPV4, NEXT, AT_IPV6);
	require(program, BPF_B, offsetof(struct ip, ip_dst), ECHO_NETWORK);
	require(program, BPF_B, offsetof(struct ip, ip_p), IPPROTO_UDP);
	add(program, BPF_LD | BPF_B | BPF_IND, 0);
	add(program, BPF_ALU | BPF_AND | BPF_K, HEADER_WORDS_MASK);
	add(program, BPF_ALU | BPF_MUL | BPF_K, sizeof(uint32_t));
	add(program, BPF_ALU | BPF_ADD | BPF_X, 0);
	add(program, BPF_MISC | BPF_TAX, 0);
	add(program, BPF_LD | BPF_H | BPF_IND, offsetof(struct udphdr, uh_dport));
	jump(program, BPF_JEQ, ECHO_PORT, AT_LINK, AT_DROP);
}

/* No other packet on a link is for ::ffff:127.0.0.0/104, so the rest is left to the responder. */
static void match_ipv6(struct program *program)
{
	const size_t words = offsetof(struct ip6_hdr, ip6_dst.s6_addr32);

	jump(program, BPF_JEQ, ADDR_IPV6, NEXT, AT_DROP);
	require(program, BPF_W, words, 0);
	require(program, BPF_W, words + sizeof(uint32_t), 0);
	require(program, BPF_W, words + 2 * sizeof(uint32_t), IPV6_MAPPED_WORD);
	require(program, BPF_B, words + 3 * sizeof(uint32_t), ECHO_NETWORK);
}

/* Not what is for another host, or for a VLAN on top of this link. */
static void match_link(struct program *program)
{
	load_fact(program, SKF_AD_PKTTYPE);
	jump(program, BPF_JEQ, PACKET_HOST, NEXT, AT_DROP);
	load_fact(program, SKF_AD_VLAN_TAG_PRESENT);
	jump(program, BPF_JEQ, 0, NEXT, AT_DROP);
	add(program, BPF_RET | BPF_K, UINT32_MAX);
}

bool echo_filter_attach(int fd)
{
	struct program program = { 0 };

	skip_labels(&program);
	match_ipv4(&program);
	match_ipv6(&program);
	match_link(&program);
	add(&program, BPF_RET | BPF_K, 0);
	return socket_set_filter(fd, program.steps, program.length);
}
