/*
 * A capture holds more than rsvpd implements. To wire_decode() these objects are unknown or
 * opaque, so each needs no reader or writer: only the names and sizes of its fields.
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

enum printed_class {
	PRINTED_MESSAGE_ID = 23,
	PRINTED_MESSAGE_ID_ACK = 24,
	PRINTED_MESSAGE_ID_LIST = 25,
	PRINTED_RECOVERY_LABEL = 34,
	PRINTED_UPSTREAM_LABEL = 35,
	PRINTED_LABEL_SET = 36,
	PRINTED_PROTECTION = 37,
	PRINTED_DETOUR = 63,
	PRINTED_SUGGESTED_LABEL = 129,
	PRINTED_RESTART_CAP = 131,
	PRINTED_CAPABILITY = 134,
	PRINTED_NOTIFY_REQUEST = 195,
	PRINTED_ADMIN_STATUS = 196,
	PRINTED_FAST_REROUTE = 205,
};

#define NAMED(class) [PRINTED_##class] = #class

static const char *const class_names[UINT8_MAX + 1] = {
	NAMED(MESSAGE_ID),     NAMED(MESSAGE_ID_ACK), NAMED(MESSAGE_ID_LIST),
	NAMED(RECOVERY_LABEL), NAMED(UPSTREAM_LABEL), NAMED(LABEL_SET),
	NAMED(PROTECTION),     NAMED(DETOUR),	      NAMED(SUGGESTED_LABEL),
	NAMED(RESTART_CAP),    NAMED(CAPABILITY),     NAMED(NOTIFY_REQUEST),
	NAMED(ADMIN_STATUS),   NAMED(FAST_REROUTE),
};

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
#define BACKUP_LIMITS NUMBER(1, "setup-priority"), NUMBER(1, "hold-priority"), NUMBER(1, "hop-limit")
#define BACKUP_NEEDS RATE("bandwidth"), BITS(4, "include-any"), BITS(4, "exclude-any")

static const struct layout layouts[] = {
	/* RFC 2205 appendices A.9 and A.10. No LSP has such a sender. */
	{ CLASS_FILTER_SPEC, 3, { FLOW_LABEL_SENDER } },
	{ CLASS_SENDER_TEMPLATE, 3, { FLOW_LABEL_SENDER } },

	/* RFC 2747 section 2.1. */
	{ CLASS_INTEGRITY, 1, { BITS(1, "flags"), RESERVED(1), BYTES(6, "key-id"),
				BYTES(8, "sequence"), BYTES(0, "digest") } },

	/* RFC 2961 sections 4.2, 4.3 and 5.1. */
	{ PRINTED_MESSAGE_ID, 1, { EPOCH, NUMBER(4, "id") } },
	{ PRINTED_MESSAGE_ID_ACK, 1, { EPOCH, NUMBER(4, "id") } },
	{ PRINTED_MESSAGE_ID_ACK, 2, { EPOCH, NUMBER(4, "id") } },
	{ PRINTED_MESSAGE_ID_LIST, 1, { EPOCH, LIST("messages"), NUMBER(4, "id") } },

	/* RFC 3473 and RFC 5063 section 4.2. */
	{ CLASS_LABEL_REQUEST, 4, { NUMBER(1, "encoding"), NUMBER(1, "switching-type"),
				    BITS(2, "gpid") } },
	{ CLASS_LABEL, 2, { NUMBER(4, "label") } },
	{ PRINTED_RECOVERY_LABEL, 1, { NUMBER(4, "label") } },
	{ PRINTED_RECOVERY_LABEL, 2, { NUMBER(4, "label") } },
	{ PRINTED_UPSTREAM_LABEL, 2, { NUMBER(4, "label") } },
	{ PRINTED_SUGGESTED_LABEL, 2, { NUMBER(4, "label") } },
	{ PRINTED_LABEL_SET, 1, { NUMBER(1, "action"), RESERVED(1), NUMBER(2, "label-ctype"),
				  LIST("labels"), NUMBER(4, "label") } },
	{ PRINTED_PROTECTION, 1, { BITS(4, "flags") } },
	{ PRINTED_NOTIFY_REQUEST, 1, { IPV4("address") } },
	{ PRINTED_NOTIFY_REQUEST, 2, { IPV6("address") } },
	{ PRINTED_ADMIN_STATUS, 1, { BITS(4, "flags") } },
	{ PRINTED_RESTART_CAP, 1, { NUMBER(4, "restart-ms"), NUMBER(4, "recovery-ms") } },
	{ PRINTED_CAPABILITY, 1, { BITS(4, "flags") } },

	/* RFC 4090 sections 4.1 and 4.2. */
	{ PRINTED_FAST_REROUTE, 1, { BACKUP_LIMITS, BITS(1, "flags"), BACKUP_NEEDS,
				     BITS(4, "include-all") } },
	{ PRINTED_FAST_REROUTE, 7, { BACKUP_LIMITS, RESERVED(1), BACKUP_NEEDS } },
	{ PRINTED_DETOUR, 7, { LIST("detours"), IPV4("plr"), IPV4("avoid-node") } },
	{ PRINTED_DETOUR, 8, { LIST("detours"), IPV6("plr"), IPV6("avoid-node") } },
};
/* clang-format on */

const char *wire_layout_class_name(uint8_t class)
{
	return class_names[class];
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
