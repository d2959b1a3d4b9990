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

		hops = net_text(net, "%s%s%s", hops, i ? " " : "", net_address(net, to, from));
		from = to;
	}
	return net_via(net, hops);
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

/* What b, c and d record. */
struct mix {
	const char *styles[3];
	const unsigned *labels;
};

static const char *recorded(struct net *net, const struct mix *mix)
{
	const char *route = "";
	size_t length = WIRE_OBJECT_HEADER_SIZE;

	for (size_t i = 0; i < ARRAY_SIZE(mix->styles); i++) {
		for (const char *part = mix->styles[i]; *part; part++, length += 8) {
			if (*part == 'N')
				route = net_text(net, "%s" ADDRESS("0aff00%02zx", "20"), route,
						 i + 2);
			else if (*part == 'I')
				route = net_text(net, "%s" ADDRESS("0a00%02zx02", "00"), route,
						 i + 1);
			else
				route = net_text(net, "%s" RECORDED_LABEL("01", "%02x"), route,
						 mix->labels[i]);
		}
	}
	return net_text(net, "%04zx 1501 %s", length, route);
}

struct bypass {
	const char *destination, *via;
	size_t ends_at; /* in a mix */
	char named_by;
};

static void check_mix(struct net *net, const struct bypass *bypass, const struct mix *mix)
{
	const char *const *style = mix->styles;
	struct rewrite rewrite = { "b", "a", recorded(net, mix) };
	bool must_serve = style[0] == style[1] && style[1] == style[2] && bypass->ends_at == 1 &&
			  strchr(style[1], bypass->named_by);
	struct branch_view branch;

	net_filter(net, record_as, &rewrite);
	/* A refresh comes within that. */
	net_run(net, SECONDS(46));
	net_filter(net, NULL, NULL);
	net_forget(net);
	branch = net_branch(net, "a", "t");
	if (branch.protection_flags & RECORD_NODE_PROTECTION
		    ? branch.merge_label != mix->labels[bypass->ends_at]
		    : must_serve)
		fail_msg("%s %s %s with labels %u %u %u: %u for %s", style[0], style[1], style[2],
			 mix->labels[0], mix->labels[1], mix->labels[2], branch.merge_label,
			 bypass->destination);
}

/* a has no TE database, and one bypass, to a node ID or an interface of c or of d. */
static void in_no_mix_of_styles_does_a_bypass_get_another_routers_label(void **state)
{
	static const struct bypass bypasses[] = { { "10.255.0.3", "x c", 1, 'N' },
						  { "10.0.2.2", "x c", 1, 'I' },
						  { "10.255.0.4", "x c y d", 2, 'N' },
						  { "10.0.3.2", "x c y d", 2, 'I' } };
	static const unsigned labels[][3] = { { 20, 30, 40 }, { 20, 20, 40 }, { 20, 30, 30 } };
	const size_t n = ARRAY_SIZE(styles);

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
		for (size_t k = 0; k < n * n * n * ARRAY_SIZE(labels); k++)
			check_mix(net, &bypasses[i],
				  &(struct mix){ { styles[k % n], styles[k / n % n],
						   styles[k / n / n % n] },
						 labels[k / n / n / n] });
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
