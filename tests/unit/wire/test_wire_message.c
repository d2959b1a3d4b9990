/* Whole messages: the header, what each type needs, and the rules for what is not known. */
#include "samples.h"

#include "rsvpd/base/text.h"

static void assert_status(struct span bytes, enum wire_status status, uint8_t bad_class)
{
	struct wire_message message;

	assert_string_equal(wire_status_name(wire_decode(bytes, &message)),
			    wire_status_name(status));
	assert_int_equal(message.bad_class, bad_class);
}

static void shuffle_into(struct text *out, const char **objects, size_t count, uint64_t *seed)
{
	for (; count; count--) {
		size_t chosen = random_below(seed, count);
		const char *object = objects[chosen];

		text_printf(out, "%s", object);
		objects[chosen] = objects[count - 1];
		objects[count - 1] = object;
	}
}

static void a_path_is_read_the_same_in_any_order(void **state UNUSED)
{
	const char *objects[] = { P2MP_SESSION,
				  HOP,
				  TIME_VALUES,
				  REQUEST,
				  P2MP_SENDER,
				  TSPEC,
				  RRO("01"),
				  ATTRIBUTES("80"),
				  FRAGMENT,
				  S2L("07"),
				  "000c cf07 06050402 61620000",
				  "0004 0000" };
	uint64_t seed = 1;

	for (int round = 0; round < 100; round++) {
		char buffer[1024];
		struct text text = text_over(buffer, sizeof(buffer));
		struct wire_message path;

		shuffle_into(&text, objects, ARRAY_SIZE(objects), &seed);
		path = decoded(WIRE_PATH, text.data);
		assert_int_equal(path.send_ttl, 255);
		assert_int_equal(path.refusal_code, 0);
		assert_int_equal(path.session.kind, SESSION_P2MP);
		assert_int_equal(addr_to_ipv4(&path.session.destination), 100);
		assert_string_equal(ADDR_TEXT(&path.hop.address), "10.0.1.1");
		assert_int_equal(path.refresh_ms, 30000);
		assert_int_equal(path.label_request.l3pid, L3PID_IPV4);
		assert_int_equal(path.sender.subgroup.id, 4);
		assert_true(path.tspec.rate == 31250000);
		assert_bytes(path.recorded_route, "0108 0aff0001 2000");
		assert_int_equal(path.attributes.flags, 0x80);
		assert_int_equal(path.fragment.id, 0x1234);
		assert_int_equal(path.attribute.setup_priority, 6);
		assert_bytes(path.attribute.name, "6162");
		assert_true(wire_has(&path, CLASS_SESSION_ATTRIBUTE));
		assert_false(wire_has(&path, CLASS_ADSPEC));
	}
}

static void the_first_of_a_class_counts(void **state UNUSED)
{
	assert_int_equal(decoded(WIRE_PATH, PATH "0008 0501 00000001").refresh_ms, 30000);
}

static void a_bad_header_is_named(void **state UNUSED)
{
	assert_status(bytes_of("1014 d8c9 0100 0014" HELLO), WIRE_OK, 0);
	assert_status(bytes_of("1114 0000 01ff 0014" HELLO), WIRE_OK, 0);
	assert_status(bytes_of("1014 d8c8 0100 0014" HELLO), WIRE_BAD_CHECKSUM, 0);
	assert_status(bytes_of("2014 0000 0100 0014" HELLO), WIRE_BAD_VERSION, 0);
	assert_status(bytes_of("1014 0000 0100 0018" HELLO), WIRE_TRUNCATED, 0);
	assert_status(bytes_of("1014 0000 0100 0004" HELLO), WIRE_BAD_LENGTH, 0);
	assert_status(bytes_of("1014 0000 0100 0015" HELLO "00"), WIRE_BAD_LENGTH, 0);
	assert_status(bytes_of("1014 0000 0100 00"), WIRE_TRUNCATED, 0);
	assert_status(bytes_of(""), WIRE_TRUNCATED, 0);
	assert_status(message_of(0, HELLO), WIRE_BAD_TYPE, 0);
	assert_status(message_of(WIRE_RESV_TEAR_CONF, HELLO), WIRE_BAD_TYPE, 0);
	assert_status(message_of(255, HELLO), WIRE_BAD_TYPE, 0);
}

static struct span hello_from(struct writer *out, uint32_t instance)
{
	wire_begin(out, WIRE_HELLO, 1);
	wire_put_hello(out, &(struct wire_hello){ .source_instance = instance });
	return wire_finish(out);
}

static void a_checksum_that_comes_to_zero_is_sent_as_ones(void **state UNUSED)
{
	uint8_t buffer[20];
	struct writer out = writer_over(buffer, sizeof(buffer));

	assert_bytes(hello_from(&out, 1), "1014 d8c9 0100 0014" HELLO);
	assert_bytes(hello_from(&out, 0xd8ca), "1014 ffff 0100 0014 000c 1601 0000d8ca 00000000");
	assert_status(writer_span(&out), WIRE_OK, 0);
}

static void a_message_that_does_not_fit_is_empty(void **state UNUSED)
{
	static uint8_t buffer[2 * WIRE_MESSAGE_MAX];
	struct writer small = writer_over(buffer, 19), large = writer_over(buffer, sizeof(buffer));

	assert_int_equal(hello_from(&small, 1).length, 0);
	hello_from(&large, 1);
	while (large.length < WIRE_MESSAGE_MAX)
		wire_put_label(&large, 16);
	assert_int_equal(wire_finish(&large).length, WIRE_MESSAGE_MAX);
	assert_status(writer_span(&large), WIRE_OK, 0);
	wire_put_label(&large, 16);
	assert_int_equal(wire_finish(&large).length, 0);
}

static void a_bad_object_is_named(void **state UNUSED)
{
	static const struct {
		const char *objects;
		enum wire_status status;
		uint8_t class;
	} cases[] = {
		{ PATH "0000 9901", WIRE_BAD_LENGTH, 0x99 },
		{ PATH "0006 9901 00000000", WIRE_BAD_LENGTH, 0x99 },
		{ PATH "000c 9901 00000000", WIRE_BAD_LENGTH, 0x99 },
		{ PATH "000c 0501 00000001 00000000", WIRE_BAD_LENGTH, CLASS_TIME_VALUES },
		{ PATH "0008 0501 00000000", WIRE_BAD_VALUE, CLASS_TIME_VALUES },
		{ PATH "0008 cf07 08000000", WIRE_BAD_VALUE, CLASS_SESSION_ATTRIBUTE },
		{ PATH "0008 cf07 07080000", WIRE_BAD_VALUE, CLASS_SESSION_ATTRIBUTE },
		{ PATH "000c cf07 07070005 61616161", WIRE_BAD_LENGTH, CLASS_SESSION_ATTRIBUTE },
		{ PATH "0004 1501", WIRE_BAD_LENGTH, CLASS_RECORD_ROUTE },
		{ PATH "0008 1401 01000000", WIRE_BAD_LENGTH, CLASS_EXPLICIT_ROUTE },
		{ PATH "0008 1401 01080000", WIRE_BAD_LENGTH, CLASS_EXPLICIT_ROUTE },
		{ PATH "0008 1401 0102 0102", WIRE_BAD_LENGTH, CLASS_EXPLICIT_ROUTE },
		{ PATH "0008 0702 20010db8", WIRE_BAD_LENGTH, CLASS_SCOPE },
		{ PATH "0008 c501 0001 0000", WIRE_BAD_LENGTH, CLASS_LSP_ATTRIBUTES },
		{ PATH "0008 c501 0001 0008", WIRE_BAD_LENGTH, CLASS_LSP_ATTRIBUTES },
		{ PATH "000c c501 0001 0005 80000000", WIRE_BAD_LENGTH, CLASS_LSP_ATTRIBUTES },
		{ PATH "0014 0303 0a000101 00000000 0003 0008 0aff0001", WIRE_BAD_LENGTH,
		  CLASS_RSVP_HOP },
		{ PATH "000c 0c02 00000002 01000000", WIRE_BAD_LENGTH, CLASS_SENDER_TSPEC },
		{ PATH "0010 0c02 00000002 01000001 7f000000", WIRE_BAD_LENGTH,
		  CLASS_SENDER_TSPEC },
		{ PATH "000c 0c02 00000001 01000000", WIRE_BAD_VALUE, CLASS_SENDER_TSPEC },
		{ PATH "000c 0d02 10000001 01000000", WIRE_BAD_VALUE, CLASS_ADSPEC },
		{ PATH "000c 0d02 00000001 05000000", WIRE_BAD_VALUE, CLASS_ADSPEC },
		{ PATH "0010 0d02 00000002 01000000 05000001", WIRE_BAD_LENGTH, CLASS_ADSPEC },
		{ PATH "0010 0d02 00000002 01000001 0a000000", WIRE_BAD_LENGTH, CLASS_ADSPEC },
		{ P2MP_SENDER PATH, WIRE_BAD_VALUE, CLASS_SENDER_TEMPLATE },
		{ PATH FILTER("01") P2MP_FILTER("02"), WIRE_BAD_VALUE, CLASS_FILTER_SPEC },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_status(message_of(WIRE_PATH, cases[i].objects), cases[i].status,
			      cases[i].class);
}

static void an_empty_explicit_route_is_left_for_the_engine_to_refuse(void **state UNUSED)
{
	struct wire_message path = decoded(WIRE_PATH, PATH "0004 1401");

	assert_true(wire_has(&path, CLASS_EXPLICIT_ROUTE));
	assert_int_equal(path.explicit_route.length, 0);
}

static void assert_needs_each_object(const struct wire_message *whole)
{
	struct span rest = whole->objects;
	struct wire_raw_object omitted;

	while (wire_next_object(&rest, &omitted)) {
		uint8_t buffer[256];
		struct writer out = writer_over(buffer, sizeof(buffer));
		size_t before = whole->objects.length - rest.length - omitted.bytes.length;

		wire_begin(&out, whole->type, 1);
		writer_bytes(&out, (struct span){ whole->objects.data, before });
		writer_bytes(&out, rest);
		assert_status(wire_finish(&out), WIRE_MISSING_OBJECT, omitted.class);
	}
}

static void each_type_needs_these_objects_and_no_more(void **state UNUSED)
{
	static const struct {
		uint8_t type;
		const char *objects;
	} smallest[] = {
		{ WIRE_PATH, PATH },
		{ WIRE_PATH, P2MP_PATH S2L("07") },
		{ WIRE_PATH, UDP_SESSION HOP TIME_VALUES },
		{ WIRE_RESV, SESSION HOP TIME_VALUES FF FLOWSPEC("01") FILTER("01") },
		{ WIRE_RESV, SESSION HOP TIME_VALUES SE FLOWSPEC("01") FILTER("01") },
		{ WIRE_RESV, UDP_SESSION HOP TIME_VALUES "0008 0801 00000011" FLOWSPEC("01") },
		{ WIRE_RESV, SESSION HOP TIME_VALUES "0008 0801 0000001f" },
		{ WIRE_PATH_ERR, SESSION ERROR_SPEC },
		{ WIRE_RESV_ERR, SESSION HOP ERROR_SPEC SE },
		{ WIRE_PATH_TEAR, P2MP_SESSION HOP },
		{ WIRE_RESV_TEAR, SESSION HOP SE },
		{ WIRE_RESV_CONF, SESSION ERROR_SPEC CONFIRM FF },
		{ WIRE_HELLO, HELLO },
	};

	for (size_t i = 0; i < ARRAY_SIZE(smallest); i++) {
		struct wire_message whole = decoded(smallest[i].type, smallest[i].objects);

		assert_needs_each_object(&whole);
	}
}

/* RFC 2205 section 3.10. The object in question comes first. */
static void what_is_not_known_is_refused_dropped_or_passed_on(void **state UNUSED)
{
	static const struct {
		const char *objects;
		uint8_t code;
		uint16_t value;
		bool is_opaque;
	} cases[] = {
		{ "0004 7f09" PATH, 13, 0x7f09, false },
		{ "0004 8009" PATH, 0, 0, false },
		{ "0004 bf09" PATH, 0, 0, false },
		{ "0004 c009" PATH, 0, 0, true },
		{ "0004 cf09" PATH, 14, 0xcf09, false },
		{ "0004 0500 0004 7f09" PATH, 14, 0x0500, false },
		{ "0004 01ff", 14, 0x01ff, false },
		{ "0004 0063" PATH, 0, 0, false },
		{ "0004 0e63" PATH, 0, 0, true },
		{ "000c c101 0aff0001 00000007" PATH, 0, 0, true },
		{ "0014 0401 00000000 00000001 00000000 00000002" PATH, 0, 0, false },
		{ ATTRIBUTES("01") PATH, 0, 0, false },
		/* DETOUR is printed, yet not implemented. */
		{ "000c 3f07 0aff0001 0aff0002" PATH, 13, 0x3f07, false },
		{ "0008 1305 01010800" SESSION HOP TIME_VALUES SENDER TSPEC, 14, 0x1305, false },
		{ "000c 8301 00000001 00000002" PATH, 0, 0, false },
		{ "0014 cd07 07071000 00000000 00000000 00000000" PATH, 0, 0, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct wire_message path = decoded(WIRE_PATH, cases[i].objects);
		struct span objects = path.objects;
		struct wire_raw_object first;

		assert_int_equal(path.refusal_code, cases[i].code);
		assert_int_equal(path.refusal_value, cases[i].value);
		assert_true(wire_next_object(&objects, &first));
		assert_int_equal(wire_is_opaque(&path, &first), cases[i].is_opaque);
	}
}

static void a_refused_message_has_what_could_be_read(void **state UNUSED)
{
	struct wire_message path = decoded(WIRE_PATH, "0008 1305 01010800" SESSION HOP);

	assert_true(wire_has(&path, CLASS_RSVP_HOP));
	assert_false(wire_has(&path, CLASS_LABEL_REQUEST));
	assert_status(message_of(WIRE_PATH, "0004 7f01 0008 0107"), WIRE_BAD_LENGTH, CLASS_SESSION);
}

static void class_204_is_a_fragment_only_where_it_cannot_be_junipers(void **state UNUSED)
{
	static const char *const others[] = {
		FRAGMENT PATH,
		"0008 cc02 1234 03 02" P2MP_PATH S2L("07"),
		"0008 cc01 0000 03 02" P2MP_PATH S2L("07"),
		"0008 cc01 1234 03 00" P2MP_PATH S2L("07"),
		"0008 cc01 1234 03 04" P2MP_PATH S2L("07"),
		"000c cc01 1234 03 02 00000000" P2MP_PATH S2L("07"),
	};
	struct wire_raw_object object;
	struct wire_message message;
	struct span objects;

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		message = decoded(WIRE_PATH, others[i]);
		objects = message.objects;
		assert_true(wire_next_object(&objects, &object) &&
			    wire_is_opaque(&message, &object));
		assert_false(message.refusal_code || message.fragment.id ||
			     wire_has(&message, CLASS_S2L_SUB_LSP_FRAG));
	}
	message = decoded(WIRE_PATH, "0004 cc01" P2MP_PATH S2L("07") FRAGMENT S2L("08"));
	objects = bytes_of(FRAGMENT);
	assert_true(wire_next_object(&objects, &object) && !wire_is_opaque(&message, &object));
	assert_int_equal(message.fragment.number, 2);
}

static void every_error_has_words(void **state UNUSED)
{
	assert_string_equal(wire_error_name(25, 13), "preferable tree exists");
	assert_string_equal(wire_error_name(24, 13), "routing problem");
	assert_string_equal(wire_error_name(24, UINT16_MAX), "routing problem");
	assert_string_equal(wire_error_name(9, 0), "unknown error");
	assert_string_equal(wire_error_name(UINT8_MAX, 0), "unknown error");
	assert_string_equal(wire_type_name(6), "ResvTear");
	assert_null(wire_type_name(UINT8_MAX));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_path_is_read_the_same_in_any_order),
		cmocka_unit_test(the_first_of_a_class_counts),
		cmocka_unit_test(a_bad_header_is_named),
		cmocka_unit_test(a_checksum_that_comes_to_zero_is_sent_as_ones),
		cmocka_unit_test(a_message_that_does_not_fit_is_empty),
		cmocka_unit_test(a_bad_object_is_named),
		cmocka_unit_test(an_empty_explicit_route_is_left_for_the_engine_to_refuse),
		cmocka_unit_test(each_type_needs_these_objects_and_no_more),
		cmocka_unit_test(what_is_not_known_is_refused_dropped_or_passed_on),
		cmocka_unit_test(a_refused_message_has_what_could_be_read),
		cmocka_unit_test(class_204_is_a_fragment_only_where_it_cannot_be_junipers),
		cmocka_unit_test(every_error_has_words),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
