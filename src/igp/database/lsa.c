/*
 * RFC 2328 section A.4, RFC 3630 section 2 and RFC 4203 section 1. ospfd has seen to the checksum.
 */
#include "database/lsa.h"

#define MAX_AGE 3600
#define DO_NOT_AGE 0x8000 /* RFC 1793 */
#define OPAQUE_TYPE_SHIFT 24
#define OPAQUE_TYPE_TE 1
#define WORD_SIZE 4

enum te_tlv {
	TLV_ROUTER_ADDRESS = 1,
	TLV_LINK = 2,
};

enum link_tlv {
	LINK_TYPE = 1,
	LINK_ID = 2,
	LINK_LOCAL_ADDRESS = 3,
	LINK_REMOTE_ADDRESS = 4,
	LINK_METRIC = 5,
	LINK_MAXIMUM_BANDWIDTH = 6,
	LINK_RESERVABLE_BANDWIDTH = 7,
	LINK_UNRESERVED_BANDWIDTH = 8,
	LINK_ADMIN_GROUP = 9,
	LINK_IDENTIFIERS = 11,
	LINK_SRLG = 16,
};

struct tlv {
	uint16_t type;
	struct cursor value;
};

/* Leaves `rest` alone if it does not start with a whole TLV. The last may lack its padding. */
static bool next_tlv(struct span *rest, struct tlv *out)
{
	struct cursor cursor = cursor_over(*rest);
	size_t length;

	out->type = cursor_u16(&cursor);
	length = cursor_u16(&cursor);
	out->value = cursor_over(cursor_take(&cursor, length));
	if (cursor.overrun)
		return false;
	*rest = span_from(cursor.rest, -length % WORD_SIZE);
	return true;
}

static void skip_words(struct cursor *value)
{
	cursor_take(value, value->rest.length / WORD_SIZE * WORD_SIZE);
}

/* 0.0.0.0 stands for none. */
static struct addr read_first_address(struct cursor *value)
{
	struct addr address = cursor_addr(value, ADDR_IPV4);

	skip_words(value);
	return addr_is_unicast(&address) ? address : (struct addr){ 0 };
}

/* Returns whether the value makes sense; its length is the caller's to check. */
static bool read_link_tlv(struct tlv *tlv, struct lsa_te_link *link)
{
	struct cursor *value = &tlv->value;
	struct survey_te *te = &link->te;
	uint32_t metric;

	switch (tlv->type) {
	case LINK_TYPE:
		link->type = cursor_u8(value);
		return true;
	case LINK_ID:
		link->id = cursor_u32(value);
		return true;
	case LINK_LOCAL_ADDRESS:
		link->local_addresses = value->rest;
		te->local_address = read_first_address(value);
		return true;
	case LINK_REMOTE_ADDRESS:
		te->remote_address = read_first_address(value);
		return true;
	case LINK_METRIC:
		metric = cursor_u32(value);
		te->metric = MAX(metric, 1);
		return true;
	case LINK_MAXIMUM_BANDWIDTH:
		return survey_read_rate(cursor_float(value), &te->maximum_bps);
	case LINK_RESERVABLE_BANDWIDTH:
		te->has_reservable = true;
		return survey_read_rate(cursor_float(value), &te->reservable_bps);
	case LINK_UNRESERVED_BANDWIDTH:
		for (size_t priority = 0; priority < TE_PRIORITIES; priority++)
			if (!survey_read_rate(cursor_float(value), &te->unreserved_bps[priority]))
				return false;
		return true;
	case LINK_ADMIN_GROUP:
		te->admin_groups = cursor_u32(value);
		return true;
	case LINK_IDENTIFIERS:
		te->local_id = cursor_u32(value);
		te->remote_id = cursor_u32(value);
		return true;
	case LINK_SRLG:
		while (value->rest.length && te->srlg_count < TE_SRLGS_MAX)
			te->srlgs[te->srlg_count++] = cursor_u32(value);
		skip_words(value);
		return true;
	default:
		cursor_take(value, value->rest.length);
		return true;
	}
}

static enum lsa_status read_link(struct span tlvs, struct lsa_te_link *out)
{
	bool has_id = false;
	struct tlv tlv;

	*out = (struct lsa_te_link){ .te = survey_te_empty() };
	while (next_tlv(&tlvs, &tlv)) {
		if (!read_link_tlv(&tlv, out))
			return LSA_BAD_VALUE;
		if (!cursor_at_end(&tlv.value))
			return LSA_BAD_LENGTH;
		has_id |= tlv.type == LINK_ID;
	}
	if (tlvs.length)
		return LSA_BAD_LENGTH;
	return out->type && has_id ? LSA_OK : LSA_INCOMPLETE_LINK;
}

/* RFC 3630 allows one top-level TLV, but Cisco and FRR put the router's address before the link. */
static enum lsa_status check_te(struct span tlvs)
{
	enum lsa_status status = LSA_OK;
	struct lsa_te_link link;
	struct tlv tlv;

	while (status == LSA_OK && next_tlv(&tlvs, &tlv))
		if (tlv.type == TLV_LINK)
			status = read_link(tlv.value.rest, &link);
		else if (tlv.type == TLV_ROUTER_ADDRESS && tlv.value.rest.length != WORD_SIZE)
			status = LSA_BAD_LENGTH;
	return status == LSA_OK && tlvs.length ? LSA_BAD_LENGTH : status;
}

static enum lsa_status check_router(struct cursor *body, struct lsa *lsa)
{
	struct lsa_router_link link;
	struct span rest;
	size_t count;

	cursor_u16(body); /* flags */
	count = cursor_u16(body);
	rest = body->rest;
	while (count && lsa_next_router_link(&rest, &link))
		count--;
	lsa->items = (struct span){ body->rest.data, body->rest.length - rest.length };
	return body->overrun || (count && !lsa->truncated) ? LSA_BAD_LENGTH : LSA_OK;
}

enum lsa_status lsa_decode(struct span bytes, struct lsa *out)
{
	struct cursor cursor = cursor_over(bytes);
	size_t length;

	*out = (struct lsa){ .flushed = (cursor_u16(&cursor) & ~DO_NOT_AGE) >= MAX_AGE };
	cursor_u8(&cursor); /* options */
	out->type = cursor_u8(&cursor);
	out->id = cursor_u32(&cursor);
	out->router = cursor_u32(&cursor);
	cursor_u32(&cursor); /* sequence number */
	cursor_u16(&cursor); /* checksum */
	length = cursor_u16(&cursor);
	if (cursor.overrun || length < LSA_HEADER_SIZE)
		return LSA_BAD_HEADER;
	out->truncated = length > bytes.length;
	cursor = cursor_over(cursor_take(&cursor, MIN(length, bytes.length) - LSA_HEADER_SIZE));
	if (out->type == LSA_ROUTER)
		return out->id == out->router ? check_router(&cursor, out) : LSA_BAD_VALUE;
	if (out->type == LSA_NETWORK) {
		cursor_u32(&cursor); /* mask */
		out->items = cursor.rest;
		skip_words(&cursor);
		return cursor_at_end(&cursor) && !out->truncated ? LSA_OK : LSA_BAD_LENGTH;
	}
	if (out->type != LSA_OPAQUE_AREA || out->id >> OPAQUE_TYPE_SHIFT != OPAQUE_TYPE_TE)
		return LSA_OTHER_KIND;
	out->items = cursor.rest;
	return out->truncated ? LSA_BAD_LENGTH : check_te(out->items);
}

const char *lsa_status_text(enum lsa_status status)
{
	static const char *const texts[] = {
		[LSA_OK] = "it is well-formed",
		[LSA_OTHER_KIND] = "it is of another kind",
		[LSA_BAD_HEADER] = "its header is too short",
		[LSA_BAD_LENGTH] = "a length in it is wrong",
		[LSA_BAD_VALUE] = "a value in it is impossible",
		[LSA_INCOMPLETE_LINK] = "its link lacks a type or an ID",
	};

	return texts[status];
}

bool lsa_next_router_link(struct span *items, struct lsa_router_link *out)
{
	struct cursor cursor = cursor_over(*items);
	size_t other_metrics;

	out->id = cursor_u32(&cursor);
	out->data = cursor_u32(&cursor);
	out->type = cursor_u8(&cursor);
	other_metrics = cursor_u8(&cursor);
	out->metric = cursor_u16(&cursor);
	cursor_take(&cursor, other_metrics * WORD_SIZE);
	if (!cursor.overrun)
		*items = cursor.rest;
	return !cursor.overrun;
}

bool lsa_next_attached_router(struct span *items, uint32_t *out)
{
	struct cursor cursor = cursor_over(*items);

	*out = cursor_u32(&cursor);
	*items = cursor.rest;
	return !cursor.overrun;
}

bool lsa_next_te_link(struct span *items, struct lsa_te_link *out)
{
	struct tlv tlv;

	while (next_tlv(items, &tlv))
		if (tlv.type == TLV_LINK)
			return read_link(tlv.value.rest, out) == LSA_OK;
	return false;
}

void lsa_router_address(const struct lsa *lsa, struct addr *out)
{
	struct tlv tlv;

	for (struct span rest = lsa->items; next_tlv(&rest, &tlv);) {
		struct addr address = read_first_address(&tlv.value);

		if (tlv.type == TLV_ROUTER_ADDRESS && addr_is_set(&address))
			*out = address;
	}
}
