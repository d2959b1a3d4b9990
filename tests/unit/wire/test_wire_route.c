/* Subobjects: their text, and that one which cannot be understood is still passed on whole. */
#include "samples.h"

#include "rsvpd/wire/route.h"

static void assert_hop(enum route_form form, const char *subobject, enum route_hop_kind kind,
		       const char *expected)
{
	struct span route = bytes_of(subobject);
	uint8_t bytes[32];
	char buffer[64];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct text text = text_over(buffer, sizeof(buffer));
	struct route_hop hop;

	assert_true(route_next(&route, form, &hop));
	assert_int_equal(route.length, 0);
	assert_int_equal(hop.kind, kind);
	assert_bytes(hop.raw, subobject);
	route_hop_format(&text, &hop);
	assert_string_equal(text.data, expected);
	route_put(&out, form, &hop);
	assert_bytes(writer_span(&out), subobject);
}

static void each_kind_has_its_text(void **state UNUSED)
{
	assert_hop(ROUTE_EXPLICIT, "01 08 0a000101 20 00", HOP_PREFIX, "10.0.1.1");
	assert_hop(ROUTE_EXPLICIT, "81 08 0a000100 18 00", HOP_PREFIX, "10.0.1.0/24 loose");
	assert_hop(ROUTE_RECORDED, "02 14 20010db8 00000000 00000000 00000001 80 01", HOP_PREFIX,
		   "2001:db8::1");
	assert_hop(ROUTE_EXPLICIT, "20 04 fbf4", HOP_AS, "AS64500");
	assert_hop(ROUTE_EXPLICIT, "03 08 80 02 00008000", HOP_LABEL, "label 32768");
}

static void the_two_unnumbered_encodings_differ_in_length(void **state UNUSED)
{
	assert_hop(ROUTE_EXPLICIT, "04 04 0007", HOP_UNNUMBERED_DRAFT, "#7");
	assert_hop(ROUTE_RECORDED, "04 08 02 00 0000 ffff", HOP_UNNUMBERED_DRAFT, "#65535");
	assert_hop(ROUTE_EXPLICIT, "04 0c 0000 0aff0004 00000009", HOP_UNNUMBERED, "10.255.0.4#9");
	assert_hop(ROUTE_RECORDED, "04 0c 0100 0aff0004 00000009", HOP_UNNUMBERED, "10.255.0.4#9");
}

static void impossible_contents_make_a_subobject_unknown(void **state UNUSED)
{
	assert_hop(ROUTE_EXPLICIT, "01 08 0a000101 21 00", HOP_OTHER, "subobject 1");
	assert_hop(ROUTE_EXPLICIT, "01 04 0a00", HOP_OTHER, "subobject 1");
	assert_hop(ROUTE_EXPLICIT, "84 04 0007", HOP_OTHER, "subobject 4 loose");
	assert_hop(ROUTE_EXPLICIT, "04 08 0000 00000007", HOP_OTHER, "subobject 4");
	assert_hop(ROUTE_RECORDED, "04 04 0007", HOP_OTHER, "subobject 4");
	assert_hop(ROUTE_RECORDED, "20 04 fbf4", HOP_OTHER, "subobject 32");
	assert_hop(ROUTE_RECORDED, "81 08 0a000101 20 00", HOP_OTHER, "subobject 129");
	assert_hop(ROUTE_RECORDED, "03 0c 00 02 00000001 00000002", HOP_OTHER, "subobject 3");
}

static void a_bad_length_ends_the_walk(void **state UNUSED)
{
	static const char *const routes[] = { "01", "01 00 0000", "01 02 0102", "01 08 0a00" };
	struct route_hop hop;

	for (size_t i = 0; i < ARRAY_SIZE(routes); i++) {
		struct span route = bytes_of(routes[i]);

		assert_false(route_is_well_formed(route));
		assert_false(route_next(&route, ROUTE_EXPLICIT, &hop));
	}
	assert_true(route_is_well_formed(bytes_of("")));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_kind_has_its_text),
		cmocka_unit_test(the_two_unnumbered_encodings_differ_in_length),
		cmocka_unit_test(impossible_contents_make_a_subobject_unknown),
		cmocka_unit_test(a_bad_length_ends_the_walk),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
