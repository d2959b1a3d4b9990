/* Which LSP a request tests, and who is to answer: RFC 8029 section 3.2, RFC 6425 section 3. */
#include "codec/parts.h"

enum responder_type {
	RESPONDER_EGRESS_IPV4 = 1,
	RESPONDER_EGRESS_IPV6 = 2,
	RESPONDER_NODE_IPV4 = 3,
	RESPONDER_NODE_IPV6 = 4,
};

bool echo_fec_is_rsvp(const struct echo_fec *fec)
{
	return addr_is_set(&fec->lsp.sender);
}

/*
 * RFC 6425 section 3.1.1 gives the IPv6 form a length of 56. Its figure, like the session of
 * RFC 4875, has a P2MP ID of 4 bytes, which makes 44.
 */
static void read_lsp(struct cursor *from, enum addr_family family, bool multipoint,
		     struct lsp_identity *out)
{
	out->multipoint = multipoint;
	out->destination = cursor_addr(from, multipoint ? ADDR_IPV4 : family);
	cursor_u16(from);
	out->tunnel_id = cursor_u16(from);
	out->extended_id = cursor_addr(from, family);
	out->sender = cursor_addr(from, family);
	cursor_u16(from);
	out->lsp_id = cursor_u16(from);
}

bool echo_read_fec(const struct echo_tlv *sub_tlv, struct echo_fec *out)
{
	struct cursor value = cursor_over(sub_tlv->value);
	struct echo_stack nil = { 0 };

	*out = (struct echo_fec){ .type = sub_tlv->type };
	switch (out->type) {
	case ECHO_FEC_RSVP_IPV4:
	case ECHO_FEC_P2MP_IPV4:
		read_lsp(&value, ADDR_IPV4, out->type == ECHO_FEC_P2MP_IPV4, &out->lsp);
		break;
	case ECHO_FEC_RSVP_IPV6:
	case ECHO_FEC_P2MP_IPV6:
		read_lsp(&value, ADDR_IPV6, out->type == ECHO_FEC_P2MP_IPV6, &out->lsp);
		break;
	case ECHO_FEC_NIL:
		echo_read_label(&value, &nil);
		out->label = nil.labels[0].value;
		break;
	default:
		return true;
	}
	return cursor_at_end(&value);
}

static uint16_t fec_type(const struct lsp_identity *lsp)
{
	if (lsp->sender.family == ADDR_IPV6)
		return lsp->multipoint ? ECHO_FEC_P2MP_IPV6 : ECHO_FEC_RSVP_IPV6;
	return lsp->multipoint ? ECHO_FEC_P2MP_IPV4 : ECHO_FEC_RSVP_IPV4;
}

void echo_put_fec_stack(struct writer *out, const struct lsp_identity *lsp)
{
	const size_t stack = echo_begin_tlv(out, ECHO_TLV_FEC_STACK);
	const size_t fec = echo_begin_tlv(out, fec_type(lsp));

	writer_addr(out, &lsp->destination);
	writer_u32(out, lsp->tunnel_id);
	writer_addr(out, &lsp->extended_id);
	writer_addr(out, &lsp->sender);
	writer_u32(out, lsp->lsp_id);
	echo_end_tlv(out, fec);
	echo_end_tlv(out, stack);
}

static bool is_responder_type(uint16_t type)
{
	return type >= RESPONDER_EGRESS_IPV4 && type <= RESPONDER_NODE_IPV6;
}

bool echo_responder_is_unknown(struct span value)
{
	struct cursor rest = cursor_over(value);
	struct echo_tlv first;

	return echo_next_tlv(&rest, &first) && first.type < ECHO_FIRST_OPTIONAL_TYPE &&
	       !is_responder_type(first.type);
}

/* Only the first sub-TLV counts, and without one it is as if the TLV were absent. */
bool echo_read_responder(struct span value, struct echo_responder *out)
{
	struct cursor rest = cursor_over(value), address;
	struct echo_tlv first;
	bool is_ipv4;

	*out = (struct echo_responder){ 0 };
	if (!echo_next_tlv(&rest, &first))
		return !rest.overrun;
	if (!is_responder_type(first.type))
		return true;
	is_ipv4 = first.type == RESPONDER_EGRESS_IPV4 || first.type == RESPONDER_NODE_IPV4;
	address = cursor_over(first.value);
	out->address = cursor_addr(&address, is_ipv4 ? ADDR_IPV4 : ADDR_IPV6);
	out->on_path = first.type <= RESPONDER_EGRESS_IPV6;
	return cursor_at_end(&address);
}

static uint16_t responder_type(const struct echo_responder *responder)
{
	if (responder->address.family == ADDR_IPV6)
		return responder->on_path ? RESPONDER_EGRESS_IPV6 : RESPONDER_NODE_IPV6;
	return responder->on_path ? RESPONDER_EGRESS_IPV4 : RESPONDER_NODE_IPV4;
}

void echo_put_responder(struct writer *out, const struct echo_responder *responder)
{
	const size_t start = echo_begin_tlv(out, ECHO_TLV_RESPONDER);

	echo_put_tlv(out, responder_type(responder),
		     (struct span){ responder->address.bytes, addr_size(&responder->address) });
	echo_end_tlv(out, start);
}
