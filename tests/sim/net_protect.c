/* What the fast reroute scenarios share. */
#include "net_protect.h"

#include "net_private.h"

#define LINE "'bandwidth': '100M'%s"
#define BY_X "'bandwidth': '100M', 'metric': 20"
#define BY_Y "'bandwidth': '100M', 'metric': 30"

struct net *net_ladder(void **state, const char *members)
{
	char buffer[1024];
	struct text links = text_over(buffer, sizeof(buffer));

	text_printf(&links,
		    "a b: " LINE "; b c: " LINE "; c d: " LINE "; a x: " BY_X "; b x: " BY_X
		    "; c x: " BY_X "; b y: " BY_Y "; c y: " BY_Y "; d y: " BY_Y,
		    members, members, members);
	return net_sketch(state, links.data);
}

void net_protect_all(struct net *net)
{
	for (size_t i = 0; i < 2 * net->topology->link_count; i++) {
		const struct topology_end *end = topology_end_at(net->topology, i);

		if (!end->router->host)
			net_configure(net, end->router->name,
				      "{'interface': [{'name': '%s', 'protect': true}]}",
				      end->interface);
	}
}

void net_signal_protected(struct net *net, bool pinned, const char *members)
{
	net_signal(net, "a", "t", "d", "%s%s%s", members, pinned ? ", " : "",
		   pinned ? net_via(net, "b c d") : "");
	net_run_checked(net, SECONDS(5));
	assert_string_equal(net_route(net, "a", "t"), "a b c d");
}

struct branch_view net_branch(struct net *net, const char *router, const char *name)
{
	const struct lsp *lsp = net_find_lsp(net, router, name);
	struct branch_view view;

	assert_non_null(lsp);
	assert_non_null(lsp_next_branch(lsp, NULL));
	branch_view(lsp_next_branch(lsp, NULL), &view);
	return view;
}

const char *net_bypass_route(struct net *net, const char *router, const char *name)
{
	const struct branch_view branch = net_branch(net, router, name);

	return branch.protection_flags ? net_route(net, router, branch.bypass) : "";
}

const char *net_recorded_flags(struct net *net, const char *router)
{
	const char *flags = "";
	struct leaf_view leaf;
	struct route_hop hop;

	leaf_view(lsp_next_leaf(net_find_lsp(net, router, "t"), NULL), &leaf);
	while (route_next(&leaf.recorded_route, ROUTE_RECORDED, &hop))
		if (hop.kind == HOP_PREFIX && hop.flags & RECORD_NODE_ID)
			flags = net_text(net, "%s%s%x", flags, *flags ? " " : "",
					 hop.flags & ~RECORD_NODE_ID);
	return flags;
}

void assert_torn_down_cleanly(struct net *net)
{
	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	net_run_checked(net, SECONDS(3));
	assert_null(net_find_lsp(net, "d", "t"));
	assert_nothing_left(net);
}
