/* Every object, from bytes written after its RFC: how it reads, and that it is written the same. */
#include "samples.h"

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/base/text.h"
#include "rsvpd/wire/print.h"

#include <inttypes.h>
#include <math.h>

#define V6(last) " 20010db8 00000000 00000000 000000" last " "
#define BUCKET " 7f000005 4bee6b28 447a0000 7f800000 00000014 000005dc "
#define BUCKET_FIELDS                                                                              \
	" rate=250M bucket-size=1000 peak-rate=inf min-policed-unit=20 max-packet-size=1500"
#define GENERAL " 04000001 00000002 06000001 4cee6b28 08000001 00000064 0a000001 000005dc "
#define GENERAL_FIELDS " hop-count=2 bandwidth=1G latency-us=100 mtu=1500"

struct example {
	const char *bytes, *fields;
	const char *written;
};

/* clang-format off */
#define SAME(bytes, fields) { bytes, fields, bytes }

static const struct example examples[] = {
	/* RFC 2205 appendix A. */
	SAME("0008 0063 deadbeef", "data=deadbeef"),
	SAME("000c 0101 c0000201 11 01 1388", "destination=192.0.2.1 protocol=17 flags=0x1 port=5000"),
	SAME("0018 0102" V6("01") "06 00 0050", "destination=2001:db8::1 protocol=6 flags=0x0 port=80"),
	SAME(HOP, "address=10.0.1.1 handle=7"),
	SAME("0018 0302" V6("01") "80000001", "address=2001:db8::1 handle=2147483649"),
	SAME("0018 0401 80 00 010203040506 1112131415161718 d1d2d3d4",
	     "flags=0x80 key-id=010203040506 sequence=1112131415161718 digest=d1d2d3d4"),
	SAME(TIME_VALUES, "refresh-ms=30000"),
	SAME(ERROR_SPEC, "node=10.0.1.2 flags=0x4 code=24 value=2 meaning=bad strict node"),
	SAME("0018 0602" V6("02") "01 0d 7f01",
	     "node=2001:db8::2 flags=0x1 code=13 value=32513 meaning=unknown object class"),
	SAME("000c 0701 0a000001 0a000002", "senders: address=10.0.0.1; address=10.0.0.2;"),
	SAME("0014 0702" V6("01"), "senders: address=2001:db8::1;"),
	SAME(FF, "style=FF options=0xa"),
	SAME("0008 0801 00000011", "style=WF options=0x11"),
	SAME("0008 0801 00000009", "style=unknown options=0x9"),
	SAME("000c 0a01 c0000202 0000 1389", "address=192.0.2.2 port=5001"),
	SAME("0018 0b02" V6("02") "0000 1389", "address=2001:db8::2 port=5001"),
	SAME("0018 0b03" V6("02") "00 010001", "address=2001:db8::2 flow-label=65537"),
	SAME("0008 0e01 00080000", "data=00080000"),
	SAME(CONFIRM, "address=10.255.0.9"),
	SAME("0014 0f02" V6("09"), "address=2001:db8::9"),

	/* RFC 2210 section 3, and the null service of RFC 2997. */
	SAME(TSPEC, "service=1" BUCKET_FIELDS),
	SAME("0024 0902 00000007 05000006" BUCKET, "service=5" BUCKET_FIELDS),
	SAME("0030 0902 0000000a 02000009" BUCKET "82000002 4cee6b28 0000000a",
	     "service=2" BUCKET_FIELDS " guaranteed-rate=1G slack-us=10"),
	SAME("0014 0902 00000003 06000002 80000001 000005dc", "service=6 max-packet-size=1500"),
	SAME("0024 0902 00000007 63000006" BUCKET, "service=99" BUCKET_FIELDS),
	SAME("0054 0d02 00000013 01800008" GENERAL
	     "02800008 85000001 00000001 86000001 00000002 87000001 00000003 88000001 00000004 05000000",
	     "break=1" GENERAL_FIELDS " services: service=2 break=1 c-total=1 d-total=2 c-sum=3 d-sum=4;"
	     " service=5 break=0;"),
	SAME("0038 0d02 0000000c 01000008" GENERAL "05000002 06000001 4bee6b28",
	     "break=0" GENERAL_FIELDS " services: service=5 break=0 bandwidth=250M;"),

	/* RFC 3209 sections 4 and 5. */
	SAME(SESSION, "destination=10.255.0.9 tunnel-id=5 extended-tunnel-id=10.255.0.1"),
	SAME("0028 0108" V6("09") "0000 ffff" V6("01"),
	     "destination=2001:db8::9 tunnel-id=65535 extended-tunnel-id=2001:db8::1"),
	SAME(SENDER, "address=10.255.0.1 lsp-id=2"),
	SAME("0018 0a08" V6("01") "0000 0102", "address=2001:db8::1 lsp-id=258"),
	SAME("0008 1001 000fffff", "label=1048575"),
	SAME("0008 1301 0000 86dd", "l3pid=0x86dd"),
	SAME("0010 1302 0000 0800 8001 0020 0002 0040", "l3pid=0x800 range-min=0x80010020 range-max=0x20040"),
	SAME("0010 1303 0000 0800 01000010 000003e8", "l3pid=0x800 range-min=0x1000010 range-max=0x3e8"),
	SAME("0024 1401 01 08 0a000100 18 00  82 14" V6("07") "80 00  a0 04 fbf4",
	     "subobjects: type=1 address=10.0.1.0 prefix-length=24 loose=0;"
	     " type=2 address=2001:db8::7 prefix-length=128 loose=1; type=32 as=64500 loose=1;"),
	SAME("0018 1501 01 08 0a000101 20 03  03 08 01 01 00008000  81 04 beef",
	     "subobjects: type=1 address=10.0.1.1 prefix-length=32 flags=0x3;"
	     " type=3 label=32768 label-ctype=1 flags=0x1; type=129 data=beef;"),
	SAME("000c 1601 00000001 00000002", "ack=0 source-instance=0x1 destination-instance=0x2"),
	SAME("000c 1602 00000002 00000001", "ack=1 source-instance=0x2 destination-instance=0x1"),
	SAME("0010 cf07 07 03 06 05 7061726973 000000", "name=paris setup-priority=7 hold-priority=3 flags=0x6"),
	SAME("0010 cf07 00 00 00 04 726f0a65 00000000", "name=ro\\x0ae setup-priority=0 hold-priority=0 flags=0x0"),
	SAME("0014 cf01 00000001 00000002 00000004 05 04 40 00",
	     "name= setup-priority=5 hold-priority=4 flags=0x40 exclude-any=0x1 include-any=0x2 include-all=0x4"),

	/* RFC 3473 section 8, RFC 3477 and draft-kompella-mpls-unnum-01. */
	SAME("0018 0303 0aff0001 00000007 0003 000c 0aff0001 00000009",
	     "address=10.255.0.1 handle=7 router-id=10.255.0.1 interface-id=9 tlvs: type=3 data=0aff000100000009;"),
	SAME("0020 0304" V6("01") "00000007 0063 0005 aa000000", "address=2001:db8::1 handle=7 tlvs: type=99 data=aa;"),
	SAME("0020 0603 0aff0002 00 18 0010 0001 0008 0a000101 0003 000c 0aff0001 00000009",
	     "node=10.255.0.2 flags=0x0 code=24 value=16 meaning=unknown interface index router-id=10.255.0.1"
	     " interface-id=9 tlvs: type=1 data=0a000101; type=3 data=0aff000100000009;"),
	SAME("0020 0604" V6("02") "00 19 0007 0001 0008 0a000101",
	     "node=2001:db8::2 flags=0x0 code=25 value=7 meaning=link maintenance required tlvs: type=1 data=0a000101;"),
	SAME("000c c101 0aff0001 00010000", "router-id=10.255.0.1 interface-id=65536"),
	SAME("0014 1401 04 04 0007  84 0c 0000 0aff0004 00000009",
	     "subobjects: type=4 interface-id=7 loose=0; type=4 router-id=10.255.0.4 interface-id=9 loose=1;"),
	SAME("0018 1501 04 08 01 00 0000 0007  04 0c 02 00 0aff0004 00000009",
	     "subobjects: type=4 interface-id=7 flags=0x1; type=4 router-id=10.255.0.4 interface-id=9 flags=0x2;"),

	/* RFC 5420 section 3. */
	SAME("000c 4301 0001 0008 10000000", "flags=0x10000000 tlvs: type=1 data=10000000;"),
	SAME("0018 c501 0009 0006 abcd0000 0001 000c 00020000 00000001",
	     "flags=0x20000 tlvs: type=9 data=abcd; type=1 data=0002000000000001;"),

	/* RFC 4875 section 19 and RFC 8149 section 5.3. */
	SAME(P2MP_SESSION, "p2mp-id=100 tunnel-id=5 extended-tunnel-id=10.255.0.1"),
	SAME("001c 010e 00000064 0000 0005" V6("01"), "p2mp-id=100 tunnel-id=5 extended-tunnel-id=2001:db8::1"),
	SAME(P2MP_SENDER, "address=10.255.0.1 lsp-id=2 sub-group-originator=10.255.0.3 sub-group-id=4"),
	SAME("002c 0a0d" V6("01") "0000 0002" V6("03") "0000 0004",
	     "address=2001:db8::1 lsp-id=2 sub-group-originator=2001:db8::3 sub-group-id=4"),
	SAME(S2L("07"), "address=10.255.0.7"),
	SAME("0014 3202" V6("07"), "address=2001:db8::7"),
	SAME(SERO("07"), "subobjects: type=1 address=10.255.0.7 prefix-length=32 loose=0;"),
	SAME(SRRO("07"), "subobjects: type=1 address=10.255.0.7 prefix-length=32 flags=0x0;"),
	SAME(FRAGMENT, "id=4660 total=3 number=2"),

	/* Reserved fields are ignored, and written as zeros. */
	{ "0010 0107 0aff0009 ffff 0005 0aff0001",
	  "destination=10.255.0.9 tunnel-id=5 extended-tunnel-id=10.255.0.1", SESSION },
	{ "0014 0b0c 0aff0001 ffff 0002 0aff0003 ffff 0004",
	  "address=10.255.0.1 lsp-id=2 sub-group-originator=10.255.0.3 sub-group-id=4", P2MP_SENDER },
	{ "0008 0801 fffffff2", "style=SE options=0x12", SE },
	{ "0008 1301 ffff 0800", "l3pid=0x800", REQUEST },
	{ "0024 0c02 0fff0007 017f0006" BUCKET, "service=1" BUCKET_FIELDS, TSPEC },
	{ "000c c802 0108 0aff0007 20 ff",
	  "subobjects: type=1 address=10.255.0.7 prefix-length=32 loose=0;", SERO("07") },

	/* Parameters in another order, unknown or absent. */
	{ "002c 0c02 00000009 01000008 63000001 00000000" BUCKET, "service=1" BUCKET_FIELDS, TSPEC },
	{ "001c 0d02 00000005 01000004 08000001 00000064 04000001 00000002",
	  "break=0 hop-count=2 bandwidth=inf latency-us=100 mtu=4294967295 services:",
	  "0030 0d02 0000000a 01000008 04000001 00000002 06000001 7f800000 08000001 00000064"
	  " 0a000001 ffffffff 05000000" },

	/* Only printed: RFC 2961, 3473 and 4090. One that does not fit its layout is bytes. */
	SAME("000c 1701 01 000102 00000007", "flags=0x1 epoch=258 id=7"),
	SAME("0010 1901 00 000102 00000007 00000008", "flags=0x0 epoch=258 messages: id=7; id=8;"),
	SAME("0008 1304 01 01 0800", "encoding=1 switching-type=1 gpid=0x800"),
	SAME("000c 8301 0000ea60 0001d4c0", "restart-ms=60000 recovery-ms=120000"),
	SAME("0008 3f07 0000ea60", "data=0000ea60"),
	SAME("0018 cd01 07 06 10 02 4bee6b28 00000001 00000002 00000004",
	     "setup-priority=7 hold-priority=6 hop-limit=16 flags=0x2 bandwidth=250M include-any=0x1"
	     " exclude-any=0x2 include-all=0x4"),
	SAME("000c 3f07 0aff0002 0aff0003", "detours: plr=10.255.0.2 avoid-node=10.255.0.3;"),
};
/* clang-format on */

/* Writes the fields of a message's last object on one line. */
struct flattener {
	struct wire_visitor visitor;
	struct text line;
	unsigned depth;
};

enum {
	IN_OBJECT = 2,
	IN_PART = 4
};

static void flatten_field(struct wire_visitor *visitor, const struct wire_field *field)
{
	struct flattener *flat = container_of(visitor, struct flattener, visitor);

	if (flat->depth == IN_OBJECT && field->in_title)
		return;
	text_printf(&flat->line, " %s=", field->name);
	if (field->kind == WIRE_FIELD_TEXT || field->kind == WIRE_FIELD_PROBLEM)
		text_printf(&flat->line, "%s", field->text);
	else if (field->kind == WIRE_FIELD_BANDWIDTH)
		text_printf(&flat->line, "%s", BANDWIDTH_TEXT(field->number));
	else if (field->kind == WIRE_FIELD_REAL)
		text_printf(&flat->line, "%g", field->real);
	else if (field->kind == WIRE_FIELD_BYTES)
		for (size_t i = 0; i < field->bytes.length; i++)
			text_printf(&flat->line, "%02x", field->bytes.data[i]);
	else
		text_printf(&flat->line, field->kind == WIRE_FIELD_BITS ? "0x%" PRIx64 : "%" PRIu64,
			    field->number);
}

static void flatten_begin(struct wire_visitor *visitor, const char *name)
{
	struct flattener *flat = container_of(visitor, struct flattener, visitor);

	if (flat->depth == IN_OBJECT)
		text_printf(&flat->line, " %s:", name);
	if (++flat->depth == IN_OBJECT)
		flat->line = text_over(flat->line.data, flat->line.capacity);
}

static void flatten_end(struct wire_visitor *visitor)
{
	struct flattener *flat = container_of(visitor, struct flattener, visitor);

	if (flat->depth-- == IN_PART)
		text_printf(&flat->line, ";");
}

static void each_object_reads_as_its_rfc_says(void **state UNUSED)
{
	for (size_t i = 0; i < ARRAY_SIZE(examples); i++) {
		char objects_buffer[512], line[512];
		struct text objects = text_over(objects_buffer, sizeof(objects_buffer));
		struct flattener flat = { { flatten_field, flatten_begin, flatten_begin,
					    flatten_end },
					  text_over(line, sizeof(line)),
					  0 };

		text_printf(&objects, P2MP_SESSION "%s", examples[i].bytes);
		wire_print(message_of(WIRE_PATH, objects.data), &flat.visitor);
		assert_string_equal(line + 1, examples[i].fields);
	}
}

static struct writer empty_writer(void)
{
	static uint8_t buffer[512];

	return writer_over(buffer, sizeof(buffer));
}

static void each_object_is_written_as_its_rfc_says(void **state UNUSED)
{
	for (size_t i = 0; i < ARRAY_SIZE(examples); i++) {
		struct span bytes = bytes_of(examples[i].bytes);
		struct writer out = empty_writer();
		struct wire_raw_object object;

		assert_true(wire_next_object(&bytes, &object));
		reencode_object(&out, &object);
		assert_bytes(writer_span(&out), examples[i].written);
	}
}

static void an_interface_alone_makes_the_if_id_form(void **state UNUSED)
{
	struct wire_interface link = { addr_from_ipv4(0x0aff0001), 9 };
	struct writer out = empty_writer();

	wire_put_hop(&out, &(struct wire_hop){ link.router, 7, .interface = link });
	wire_put_error(&out, &(struct wire_error){ link.router, 0, 24, 16, .interface = link });
	assert_bytes(writer_span(&out), "0018 0303 0aff0001 00000007 0003 000c 0aff0001 00000009"
					"0018 0603 0aff0001 00180010 0003 000c 0aff0001 00000009");
}

static void a_name_is_padded_and_cut_to_what_its_length_can_say(void **state UNUSED)
{
	struct wire_session_attribute attribute = { .name = span_of_string("paris") };
	struct writer out = empty_writer();
	uint8_t long_name[300];

	wire_put_session_attribute(&out, &attribute);
	assert_bytes(writer_span(&out), "0010 cf07 00000005 7061726973 000000");

	memset(long_name, 'a', sizeof(long_name));
	attribute.name = (struct span){ long_name, sizeof(long_name) };
	out = empty_writer();
	wire_put_session_attribute(&out, &attribute);
	assert_bytes((struct span){ out.data, 9 }, "0108 cf07 000000ff 61");
	assert_bytes(span_from(writer_span(&out), 0x106), "6100");
}

static void an_object_without_an_address_spoils_the_message(void **state UNUSED)
{
	struct writer out = empty_writer();

	wire_begin(&out, WIRE_PATH_ERR, 1);
	wire_put_sender(&out, CLASS_SENDER_TEMPLATE, &(struct wire_sender){ .kind = SESSION_P2P });
	assert_int_equal(wire_finish(&out).length, 0);
}

static void flags_go_into_the_attributes_that_are_there(void **state UNUSED)
{
	static const struct {
		uint32_t flags;
		const char *tlvs, *object;
	} cases[] = {
		{ 0, "", "" },
		{ ATTRIBUTE_MASK(ATTRIBUTE_TREE_REEVALUATION), "", "000c c501 0001 0008 00020000" },
		{ 0, "0009 0004", "0008 c501 0009 0004" },
		{ 1, "0009 0004", "0010 c501 0009 0004 0001 0008 00000001" },
		{ 1, "0001 0004", "000c c501 0001 0008 00000001" },
		{ 0, "0001 000c ffffffff 00000002", "0010 c501 0001 000c 00000000 00000002" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct writer out = empty_writer();

		wire_put_attributes(
			&out, CLASS_LSP_ATTRIBUTES,
			&(struct wire_attributes){ cases[i].flags, bytes_of(cases[i].tlvs) });
		assert_bytes(writer_span(&out), cases[i].object);
	}
}

/* RFC 5420 section 5.2. */
static void the_first_unknown_attribute_is_named(void **state UNUSED)
{
	static const struct {
		const char *tlvs;
		uint8_t code;
		uint16_t value;
	} cases[] = {
		{ "0001 000c 10000000 00000000", 0, 0 },
		{ "0001 0008 90000000", 30, 0 },
		{ "0001 0008 10020001 0009 0004", 30, 14 },
		{ "0001 000c 10000000 10000000", 30, 35 },
		{ "0001 0008 10000000 0109 0004", 29, 0x109 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct wire_attributes attributes = { .tlvs = bytes_of(cases[i].tlvs) };
		uint16_t value = 0;
		uint8_t code = 0;

		assert_int_equal(wire_attributes_find_unknown(&attributes,
							      ATTRIBUTE_MASK(ATTRIBUTE_INTEGRITY),
							      &code, &value),
				 cases[i].code != 0);
		assert_int_equal(code, cases[i].code);
		assert_int_equal(value, cases[i].value);
	}
}

static void a_bandwidth_of_six_digits_crosses_the_wire_unchanged(void **state UNUSED)
{
	uint64_t seed = 1, bps;

	for (int round = 0; round < 100000; round++) {
		uint64_t sent = random_below(&seed, 1000001);

		for (size_t zeros = random_below(&seed, 10); zeros; zeros--)
			sent *= 10;
		assert_true(bandwidth_from_rate(bandwidth_to_rate(sent), &bps));
		assert_int_equal(bps, sent);
	}
}

static void any_other_bandwidth_changes_only_once(void **state UNUSED)
{
	uint64_t seed = 1, bps;

	for (int round = 0; round < 100000; round++) {
		uint64_t sent = random_next(&seed) % BANDWIDTH_MAX;
		float rate = bandwidth_to_rate(sent >> random_below(&seed, 50));

		assert_true(bandwidth_from_rate(rate, &bps));
		assert_true(bandwidth_to_rate(bps) == rate);
	}
}

static void impossible_rates_are_refused(void **state UNUSED)
{
	static const float rates[] = { -1, NAN, INFINITY, 1.2500001e14F };
	uint64_t bps;

	for (size_t i = 0; i < ARRAY_SIZE(rates); i++)
		assert_false(bandwidth_from_rate(rates[i], &bps));
	assert_true(bandwidth_from_rate(1.25e14F, &bps));
	assert_int_equal(bps, BANDWIDTH_MAX);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_object_reads_as_its_rfc_says),
		cmocka_unit_test(each_object_is_written_as_its_rfc_says),
		cmocka_unit_test(an_interface_alone_makes_the_if_id_form),
		cmocka_unit_test(a_name_is_padded_and_cut_to_what_its_length_can_say),
		cmocka_unit_test(an_object_without_an_address_spoils_the_message),
		cmocka_unit_test(flags_go_into_the_attributes_that_are_there),
		cmocka_unit_test(the_first_unknown_attribute_is_named),
		cmocka_unit_test(a_bandwidth_of_six_digits_crosses_the_wire_unchanged),
		cmocka_unit_test(any_other_bandwidth_changes_only_once),
		cmocka_unit_test(impossible_rates_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
