/*
 * How to print the objects that have no printer of their own, and those that a capture may hold
 * though rsvpd does not implement them: by the names and sizes of their fields.
 */
#include "layout.h"

#include "object.h"

#define PARTS_MAX 8

enum part_kind {
	PART_NUMBER = 1,
	PART_BITS,
	PART_RATE,
	PART_ADDRESS,
	PART_BYTES, /* of size 0: all that is left */
	PART_RESERVED,
	PART_LIST, /* the parts after it repeat to the end */
};

struct part {
	enum part_kind kind;
	uint8_t size;
	const char *name;
};

struct layout {
	uint8_t class, ctype;
	struct part parts[PARTS_MAX + 1];
};

#define PRINTED_DETOUR 63

/* clang-format off */
#define NUMBER(size, name) { PART_NUMBER, size, name }
#define BITS(size, name)   { PART_BITS, size, name }
#define BYTES(size, name)  { PART_BYTES, size, name }
#define RATE(name)         { PART_RATE, 4, name }
#define IPV4(name)         { PART_ADDRESS, 4, name }
#define IPV6(name)         { PART_ADDRESS, 16, name }
#define RESERVED(size)     { PART_RESERVED, size, NULL }
#define LIST(name)         { PART_LIST, 0, name }

#define FLOW_LABEL_SENDER IPV6("address"), RESERVED(1), NUMBER(3, "flow-label")
#define EPOCH BITS(1, "flags"), NUMBER(3, "epoch")
#define LABEL_SET NUMBER(1, "action"), RESERVED(1), NUMBER(2, "label-ctype"), LIST("labels"), \
	NUMBER(4, "label")
#define BACKUP_LIMITS NUMBER(1, "setup-priority"), NUMBER(1, "hold-priority"), NUMBER(1, "hop-limit")
#define BACKUP_NEEDS RATE("bandwidth"), BITS(4, "include-any"), BITS(4, "exclude-any")

static const struct layout layouts[] = {
	/* RFC 2205 appendices A.9 and A.10. No LSP has such a sender. */
	{ CLASS_FILTER_SPEC, 3, { FLOW_LABEL_SENDER } },
	{ CLASS_SENDER_TEMPLATE, 3, { FLOW_LABEL_SENDER } },

	/* RFC 2747 section 2.1. */
	{ CLASS_INTEGRITY, 1, { BITS(1, "flags"), RESERVED(1), BYTES(6, "key-id"),
				BYTES(8, "sequence"), BYTES(0, "digest") } },
	{ CLASS_CHALLENGE, 1, { RESERVED(2), BYTES(6, "key-id"), BYTES(8, "cookie") } },

	/* RFC 2961 sections 4.2, 4.3 and 5.1. */
	{ CLASS_MESSAGE_ID, 1, { EPOCH, NUMBER(4, "id") } },
	{ CLASS_MESSAGE_ID_ACK, 1, { EPOCH, NUMBER(4, "id") } },
	{ CLASS_MESSAGE_ID_ACK, 2, { EPOCH, NUMBER(4, "id") } },
	{ CLASS_MESSAGE_ID_LIST, 1, { EPOCH, LIST("messages"), NUMBER(4, "id") } },

	/* RFC 3473 and RFC 5063 section 4.2. */
	{ CLASS_LABEL_SET, 1, { LABEL_SET } },
	{ CLASS_ACCEPTABLE_LABEL_SET, 1, { LABEL_SET } },
	{ CLASS_PROTECTION, 1, { BITS(4, "flags") } },
	{ CLASS_ADMIN_STATUS, 1, { BITS(4, "flags") } },
	{ CLASS_RESTART_CAP, 1, { NUMBER(4, "restart-ms"), NUMBER(4, "recovery-ms") } },
	{ CLASS_CAPABILITY, 1, { BITS(4, "flags") } },

	/* RFC 4090 sections 4.1 and 4.2. */
	{ CLASS_FAST_REROUTE, 1, { BACKUP_LIMITS, BITS(1, "flags"), BACKUP_NEEDS,
				     BITS(4, "include-all") } },
	{ CLASS_FAST_REROUTE, 7, { BACKUP_LIMITS, RESERVED(1), BACKUP_NEEDS } },
	{ PRINTED_DETOUR, 7, { LIST("detours"), IPV4("plr"), IPV4("avoid-node") } },
	{ PRINTED_DETOUR, 8, { LIST("detours"), IPV6("plr"), IPV6("avoid-node") } },
};
/* clang-format on */

const char *wire_layout_class_name(uint8_t class)
{
	return class == PRINTED_DETOUR ? "DETOUR" : NULL;
}

static bool fits(const struct layout *layout, size_t length)
{
	size_t fixed = 0, repeated = 0, *size = &fixed;

	for (const struct part *part = layout->parts; part->kind; part++) {
		if (part->kind == PART_BYTES && !part->size)
			return length >= fixed;
		if (part->kind == PART_LIST)
			size = &repeated;
		*size += part->size;
	}
	return length >= fixed && (repeated ? (length - fixed) % repeated : length - fixed) == 0;
}

static void print_part(struct wire_visitor *out, const struct part *part, struct cursor *body)
{
	struct span bytes = cursor_take(body, part->size ? part->size : body->rest.length);
	struct cursor value = cursor_over(bytes);
	struct addr address;

	switch (part->kind) {
	case PART_NUMBER:
		wire_field_number(out, part->name, cursor_number(&value, part->size));
		break;
	case PART_BITS:
		wire_field_bits(out, part->name, cursor_number(&value, part->size));
		break;
	case PART_RATE:
		wire_field_rate(out, part->name, cursor_float(&value));
		break;
	case PART_ADDRESS:
		address = cursor_addr(&value,
				      part->size == sizeof(address.bytes) ? ADDR_IPV6 : ADDR_IPV4);
		wire_field_address(out, part->name, &address);
		break;
	case PART_BYTES:
		wire_field_bytes(out, part->name, bytes);
		break;
	default:
		break;
	}
}

static void print_parts(struct wire_visitor *out, const struct part *part, struct cursor *body)
{
	for (; part->kind && part->kind != PART_LIST; part++)
		print_part(out, part, body);
	if (!part->kind)
		return;
	out->begin_list(out, part->name);
	while (body->rest.length) {
		out->begin_record(out, "");
		print_parts(out, part + 1, body);
		out->end(out);
	}
	out->end(out);
}

bool wire_layout_print(struct wire_visitor *out, const struct wire_raw_object *object)
{
	struct cursor body = cursor_over(object_body(object));

	for (const struct layout *layout = layouts; layout < layouts + ARRAY_SIZE(layouts);
	     layout++) {
		if (layout->class == object->class && layout->ctype == object->ctype &&
		    fits(layout, body.rest.length)) {
			print_parts(out, layout->parts, &body);
			return true;
		}
	}
	return false;
}
