/* The host of the rig. Whatever the router sends must decode. */
#include "rig.h"

#include <stdlib.h>

#define FIRST_LABEL 2000
#define LSP_ID 7

struct addr address_of(const char *text)
{
	struct addr address;

	assert_true(addr_parse(text, &address));
	return address;
}

static struct addr router(uint32_t number)
{
	return addr_from_ipv4(0x0aff0000 + number);
}

static struct fwd_hop hop_of(uint32_t link, enum rig_lsp lsp)
{
	return (struct fwd_hop){ .ifindex = link,
				 .via = addr_from_ipv4(0x0a000002 + (link << 8)),
				 .label_count = 1,
				 .labels = { 1000 * (link + 1) + lsp } };
}

static uint64_t now_us(void *rig)
{
	return ((struct rig *)rig)->now_us;
}

static uint64_t wall_us(void *rig UNUSED)
{
	return 1500000;
}

static uint64_t next_random(void *rig)
{
	return ((struct rig *)rig)->random;
}

static struct span keep(struct rig *rig, struct span bytes)
{
	return (struct span){ memcpy(rig->bytes, bytes.data, bytes.length), bytes.length };
}

static enum ping_sending send_request(void *host, const struct fwd_hop *hop, struct span frame,
				      struct text *problem)
{
	struct rig *rig = host;
	struct cursor rest = cursor_over(rig->frame = keep(rig, frame));
	struct echo_message message;

	assert_true(echo_read_labels(&rest, &rig->sent.stack));
	assert_null(echo_read_datagram(rest.rest, &rig->sent));
	assert_null(echo_decode(rig->sent.message, &message));
	rig->requests += rig->links[hop->ifindex] == PING_SENT;
	if (rig->links[hop->ifindex] == PING_NOT_SENT)
		text_printf(problem, "no room");
	return rig->links[hop->ifindex];
}

static bool send_reply(void *host, const struct ping_datagram *reply, struct text *problem UNUSED)
{
	struct rig *rig = host;
	struct echo_message message;

	assert_null(echo_decode(reply->message, &message));
	rig->reply = *reply;
	rig->reply.message = keep(rig, reply->message);
	rig->replies++;
	return true;
}

static enum leaf_place place_leaf(enum rig_lsp lsp, const struct addr *leaf,
				  struct signalled_hop *out)
{
	const uint32_t number = leaf->bytes[3];

	if (lsp == RIG_TRANSIT || (lsp == RIG_BUD && (number == 3 || number == 4))) {
		out->hop = hop_of(lsp == RIG_TRANSIT ? 2 : number - 1, lsp);
		return LEAF_DOWNSTREAM;
	}
	return lsp != RIG_BUD || number == 2 ? LEAF_HERE : LEAF_ELSEWHERE;
}

static bool find_lsp(void *rig UNUSED, const struct lsp_query *query, struct lsp_binding *out)
{
	const uint16_t lsp = query->lsp.tunnel_id;

	if (lsp < RIG_TRANSIT || lsp > RIG_POPPED || query->lsp.lsp_id != LSP_ID)
		return false;
	*out = (struct lsp_binding){ .in_label = lsp == RIG_POPPED ? LABEL_IMPLICIT_NULL
								   : FIRST_LABEL + (uint32_t)lsp };
	if (lsp != RIG_TRANSIT)
		out->egress = lsp == RIG_BUD ? router(2) : query->lsp.destination;
	out->leaf_place = place_leaf(lsp, &query->leaf, &out->towards_leaf);
	return true;
}

static bool find_tunnel(void *host, const char *name, const struct addr *leaf,
			struct tunnel_entrance *out)
{
	const bool is_tree = strcmp(name, "tree") == 0;
	const enum rig_lsp lsp = is_tree ? RIG_BUD : RIG_TRANSIT;

	*out = (struct tunnel_entrance){
		.lsp = { is_tree, is_tree ? addr_from_ipv4(100) : router(9), router(1), router(1),
			 (uint16_t)lsp, ((struct rig *)host)->lsp_id },
		.leaf_count = 1U + is_tree,
		.hop_count = 1U + is_tree,
		.hops = { hop_of(2, lsp), hop_of(3, lsp) },
	};
	if (addr_is_set(leaf)) {
		out->hop_count = place_leaf(lsp, leaf, &out->towards_leaf) == LEAF_DOWNSTREAM;
		out->hops[0] = out->towards_leaf.hop;
	}
	return is_tree || strcmp(name, "line") == 0;
}

static struct addr find_leaf(void *rig UNUSED, const char *tunnel, size_t index)
{
	return router(strcmp(tunnel, "tree") == 0 ? 4 - (uint32_t)index : 9);
}

static bool find_link(void *rig, uint32_t ifindex, const struct addr *peer,
		      struct link_binding *out)
{
	*out = (struct link_binding){ .mtu = 1500,
				      .faces_customer = ((struct rig *)rig)->faces_customer };
	if (peer->family != ADDR_IPV6) {
		out->router_id = router(2);
		out->address = address_of("10.0.1.2");
	}
	return ifindex <= 3;
}

static bool has_address(void *rig UNUSED, uint32_t ifindex, const struct addr *address)
{
	const struct addr on_link = address_of("10.0.1.2"), id = router(2);

	return (ifindex <= 1 && addr_equal(address, &on_link)) ||
	       (!ifindex && addr_equal(address, &id));
}

static const struct fwd_reading *entry_of(const struct rig *rig, uint32_t label)
{
	return label > FIRST_LABEL && label < FIRST_LABEL + RIG_POPPED
		       ? &rig->kernel[label - FIRST_LABEL]
		       : NULL;
}

static bool label_delivers(void *rig, uint32_t label)
{
	return entry_of(rig, label) && entry_of(rig, label)->wanted.deliver;
}

static bool read_label(void *rig, uint32_t label, struct fwd_reading *out)
{
	if (entry_of(rig, label))
		*out = *entry_of(rig, label);
	return entry_of(rig, label);
}

static const struct ping_ops ops = { now_us,	 wall_us,     next_random,    send_request,
				     send_reply, find_lsp,    find_tunnel,    find_leaf,
				     find_link,	 has_address, label_delivers, read_label };

static void ignore_line(void *context UNUSED, enum log_level level UNUSED, const char *line UNUSED)
{
}

int rig_setup(void **state)
{
	static const struct logger logger = { .write = ignore_line, .level = LEVEL_DEBUG };
	struct rig *rig = *state = calloc(1, sizeof(*rig));

	assert_non_null(rig);
	rig->lsp_id = LSP_ID;
	rig->asker = router(1);
	rig->asker_port = 4529;
	for (enum rig_lsp lsp = RIG_TRANSIT; lsp < RIG_POPPED; lsp++) {
		struct fwd_reading *entry = &rig->kernel[lsp];

		entry->key.label = FIRST_LABEL + lsp;
		entry->wanted = (struct fwd_action_reading){
			.deliver = lsp != RIG_TRANSIT,
			.hop_count = lsp == RIG_BUD ? 2 : lsp == RIG_TRANSIT,
			.hops = { { .hop = hop_of(2, lsp) }, { .hop = hop_of(3, lsp) } },
		};
		entry->installed = entry->wanted;
	}
	rig->ping = ping_new(&ops, rig, &logger);
	ping_configure(rig->ping, &(struct ping_config){ .responds = true, .rate = 100 });
	return 0;
}

int rig_teardown(void **state)
{
	ping_free(((struct rig *)*state)->ping);
	free(*state);
	return 0;
}

void rig_wait(struct rig *rig, uint64_t milliseconds)
{
	const uint64_t end_ms = rig->now_us / 1000 + milliseconds;

	for (uint64_t next_ms; (next_ms = ping_run(rig->ping)) <= end_ms;)
		rig->now_us = MAX(rig->now_us, next_ms * 1000);
	rig->now_us = end_ms * 1000;
}

struct span rig_ask(struct rig *rig, struct span labels, struct span message)
{
	static uint8_t buffer[UINT16_MAX];
	struct writer frame = writer_over(buffer, sizeof(buffer));

	writer_bytes(&frame, labels);
	echo_put_frame(&frame,
		       &(struct echo_frame){ .source = rig->asker,
					     .destination = echo_destination(rig->asker.family, 3),
					     .source_port = rig->asker_port,
					     .message = message });
	rig->reply = (struct ping_datagram){ 0 };
	ping_receive_frame(rig->ping, 1, labels.length, writer_span(&frame));
	return rig->reply.message;
}

void rig_answer(struct rig *rig, const char *from, struct span reply)
{
	static uint8_t buffer[UINT16_MAX];
	const struct addr source = address_of(from);
	struct writer out = writer_over(buffer, sizeof(buffer));

	writer_bytes(&out, reply);
	memcpy(buffer + 8, rig->sent.message.data + 8, 16);
	ping_receive_reply(rig->ping, &source, writer_span(&out));
}
