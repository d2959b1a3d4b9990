/* Any bytes through the decoder, the printers and the writers, which must agree with each other. */
#include "fuzz.h"
#include "reencode.h"

#include "rsvpd/base/text.h"
#include "rsvpd/wire/delivery.h"
#include "rsvpd/wire/print.h"

struct checker {
	struct wire_visitor visitor;
	struct span input;
	unsigned depth; /* odd in a record, even in a list */
	uint64_t class; /* of the object that is being printed */
	bool message_is_bad, an_object_is_bad;
};

static struct checker *checker_of(struct wire_visitor *visitor)
{
	return container_of(visitor, struct checker, visitor);
}

static bool is_inside(struct span part, struct span whole)
{
	return !part.length ||
	       (part.data >= whole.data && part.data + part.length <= whole.data + whole.length);
}

static bool is_safe(const char *string)
{
	char buffer[2048];
	struct text escaped = text_over(buffer, sizeof(buffer));

	text_escape(&escaped, span_of_string(string));
	return strcmp(escaped.data, string) == 0;
}

static void check_field(struct wire_visitor *visitor, const struct wire_field *field)
{
	struct checker *checker = checker_of(visitor);

	REQUIRE(checker->depth % 2 && field->name && *field->name);
	if (field->kind == WIRE_FIELD_TEXT && strcmp(field->name, "name") == 0)
		REQUIRE(is_safe(field->text));
	else if (field->kind == WIRE_FIELD_BYTES)
		REQUIRE(is_inside(field->bytes, checker->input));
	else if (strcmp(field->name, "class") == 0)
		checker->class = field->number;
	else if (field->kind == WIRE_FIELD_PROBLEM && checker->depth == 1)
		checker->message_is_bad = true;
	else if (field->kind == WIRE_FIELD_PROBLEM) /* RFC 3473 section 2.5 forgives one class */
		checker->an_object_is_bad |= checker->class != CLASS_SUGGESTED_LABEL;
}

static void check_record(struct wire_visitor *visitor, const char *title)
{
	struct checker *checker = checker_of(visitor);

	REQUIRE(title && ++checker->depth % 2 && checker->depth < 2 * WIRE_PRINT_DEPTH);
}

static void check_list(struct wire_visitor *visitor, const char *name)
{
	REQUIRE(name && ++checker_of(visitor)->depth % 2 == 0);
}

static void check_end(struct wire_visitor *visitor)
{
	REQUIRE(checker_of(visitor)->depth-- > 1);
}

static void check_printing(struct span input, enum wire_status status)
{
	struct checker checker = { { check_field, check_record, check_list, check_end },
				   input,
				   .depth = 1 };

	REQUIRE(wire_print_title(input));
	wire_print(input, &checker.visitor);
	REQUIRE(checker.depth == 1);
	REQUIRE(checker.message_is_bad || !checker.an_object_is_bad);
	REQUIRE(status == WIRE_BAD_TYPE || checker.message_is_bad == (status != WIRE_OK));
}

static size_t count_class(struct span objects, enum wire_class class)
{
	struct wire_raw_object object;
	size_t count = 0;

	while (wire_next_object(&objects, &object))
		count += object.class == class;
	return count;
}

static size_t count_s2ls(struct span objects)
{
	struct wire_s2l s2l;
	size_t count = 0;

	for (; wire_next_s2l(&objects, &s2l); count++)
		REQUIRE(addr_is_set(&s2l.destination) && is_inside(s2l.route, s2l.objects));
	return count;
}

/* Unless the message is refused, each sender and each leaf is in exactly one descriptor. */
static void check_lists(const struct wire_message *message)
{
	size_t filters = 0, leaves = 0, all_leaves = count_s2ls(message->objects);
	struct wire_descriptor descriptor = { 0 };

	for (; wire_next_descriptor(message, &descriptor); filters++) {
		REQUIRE(is_inside(descriptor.objects, message->objects));
		REQUIRE(is_inside(descriptor.attributes, descriptor.objects));
		REQUIRE(is_inside(descriptor.recorded_route, descriptor.objects));
		leaves += count_s2ls(descriptor.objects);
	}
	if (message->refusal_code)
		return;
	REQUIRE(filters == count_class(message->objects, CLASS_FILTER_SPEC));
	REQUIRE(all_leaves == count_class(message->objects, CLASS_S2L_SUB_LSP));
	REQUIRE(!filters || leaves == all_leaves);
}

static void check_unknowns(const struct wire_message *message)
{
	struct span objects = message->objects;
	struct wire_raw_object object;
	bool has_fragment = false;
	uint16_t value;
	uint8_t code;

	while (wire_next_object(&objects, &object))
		has_fragment |=
			!wire_is_opaque(message, &object) && object.class == CLASS_S2L_SUB_LSP_FRAG;
	REQUIRE(has_fragment == (message->fragment.id != 0));
	REQUIRE(wire_attributes_find_unknown(&message->attributes, 0, &code, &value) ||
		!message->attributes.flags);
}

/* Writing drops what is reserved or redundant, so it is the second time that changes nothing. */
static void check_writing(const struct wire_message *message)
{
	static uint8_t buffers[2][WIRE_MESSAGE_MAX];
	struct writer first = writer_over(buffers[0], WIRE_MESSAGE_MAX);
	struct writer second = writer_over(buffers[1], WIRE_MESSAGE_MAX);
	struct span written = reencode_message(&first, message);
	struct wire_message again;

	if (!written.length) {
		/* No object grows as much as fivefold: an ADSPEC can go from 12 bytes to 48. */
		REQUIRE(message->bytes.length > WIRE_MESSAGE_MAX / 5);
		return;
	}
	REQUIRE(wire_decode(written, &again) == WIRE_OK);
	REQUIRE(memcmp(&again.session, &message->session, sizeof(again.session)) == 0);
	REQUIRE(again.refusal_value == message->refusal_value);
	REQUIRE(again.attributes.flags == message->attributes.flags);
	REQUIRE(span_equal(reencode_message(&second, &again), written));
}

static void check_message(struct span input)
{
	struct wire_message message;
	enum wire_status status = wire_decode(input, &message);

	check_printing(input, status);
	if (status != WIRE_OK)
		return;
	check_lists(&message);
	check_unknowns(&message);
	check_writing(&message);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct span input = { data, size }, contents = wire_bundle_contents(input), bundled;
	struct writer repaired = fuzz_repair(input);

	check_message(input);
	check_message(writer_span(&repaired));
	while (wire_next_bundled(&contents, &bundled)) {
		REQUIRE(is_inside(bundled, input));
		check_message(bundled);
	}
	free(repaired.data);
	return 0;
}
