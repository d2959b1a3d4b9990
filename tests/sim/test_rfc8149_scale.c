/* A tree to 1,000 routers in three levels of areas, at MTU 1500, where messages go astray. */
#include "net_tree.h"

#define BORDERS 20
#define LEAVES 1000
#define TEXT_SIZE (64 * LEAVES)
#define PACKET_SIZE 64
#define PACKET_INTERVAL_MS 50
#define PATIENCE_S 120

/* A - T - B - C - D - border routers - leaves, and a link from B to D that is too dear. */
static struct net *grow_under_faults(void **state, const char *method)
{
	static char links[TEXT_SIZE], leaves[TEXT_SIZE];
	struct text link_text = text_over(links, sizeof(links));
	struct text leaf_text = text_over(leaves, sizeof(leaves));
	struct net *net;

	text_printf(&link_text, "A-T/1 T-B/1 B-C C-D B-D=100");
	for (int border = 0; border < BORDERS; border++)
		text_printf(&link_text, " D-E%d", border);
	for (int leaf = 0; leaf < LEAVES; leaf++) {
		int border = leaf * BORDERS / LEAVES;

		text_printf(&link_text, " E%d-L%d/%d", border, leaf, 2 + leaf);
		text_printf(&leaf_text, "%sL%d {~B ~E%d ~L%d}", leaf ? ", " : "", leaf, border,
			    leaf);
	}
	net = tree_network(state, links);
	net_stop_capture(net);
	net_set_faults(net, .loss = 0.05, .duplication = 0.05, .reordering = 0.2);
	tree_graft(net, "A", leaves);
	tree_set(net, "A",
		 net_text(net, "'reoptimize-method': '%s', 'reoptimize-interval': 20", method));
	for (int s = 0; s < PATIENCE_S && !net_is_up(net, "A", TREE); s++)
		net_run(net, SECONDS(1));
	assert_true(net_is_up(net, "A", TREE));
	return net;
}

static bool any_leaf_crosses_c(struct net *net)
{
	const struct lsp *lsp = net_tunnel(net, "A", TREE).paths[PATH_PRIMARY].lsp;
	const struct addr *c = &net_end(net, "C", "B")->address.addr;
	struct leaf_view view;

	for (const struct leaf *leaf = NULL; (leaf = lsp_next_leaf(lsp, leaf));) {
		leaf_view(leaf, &view);
		if (!view.up || memmem(view.recorded_route.data, view.recorded_route.length,
				       c->bytes, addr_size(c)))
			return true;
	}
	return false;
}

/* Returns the duplicates at the leaf that had most. */
static uint64_t move_without_loss(struct net *net)
{
	const struct prefix *group = net_tunnel(net, "A", TREE).config->prefixes;
	const struct sim_probe probe = { { FWD_PREFIX, .prefix = *group },
					 PACKET_SIZE,
					 SIM_TTL_MAX };
	struct sim_stream *stream =
		sim_stream_start(net_sim(net), net_router(net, "A"), &probe, PACKET_INTERVAL_MS);
	uint64_t most = 0;

	net_set_metric(net, "B", "D", 1);
	net_reoptimize(net, "A", TREE);
	for (int s = 0; s < PATIENCE_S && any_leaf_crosses_c(net); s++)
		net_run(net, SECONDS(1));
	assert_false(any_leaf_crosses_c(net));
	tree_set(net, "A", "'reoptimize-interval': null");
	net_run(net, SECONDS(3));
	sim_stream_stop(stream);
	net_run(net, 100);
	for (int leaf = 0; leaf < LEAVES; leaf++) {
		struct sim_reception got =
			sim_stream_reception(stream, net_router(net, net_text(net, "L%d", leaf)));

		assert_int_equal(got.received, sim_stream_counts(stream).sent);
		most = MAX(most, got.duplicates);
	}

	/* Where a tear was lost, the old branch has to time out. */
	net_set_faults(net, .loss = 0);
	net_run(net, SECONDS(160));
	assert_int_equal(net_reserved(net, "B", "C"), 0);
	assert_int_equal(net_reserved(net, "B", "D"), TREE_BPS);
	assert_true(net_is_up(net, "A", TREE));
	net_check(net);
	return most;
}

static void a_thousand_leaves_move_to_a_new_tree_without_loss_or_duplicates(void **state)
{
	struct net *net = grow_under_faults(state, "tree");
	uint16_t before = net_lsp_id(net, "A", TREE);

	assert_int_equal(move_without_loss(net), 0);
	assert_int_not_equal(net_lsp_id(net, "A", TREE), before);
}

static void a_thousand_leaves_move_by_subgroups_without_loss(void **state)
{
	struct net *net = grow_under_faults(state, "sub-group");
	uint16_t before = net_lsp_id(net, "A", TREE);

	print_message("a leaf got up to %ju packets twice\n", (uintmax_t)move_without_loss(net));
	assert_int_equal(net_lsp_id(net, "A", TREE), before);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_thousand_leaves_move_to_a_new_tree_without_loss_or_duplicates),
		NET_TEST(a_thousand_leaves_move_by_subgroups_without_loss),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
