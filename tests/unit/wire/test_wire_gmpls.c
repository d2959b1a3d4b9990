/* The objects and the Notify message of RFC 3473, from bytes written after its diagrams. */
#include "samples.h"

#include "rsvpd/wire/gmpls.h"

#define GENERALIZED_PATH SESSION HOP TIME_VALUES "0008 1304 01 04 8847" SENDER TSPEC

static struct writer *fresh_writer(void)
{
	static uint8_t buffer[WIRE_MESSAGE_MAX];
	static struct writer out;

	out = writer_over(buffer, sizeof(buffer));
	return &out;
}

static void a_path_yields_each_of_its_objects(void **state UNUSED)
{
	const struct wire_message path =
		decoded(WIRE_PATH, GENERALIZED_PATH
			"0008 2501 80000002 0008 c301 c0000201 0008 c301 c0000202"
			"0008 c401 80000005 0008 8102 00000011 0008 2302 000fffff");

	assert_int_equal(path.refusal_code, 0);
	assert_int_equal(path.label_request.encoding, ENCODING_PACKET);
	assert_int_equal(path.label_request.switching_type, SWITCHING_PSC_4);
	assert_int_equal(path.label_request.l3pid, L3PID_MPLS);
	assert_int_equal(path.protection & PROTECTION_LINK_FLAGS, PROTECTION_UNPROTECTED);
	assert_string_equal(ADDR_TEXT(&path.notify_address), "192.0.2.1");
	assert_int_equal(path.admin_status, ADMIN_REFLECT | ADMIN_TESTING | ADMIN_DELETING);
	assert_int_equal(path.suggested_label, 17);
	assert_int_equal(path.upstream_label, 1048575);
}

static void a_label_of_another_technology_is_no_mpls_label(void **state UNUSED)
{
	assert_int_equal(
		decoded(WIRE_PATH, GENERALIZED_PATH "000c 2302 00000011 00000012").upstream_label,
		LABEL_UNREADABLE);
	assert_int_equal(decoded(WIRE_PATH, GENERALIZED_PATH "0010 2303 00000001 00000011 00000012")
				 .refusal_value,
			 0x2303);
}

static void each_object_is_written_as_drawn(void **state UNUSED)
{
	struct writer *out = fresh_writer();

	wire_put_label_as(out, CLASS_LABEL, true, 17);
	wire_put_label_as(out, CLASS_UPSTREAM_LABEL, true, 18);
	wire_put_label_as(out, CLASS_SUGGESTED_LABEL, false, 19);
	wire_put_flags(out, CLASS_ADMIN_STATUS, ADMIN_REFLECT | ADMIN_DOWN);
	wire_put_label_set(out, CLASS_LABEL_SET, 20, 20);
	wire_put_label_set(out, CLASS_ACCEPTABLE_LABEL_SET, 16, 255);
	assert_bytes(writer_span(out),
		     "0008 1002 00000011 0008 2302 00000012 0008 8101 00000013 0008 c401 80000002"
		     "000c 2401 00 00 0002 00000014 0010 8201 02 00 0002 00000010 000000ff");
}

static void an_if_id_hop_names_a_numbered_link(void **state UNUSED)
{
	static const char bytes[] = "0014 0303 0aff0001 00000007 0001 0008 0a000101";
	struct writer *out = fresh_writer();
	struct wire_message read;

	assert_int_equal(wire_decode_objects(bytes_of(bytes), &read), WIRE_OK);
	assert_string_equal(ADDR_TEXT(&read.hop.link_address), "10.0.1.1");
	read.hop.tlvs = (struct span){ 0 };
	wire_put_hop(out, &read.hop);
	assert_bytes(writer_span(out), bytes);
}

static void a_label_subobject_has_its_direction_in_the_u_bit(void **state UNUSED)
{
	struct span route = bytes_of("0308 80 02 00000011");
	struct writer *out = fresh_writer();
	struct route_hop hop;

	assert_true(route_next(&route, ROUTE_EXPLICIT, &hop));
	assert_true(hop.kind == HOP_LABEL && hop.flags == HOP_UPSTREAM_LABEL && hop.id == 17);
	hop.raw = (struct span){ 0 };
	route_put(out, ROUTE_EXPLICIT, &hop);
	assert_bytes(writer_span(out), "0308 80 02 00000011");
}

/* Which of the labels 0 to 15 the set allows, a bit each. */
static unsigned allowed_by(const char *objects)
{
	struct span set = bytes_of(objects);
	unsigned mask = 0;

	assert_true(wire_label_set_is_valid(set, CLASS_LABEL_SET));
	for (uint32_t label = 16; label-- > 0;) {
		uint64_t next = wire_label_set_skip(set, CLASS_LABEL_SET, label);

		mask |= (unsigned)(next == label) << label;
		/* It skips none that is allowed. */
		assert_int_equal(mask & ((1U << MIN(next, 16U)) - 1), 0);
	}
	return mask;
}

static void label_sets_add_and_exclude_lists_and_ranges(void **state UNUSED)
{
	assert_int_equal(allowed_by(""), 0xffff);
	assert_int_equal(allowed_by("0010 2401 00 00 0002 00000009 00000001"), 0x0202);
	assert_int_equal(allowed_by("0010 2401 01 00 0002 00000009 00000001"), 0xfdfd);
	assert_int_equal(allowed_by("0010 2401 02 00 0002 00000004 00000007"), 0x00f0);
	assert_int_equal(allowed_by("0010 2401 03 00 0002 00000008 00000000"), 0x00ff);
	assert_int_equal(
		allowed_by("000c 2401 01 00 0002 00000005 0010 2401 02 00 0002 00000004 00000007"
			   "000c 2401 00 00 0002 0000000f 000c 8201 00 00 0002 00000000"),
		0x80d0);
}

static void a_label_set_of_unknown_action_type_or_shape_is_invalid(void **state UNUSED)
{
	assert_false(wire_label_set_is_valid(bytes_of("000c 2401 04 00 0002 00000005"),
					     CLASS_LABEL_SET));
	assert_false(wire_label_set_is_valid(bytes_of("000c 2401 00 00 0003 00000005"),
					     CLASS_LABEL_SET));
	assert_false(wire_label_set_is_valid(bytes_of("000c 2401 02 00 0002 00000005"),
					     CLASS_LABEL_SET));
}

static void a_notify_lists_sessions_of_either_direction(void **state UNUSED)
{
	struct span objects =
		decoded(WIRE_NOTIFY,
			"000c 1701 01 000102 00000007" ERROR_SPEC SESSION
			"0008 c401 00000001" SENDER TSPEC SESSION FLOWSPEC("40") FILTER("03"))
			.objects;
	struct wire_descriptor descriptor = { 0 };
	struct wire_message session;

	assert_true(wire_next_notified(&objects, &session));
	assert_true(session.sender.lsp_id == 2 && session.admin_status == ADMIN_DELETING);
	assert_true(wire_next_notified(&objects, &session));
	assert_false(wire_has(&session, CLASS_ADMIN_STATUS));
	assert_true(wire_next_descriptor(&session, &descriptor) && descriptor.filter.lsp_id == 3);
	assert_false(wire_next_notified(&objects, &session));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_path_yields_each_of_its_objects),
		cmocka_unit_test(a_label_of_another_technology_is_no_mpls_label),
		cmocka_unit_test(each_object_is_written_as_drawn),
		cmocka_unit_test(an_if_id_hop_names_a_numbered_link),
		cmocka_unit_test(a_label_subobject_has_its_direction_in_the_u_bit),
		cmocka_unit_test(label_sets_add_and_exclude_lists_and_ranges),
		cmocka_unit_test(a_label_set_of_unknown_action_type_or_shape_is_invalid),
		cmocka_unit_test(a_notify_lists_sessions_of_either_direction),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
