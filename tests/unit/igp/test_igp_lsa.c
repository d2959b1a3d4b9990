/* LSAs written from the diagrams of RFC 2328, RFC 3630 and RFC 4203. */
#include "../wire/samples.h"
#include "database/lsa.h"

#include <stdio.h>

#define TE_HEADER "0001 420a 01000007 0aff0001 80000001 0000 "
#define ROUTER_HEADER "0001 0201 0aff0001 0aff0001 80000001 0000 "
#define TYPE_AND_ID "0001 0001 01000000 0002 0004 0aff0002 "

static enum lsa_status decode(const char *header, const char *body, struct lsa *out)
{
	char text[1024];

	snprintf(text, sizeof(text), "%s %04zx %s", header, LSA_HEADER_SIZE + bytes_of(body).length,
		 body);
	return lsa_decode(bytes_of(text), out);
}

static enum lsa_status decode_link(const char *tlvs, struct lsa_te_link *out)
{
	enum lsa_status status;
	char text[512];
	struct lsa lsa;

	snprintf(text, sizeof(text), "0002 %04zx %s", bytes_of(tlvs).length, tlvs);
	status = decode(TE_HEADER, text, &lsa);
	if (status == LSA_OK)
		assert_true(lsa_next_te_link(&lsa.items, out));
	return status;
}

static void every_sub_tlv_is_read_and_an_unknown_one_skipped(void **state UNUSED)
{
	struct lsa_te_link link = { 0 };

	assert_int_equal(decode_link("7fff 0003 aabbcc00 " TYPE_AND_ID
				     "0003 0008 0a000101 0a000201 0004 0004 0a000102 "
				     "0005 0004 0000004d 0006 0004 4e9502f9 0007 0004 4cee6b28 "
				     "0008 0020 4cee6b28 4cee6b28 4cee6b28 4cee6b28 "
				     "7f800000 4cee6b28 4bee6b28 00000000 0009 0004 80000001 "
				     "000b 0008 00000007 00000009 0010 0008 00000064 ffffffff",
				     &link),
			 LSA_OK);
	assert_int_equal(link.type, LSA_LINK_POINT_TO_POINT);
	assert_int_equal(link.id, 0x0aff0002);
	assert_string_equal(ADDR_TEXT(&link.te.local_address), "10.0.1.1");
	assert_string_equal(ADDR_TEXT(&link.te.remote_address), "10.0.1.2");
	assert_int_equal(link.te.metric, 77);
	assert_string_equal(BANDWIDTH_TEXT(link.te.maximum_bps), "10G");
	assert_string_equal(BANDWIDTH_TEXT(link.te.reservable_bps), "1G");
	assert_int_equal(link.te.unreserved_bps[4], BANDWIDTH_UNLIMITED);
	assert_string_equal(BANDWIDTH_TEXT(link.te.unreserved_bps[6]), "250M");
	assert_int_equal(link.te.unreserved_bps[7], 0);
	assert_int_equal(link.te.admin_groups, 0x80000001);
	assert_int_equal(link.te.local_id, 7);
	assert_int_equal(link.te.remote_id, 9);
	assert_int_equal(link.te.srlg_count, 2);
	assert_int_equal(link.te.srlgs[1], UINT32_MAX);
}

static void a_malformed_link_is_refused_with_its_cause(void **state UNUSED)
{
	static const struct {
		const char *tlvs;
		enum lsa_status status;
	} cases[] = {
		{ "0001 0001 01000000", LSA_INCOMPLETE_LINK },
		{ "0002 0004 0aff0002", LSA_INCOMPLETE_LINK },
		{ TYPE_AND_ID "0005 0008 00000001", LSA_BAD_LENGTH },
		{ TYPE_AND_ID "0005 0002 00010000", LSA_BAD_LENGTH },
		{ TYPE_AND_ID "0003 0006 0a000101 0a000000", LSA_BAD_LENGTH },
		{ TYPE_AND_ID "0003 0000", LSA_BAD_LENGTH },
		{ TYPE_AND_ID "0008 0004 4cee6b28", LSA_BAD_LENGTH },
		{ TYPE_AND_ID "0010 0005 00000001 01000000", LSA_BAD_LENGTH },
		{ TYPE_AND_ID "0007 0004 7fc00000", LSA_BAD_VALUE },
		{ TYPE_AND_ID "0007 0004 bf800000", LSA_BAD_VALUE },
	};
	struct lsa_te_link link;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(decode_link(cases[i].tlvs, &link), cases[i].status);
}

static void a_router_lsa_has_its_links_whatever_other_metrics_they_carry(void **state UNUSED)
{
	const char *links = "0000 0002 0aff0002 0a000101 0101 000a 08000005 "
			    "0a000901 0a000902 0200 ffff";
	struct lsa_router_link link;
	struct lsa lsa;

	assert_int_equal(decode(ROUTER_HEADER, links, &lsa), LSA_OK);
	assert_true(lsa_next_router_link(&lsa.items, &link) && link.metric == 10);
	assert_true(lsa_next_router_link(&lsa.items, &link) && link.type == LSA_LINK_TRANSIT);
	assert_int_equal(link.data, 0x0a000902);
	assert_false(lsa_next_router_link(&lsa.items, &link));
	assert_int_equal(decode(ROUTER_HEADER, "0000 0002 0aff0002 0a000101 0100 000a", &lsa),
			 LSA_BAD_LENGTH);
}

static void the_header_says_what_is_flushed_and_what_is_not_ours_to_read(void **state UNUSED)
{
	struct lsa lsa;

	assert_int_equal(decode("0e10 420a 01000007 0aff0001 80000001 0000", "", &lsa), LSA_OK);
	assert_true(lsa.flushed);
	assert_int_equal(decode("8001 420a 01000007 0aff0001 80000001 0000", "", &lsa), LSA_OK);
	assert_false(lsa.flushed);
	assert_int_equal(decode("0001 420a 04000000 0aff0001 80000001 0000", "ff", &lsa),
			 LSA_OTHER_KIND);
	assert_int_equal(lsa_decode(bytes_of(TE_HEADER "0013"), &lsa), LSA_BAD_HEADER);
	assert_int_equal(lsa_decode(bytes_of(TE_HEADER "0018"), &lsa), LSA_BAD_LENGTH);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_sub_tlv_is_read_and_an_unknown_one_skipped),
		cmocka_unit_test(a_malformed_link_is_refused_with_its_cause),
		cmocka_unit_test(a_router_lsa_has_its_links_whatever_other_metrics_they_carry),
		cmocka_unit_test(the_header_says_what_is_flushed_and_what_is_not_ours_to_read),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
