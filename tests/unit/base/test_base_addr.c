/* Addresses and prefixes: text both ways, kinds of address, and matching against plain masks. */
#include "../testing.h"

#include "rsvpd/base/addr.h"

static struct prefix parsed(const char *text)
{
	struct prefix prefix;

	assert_true(prefix_parse(text, &prefix));
	return prefix;
}

static void text_comes_back_in_its_canonical_form(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ "10.0.1.1", "10.0.1.1/32" },
		{ "10.0.1.1/30", "10.0.1.1/30" },
		{ "0.0.0.0/0", "0.0.0.0/0" },
		{ "2001:DB8:0:0::1", "2001:db8::1/128" },
		{ "ffff:ffff:ffff:ffff:ffff:ffff:255.255.255.255/128",
		  "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff/128" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct prefix prefix = parsed(cases[i][0]);

		assert_string_equal(PREFIX_TEXT(&prefix), cases[i][1]);
	}
	assert_string_equal(ADDR_TEXT(&(struct addr){ 0 }), "-");
}

static void near_misses_are_refused(void **state UNUSED)
{
	static const char *const cases[] = {
		"",
		"/8",
		"10.0.1",
		"10.0.1.256",
		"10.0.1.1/",
		"10.0.1.1/33",
		"10.0.1.1/-1",
		"10.0.1.1/+8",
		"10.0.1.1/ 8",
		"10.0.1.1/8x",
		"10.0.1.1/4294967304",
		"::/129",
		"fe80::1%eth0",
		"0000:0000:0000:0000:0000:0000:0000:0000:0000:0000/8",
	};
	struct prefix prefix;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		if (prefix_parse(cases[i], &prefix))
			fail_msg("accepted \"%s\"", cases[i]);
}

static void only_what_a_router_can_own_is_unicast(void **state UNUSED)
{
	static const struct {
		const char *text;
		bool unicast, multicast;
	} cases[] = {
		{ "10.0.0.1", true, false },
		{ "223.255.255.255", true, false },
		{ "0.0.0.0", false, false },
		{ "127.0.0.1", false, false },
		{ "224.0.0.0", false, true },
		{ "239.255.255.255", false, true },
		{ "255.255.255.255", false, false },
		{ "2001:db8::1", true, false },
		{ "::", false, false },
		{ "::1", false, false },
		{ "ff02::1", false, true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct addr addr = parsed(cases[i].text).addr;

		assert_int_equal(addr_is_unicast(&addr), cases[i].unicast);
		assert_int_equal(addr_is_multicast(&addr), cases[i].multicast);
	}
	assert_false(addr_is_unicast(&(struct addr){ 0 }));
}

static void prefixes_match_as_masks_do(void **state UNUSED)
{
	uint64_t seed = 1;

	for (int round = 0; round < 10000; round++) {
		uint32_t base = (uint32_t)random_next(&seed);
		uint32_t other = base ^ UINT32_C(1) << random_below(&seed, 32);
		struct prefix prefix = { addr_from_ipv4(base), (uint8_t)random_below(&seed, 33) };
		uint32_t mask = (uint32_t)(UINT64_MAX << (32 - prefix.length));
		struct addr addr = addr_from_ipv4(other);
		struct prefix network = prefix_network(&prefix);

		assert_int_equal(prefix_contains(&prefix, &addr), (base & mask) == (other & mask));
		assert_int_equal(addr_to_ipv4(&network.addr), base & mask);
	}
}

static void families_never_match(void **state UNUSED)
{
	struct prefix ipv4 = parsed("0.0.0.0/0"), ipv6 = parsed("::/0");

	assert_true(prefix_contains(&ipv6, &ipv6.addr));
	assert_false(prefix_contains(&ipv4, &ipv6.addr));
	assert_false(prefix_equal(&ipv4, &ipv6));
	assert_true(addr_compare(&ipv4.addr, &ipv6.addr) < 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(text_comes_back_in_its_canonical_form),
		cmocka_unit_test(near_misses_are_refused),
		cmocka_unit_test(only_what_a_router_can_own_is_unicast),
		cmocka_unit_test(prefixes_match_as_masks_do),
		cmocka_unit_test(families_never_match),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
