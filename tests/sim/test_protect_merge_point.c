/* Finding the merge point and its label in a recorded route: RFC 4090 section 6.4.1, RFC 4561. */
#include "net_protect.h"

/* clang-format off */
#define ADDRESS(address, flags) "0108 " address " 20" flags " "
#define RECORDED_LABEL(flags, label) "0308 " flags "01 000000" label " "
/* clang-format on */

struct rewrite {
	const char *from, *to, *route;
};

static enum net_verdict record_as(struct net *net, struct net_message *message, void *context)
{
	const struct rewrite *rewrite = context;

	if (net_matches(message,
			NET_MATCH(.from = rewrite->from, .to = rewrite->to, .type = WIRE_RESV)))
		net_set_octets(net, message, rewrite->route);
	return NET_PASS;
}

/* Strict hops by the addresses of links, which need no TE database. Names have one letter. */
static const char *by_links(struct net *net, const char *from, const char *routers)
{
	const char *hops = "";

	for (size_t i = 0; i < strlen(routers); i += 2) {
		const char *to = net_text(net, "%c", routers[i]);

		hops = net_text(net, "%s%s{'index': %zu, 'address': '%s'}", hops, i ? ", " : "",
				i + 1, net_address(net, to, from));
		from = to;
	}
	return net_text(net, "'hop': [%s]", hops);
}

static void the_merge_point_and_its_label_are_found_however_they_are_recorded(void **state)
{
	/* clang-format off */
	static const struct {
		const char *route, *bypass;
	} cases[] = {
		{ "0024 1501 " ADDRESS("0a000202", "00") RECORDED_LABEL("01", "63")
		  ADDRESS("0a000302", "00") RECORDED_LABEL("01", "64"), "b y d" },
		{ "0024 1501 " ADDRESS("0aff0003", "20") RECORDED_LABEL("01", "63")
		  ADDRESS("0aff0004", "20") RECORDED_LABEL("01", "64"), "b y d" },
		{ "0044 1501 " ADDRESS("0aff0003", "29") RECORDED_LABEL("01", "63")
		  ADDRESS("0a000202", "09") RECORDED_LABEL("01", "63")
		  ADDRESS("0aff0004", "20") RECORDED_LABEL("01", "64")
		  ADDRESS("0a000302", "00") RECORDED_LABEL("01", "64"), "b y d" },
		{ "0034 1501 " ADDRESS("0a000202", "00") RECORDED_LABEL("01", "63")
		  ADDRESS("0aff0003", "20") ADDRESS("0a000302", "00") RECORDED_LABEL("01", "64")
		  ADDRESS("0aff0004", "20"), "b y d" },
		/* A label for one interface, or none, leaves only the link to protect. */
		{ "0024 1501 " ADDRESS("0a000202", "00") RECORDED_LABEL("01", "63")
		  ADDRESS("0a000302", "00") RECORDED_LABEL("00", "64"), "b x c" },
		{ "0014 1501 " ADDRESS("0a000202", "00") ADDRESS("0a000302", "00"), "b x c" },
	};
	/* clang-format on */

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = net_ladder(state, "");
		struct rewrite rewrite = { "c", "b", cases[i].route };
		struct branch_view branch;

		net_protect_all(net);
		net_filter(net, record_as, &rewrite);
		net_signal_protected(net, false, "'protect': 'node'");
		branch = net_branch(net, "b", "t");
		assert_string_equal(net_bypass_route(net, "b", "t"), cases[i].bypass);
		assert_int_equal(
			branch.merge_label,
			branch.protection_flags & RECORD_NODE_PROTECTION ? 0x64 : branch.out_label);
	}
}

/* Of a router's node ID, interface and label, the orders that are in use or in the RFC. */
static const char *const styles[] = { "IL", "NL", "NIL", "INL", "NLI", "ILN", "NLIL" };

/* Router 2 is b. Each has its number as the last digit of its label. */
static const char *recorded(struct net *net, unsigned router, const char *style)
{
	const char *route = "";

	for (; *style; style++)
		route = *style == 'N'
				? net_text(net, "%s" ADDRESS("0aff00%02x", "20"), route, router)
			: *style == 'I'
				? net_text(net, "%s" ADDRESS("0a00%02x02", "00"), route, router - 1)
				: net_text(net, "%s" RECORDED_LABEL("01", "6%x"), route, router);
	return route;
}

static struct branch_view protection_with(struct net *net, const char *b, const char *c,
					  const char *d)
{
	size_t length = WIRE_OBJECT_HEADER_SIZE + 8 * (strlen(b) + strlen(c) + strlen(d));

	net_filter(
		net, record_as,
		&(struct rewrite){ "b", "a",
				   net_text(net, "%04zx 1501 %s%s%s", length, recorded(net, 2, b),
					    recorded(net, 3, c), recorded(net, 4, d)) });
	/* A refresh comes within that. */
	net_run(net, SECONDS(46));
	net_filter(net, NULL, NULL);
	net_forget(net);
	return net_branch(net, "a", "t");
}

/* a has no TE database, and one bypass, to a node ID or an interface of c or of d. */
static void in_no_mix_of_styles_does_a_bypass_get_another_routers_label(void **state)
{
	static const struct {
		const char *destination, *via;
		char named_by; /* 0: it is not to be used */
	} bypasses[] = { { "10.255.0.3", "x c", 'N' },
			 { "10.0.2.2", "x c", 'I' },
			 { "10.255.0.4", "x c y d", 0 },
			 { "10.0.3.2", "x c y d", 0 } };
	const size_t count = ARRAY_SIZE(styles);

	for (size_t i = 0; i < ARRAY_SIZE(bypasses); i++) {
		struct net *net = net_ladder(state, "");

		net_unconfigure(net, "a", "{'ted': null}");
		net_signal_protected(net, false,
				     net_text(net, "'protect': 'node', 'cspf': false, %s",
					      by_links(net, "a", "b c d")));
		net_replace_tunnel(net, "a",
				   "{'name': 'mine', 'destination': '%s', 'bypass-for': 'b', "
				   "'cspf': false, %s}",
				   bypasses[i].destination, by_links(net, "a", bypasses[i].via));
		for (size_t mix = 0; mix < count * count * count; mix++) {
			const char *b = styles[mix % count], *c = styles[mix / count % count];
			const char *d = styles[mix / count / count];
			struct branch_view branch = protection_with(net, b, c, d);
			bool is_ready = branch.protection == PROTECTION_READY;

			if (is_ready && (!bypasses[i].named_by || branch.merge_label != 0x63))
				fail_msg("%s %s %s: label %x for %s", b, c, d, branch.merge_label,
					 bypasses[i].destination);
			if (!is_ready && b == c && c == d && bypasses[i].named_by &&
			    strchr(c, bypasses[i].named_by))
				fail_msg("%s throughout: %s is not found", c,
					 bypasses[i].destination);
		}
		assert_true(net_is_up(net, "a", "mine"));
	}
}

/* RFC 4561 section 4, case 2: it goes to a link's address, and b has no TE database. */
static void a_recorded_node_id_tells_where_a_bypass_ends(void **state)
{
	struct net *net = net_ladder(state, "");

	net_unconfigure(net, "b", "{'ted': null}");
	net_signal_protected(net, false,
			     net_text(net, "'protect': 'node', %s", by_links(net, "a", "b c d")));
	net_replace_tunnel(
		net, "b",
		"{'name': 'mine', 'destination': '%s', 'bypass-for': 'c', 'cspf': false, %s}",
		net_address(net, "d", "y"), by_links(net, "b", "y d"));
	net_run(net, SECONDS(1));
	assert_string_equal(net_recorded_flags(net, "a"), "9 0 0");
	net_fail_router(net, "c");
	net_run(net, THREE_LIFETIMES_MS);
	assert_string_equal(net_route(net, "a", "t"), "a b y d");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(the_merge_point_and_its_label_are_found_however_they_are_recorded),
		NET_TEST(in_no_mix_of_styles_does_a_bypass_get_another_routers_label),
		NET_TEST(a_recorded_node_id_tells_where_a_bypass_ends),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
