/* LSP_ATTRIBUTES and LSP_REQUIRED_ATTRIBUTES, in bytes written from RFC 5420 and RFC 6510. */
#include "net_te.h"

/* Flags with bits 30 and 63, and an unknown TLV with one byte of value. */
#define UNKNOWN_THINGS "0018c501 0001000c 00000002 00000001 7f000005 aa000000"
#define SECOND_INSTANCE "000cc501 00010008 00000100"

/* What m does with a Path from west to east that has these objects too. */
static struct net *send_through(void **state, const char *objects)
{
	struct net *net = net_sketch(state, "west m; m east");
	struct net_message *path = net_compose_path(net, "west", "m", "east", 0);

	net_set_octets(net, path, objects);
	net_say(net, path);
	return net;
}

static const char *arrived(struct net *net, const char *peer, enum wire_class class)
{
	return net_show_octets(net, net_last(net, .to = peer), class);
}

static void unknown_optional_tlvs_and_bits_are_passed_on_unaltered(void **state)
{
	struct net *net = send_through(state, UNKNOWN_THINGS);

	assert_string_equal(arrived(net, "east", CLASS_LSP_ATTRIBUTES), UNKNOWN_THINGS);
}

static void an_unknown_required_tlv_or_bit_is_refused_by_its_number(void **state)
{
	static const struct {
		const char *object, *error;
	} cases[] = {
		{ "000c4301 7f000008 00000000", "29/32512" },
		{ "000c4301 00010008 80000000", "30/0" },
		{ "000c4301 00010008 00000002", "30/30" },
		{ "00104301 0001000c 00000000 00800000", "30/40" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = send_through(state, cases[i].object);

		assert_string_equal(net_path_error(net, "m"),
				    net_text(net, "10.255.0.2 %s", cases[i].error));
		assert_int_equal(net_count(net, .to = "east"), 0);
		assert_int_equal(net_counters(net, "m").lsps, 0);
	}
}

static void later_instances_are_ignored_and_forwarded_unchanged(void **state)
{
	const char *required = "000c4301 00010008 00000000 000c4301 7f000008 00000000";
	char objects[256];
	struct text text = text_over(objects, sizeof(objects));
	struct net *net;

	text_printf(&text, "%s %s %s", UNKNOWN_THINGS, required, SECOND_INSTANCE);
	net = send_through(state, objects);
	assert_string_equal(arrived(net, "east", CLASS_LSP_REQUIRED_ATTRIBUTES), required);
	assert_string_equal(arrived(net, "east", CLASS_LSP_ATTRIBUTES),
			    UNKNOWN_THINGS " " SECOND_INSTANCE);
}

static void in_whatever_order_they_came_they_follow_the_session_attribute(void **state)
{
	struct net *net = send_through(state, SECOND_INSTANCE " 000c4301 00010008 00000000");
	struct span objects = net_last(net, .to = "east")->wire.objects;
	struct wire_raw_object object;
	const char *classes = "";

	while (wire_next_object(&objects, &object))
		classes = net_text(net, "%s %u", classes, object.class);
	assert_string_equal(classes, " 1 3 5 19 207 67 197 11 12");
}

static void a_change_of_attributes_is_passed_on_at_once(void **state)
{
	struct net *net = send_through(state, UNKNOWN_THINGS);
	struct net_message *path = net_compose_path(net, "west", "m", "east", 0);

	net_set_octets(net, path, SECOND_INSTANCE);
	net_say(net, path);
	assert_string_equal(arrived(net, "east", CLASS_LSP_ATTRIBUTES), SECOND_INSTANCE);
}

static void attributes_in_a_resv_go_upstream_with_their_sender(void **state)
{
	struct net *net = send_through(state, SECOND_INSTANCE);
	struct net_message *resv = net_compose_resv(net, net_last(net, .to = "east"), 100);
	struct wire_descriptor descriptor = { 0 };
	const struct span expected = net_octets(net, UNKNOWN_THINGS " " SECOND_INSTANCE);

	net_set_octets(net, resv, UNKNOWN_THINGS " " SECOND_INSTANCE);
	net_say(net, resv);
	assert_true(wire_next_descriptor(&net_last(net, .to = "west")->wire, &descriptor));
	assert_true(span_equal(
		span_from(descriptor.objects, descriptor.objects.length - expected.length),
		expected));
}

/* RFC 5420 section 7.3.1. */
static void attributes_in_a_recorded_route_are_forwarded_unmodified(void **state)
{
	struct net *net = send_through(state, "00141501 01080a00 01012000 05080000 00000002");

	assert_string_equal(arrived(net, "east", CLASS_RECORD_ROUTE),
			    "001c1501 01080a00 02012000 01080a00 01012000 05080000 00000002");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(unknown_optional_tlvs_and_bits_are_passed_on_unaltered),
		NET_TEST(an_unknown_required_tlv_or_bit_is_refused_by_its_number),
		NET_TEST(later_instances_are_ignored_and_forwarded_unchanged),
		NET_TEST(in_whatever_order_they_came_they_follow_the_session_attribute),
		NET_TEST(a_change_of_attributes_is_passed_on_at_once),
		NET_TEST(attributes_in_a_resv_go_upstream_with_their_sender),
		NET_TEST(attributes_in_a_recorded_route_are_forwarded_unmodified),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
