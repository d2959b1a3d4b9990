/* Which FLOWSPEC, LABEL, RRO and S2Ls belong to which sender. */
#include "samples.h"

#include "rsvpd/base/text.h"
#include "rsvpd/wire/route.h"

#define RESV SESSION HOP TIME_VALUES
#define P2MP_RESV P2MP_SESSION HOP TIME_VALUES SE

static unsigned first_host(struct span route)
{
	struct route_hop hop;

	assert_true(route_next(&route, ROUTE_RECORDED, &hop));
	return hop.prefix.addr.bytes[3];
}

static void describe_s2ls(struct text *out, struct span objects)
{
	struct wire_s2l s2l;

	while (wire_next_s2l(&objects, &s2l)) {
		text_printf(out, " leaf%u", s2l.destination.bytes[3]);
		if (s2l.route.length)
			text_printf(out, "-via%u", first_host(s2l.route));
	}
}

static void assert_descriptors(uint8_t type, const char *objects, const char *expected)
{
	struct wire_message message = decoded(type, objects);
	struct wire_descriptor descriptor = { 0 };
	char buffer[256];
	struct text text = text_over(buffer, sizeof(buffer));

	while (wire_next_descriptor(&message, &descriptor)) {
		text_printf(&text, "[lsp%u", descriptor.filter.lsp_id);
		if (descriptor.has_flowspec)
			text_printf(&text, " flow%u", descriptor.flowspec.max_packet_size);
		if (descriptor.has_label)
			text_printf(&text, " label%u", descriptor.label);
		if (descriptor.recorded_route.length)
			text_printf(&text, " via%u", first_host(descriptor.recorded_route));
		describe_s2ls(&text, descriptor.objects);
		text_printf(&text, "]");
	}
	assert_false(wire_next_descriptor(&message, &descriptor));
	assert_string_equal(text.data, expected);
}

/* clang-format off */
static void a_flowspec_holds_until_the_next(void **state UNUSED)
{
	assert_descriptors(WIRE_RESV,
			   RESV FF FLOWSPEC("01") FILTER("01") LABEL("01") RRO("01")
			   FILTER("02") LABEL("02")
			   FLOWSPEC("03") FILTER("03") RRO("03") LABEL("03") FILTER("04"),
			   "[lsp1 flow1 label1 via1][lsp2 flow1 label2][lsp3 flow3 label3 via3][lsp4 flow3]");
}

static void a_tear_needs_no_flowspec(void **state UNUSED)
{
	assert_descriptors(WIRE_RESV_TEAR, SESSION HOP SE FILTER("01") FILTER("02"), "[lsp1][lsp2]");
	assert_descriptors(WIRE_RESV_TEAR, SESSION HOP SE, "");
}

static void order_is_free_where_nothing_can_be_confused(void **state UNUSED)
{
	assert_descriptors(WIRE_RESV, LABEL("01") RRO("01") RESV FILTER("01") FF FLOWSPEC("01"),
			   "[lsp1 flow1 label1 via1]");
	assert_descriptors(WIRE_RESV,
			   S2L("07") P2MP_RESV LABEL("01") FLOWSPEC("01") P2MP_FILTER("01") S2L("08"),
			   "[lsp1 flow1 label1 leaf7 leaf8]");
	assert_descriptors(WIRE_RESV,
			   FILTER("01") LABEL("01") FILTER("02") LABEL("02") FLOWSPEC("01") SE RESV,
			   "[lsp1 flow1 label1][lsp2 flow1 label2]");
}

static void an_order_that_leaves_a_doubt_is_malformed(void **state UNUSED)
{
	static const struct {
		const char *objects;
		uint8_t class;
	} cases[] = {
		{ RESV SE FLOWSPEC("01") LABEL("01") FILTER("01") LABEL("02") FILTER("02"), CLASS_LABEL },
		{ RESV FF FILTER("01") FLOWSPEC("01") FILTER("02") FLOWSPEC("02"), CLASS_FLOWSPEC },
		{ P2MP_RESV FLOWSPEC("01") P2MP_FILTER("01") SRRO("01") S2L("07"), CLASS_SECONDARY_RECORD_ROUTE },
	};
	struct wire_message message;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(wire_decode(message_of(WIRE_RESV, cases[i].objects), &message), WIRE_BAD_ORDER);
		assert_int_equal(message.bad_class, cases[i].class);
	}
}

static void each_sub_group_has_its_own_leaves(void **state UNUSED)
{
	assert_descriptors(WIRE_RESV,
			   P2MP_RESV FLOWSPEC("01")
			   P2MP_FILTER("01") LABEL("01") RRO("01") S2L("07") FRAGMENT S2L("08") SRRO("02")
			   P2MP_FILTER("02") LABEL("02") S2L("09") ATTRIBUTES("01") SRRO("03"),
			   "[lsp1 flow1 label1 via1 leaf7 leaf8-via2][lsp2 flow1 label2 leaf9-via3]");
}

static void a_refused_message_gives_the_descriptors_that_can_be_read(void **state UNUSED)
{
	assert_descriptors(WIRE_RESV,
			   P2MP_RESV FLOWSPEC("01") "0004 0a63" LABEL("01")
			   P2MP_FILTER("02") "0008 1063 00000002" "0004 3263" SRRO("01") S2L("08")
			   "0004 0963" P2MP_FILTER("03") "0004 0a63",
			   "[lsp2 flow1 leaf8][lsp3]");
}

/* RFC 6510 section 3. */
static void attributes_are_the_senders_until_the_first_leaf(void **state UNUSED)
{
	struct wire_message resv = decoded(WIRE_RESV,
		P2MP_RESV FLOWSPEC("01") P2MP_FILTER("01") LABEL("01") ATTRIBUTES("01")
		FRAGMENT S2L("07") ATTRIBUTES("02") S2L("08"));
	struct wire_descriptor descriptor = { 0 };
	struct wire_s2l s2l;

	assert_int_equal(resv.fragment.total, 3);
	assert_true(wire_next_descriptor(&resv, &descriptor));
	assert_bytes(descriptor.attributes, P2MP_FILTER("01") LABEL("01") ATTRIBUTES("01") FRAGMENT);
	assert_true(wire_next_s2l(&descriptor.objects, &s2l));
	assert_bytes(s2l.objects, S2L("07") ATTRIBUTES("02"));
}
/* clang-format on */

static void a_path_lists_its_leaves_with_their_routes(void **state UNUSED)
{
	char buffer[64];
	struct text text = text_over(buffer, sizeof(buffer));

	describe_s2ls(
		&text,
		decoded(WIRE_PATH, P2MP_PATH S2L("07") S2L("08") SERO("02") S2L("09")).objects);
	assert_string_equal(text.data, " leaf7 leaf8-via2 leaf9");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_flowspec_holds_until_the_next),
		cmocka_unit_test(a_tear_needs_no_flowspec),
		cmocka_unit_test(order_is_free_where_nothing_can_be_confused),
		cmocka_unit_test(an_order_that_leaves_a_doubt_is_malformed),
		cmocka_unit_test(each_sub_group_has_its_own_leaves),
		cmocka_unit_test(a_refused_message_gives_the_descriptors_that_can_be_read),
		cmocka_unit_test(attributes_are_the_senders_until_the_first_leaf),
		cmocka_unit_test(a_path_lists_its_leaves_with_their_routes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
