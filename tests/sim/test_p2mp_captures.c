/* Trees that other implementations signalled, replayed with one of our routers in their midst. */
#include "net_pcap.h"
#include "net_tree.h"

/* The frames of rsvp_session.pcap, on the link from 10.0.12.1 to 10.0.12.2. */
enum frame {
	FRAME_PATH = 6,
	FRAME_RESV,
	FRAME_PATH_ERR,
	FRAME_PATH_TEAR,
	FRAME_RESV_TEAR,
};

struct wanted {
	struct net *net;
	uint64_t frame;
	struct net_message *message;
};

static void take_frame(const struct capture_packet *packet, void *context)
{
	const struct wanted *wanted = context;

	if (packet->frame == wanted->frame)
		net_set_bytes(wanted->net, wanted->message, packet->payload);
}

static struct net_message *recorded(struct net *net, const char *peer, enum frame frame)
{
	struct wanted wanted = { net, frame, net_compose(net, peer, "B", WIRE_PATH) };

	pcap_each_packet("tcpdump/rsvp_session.pcap", take_frame, &wanted);
	return wanted.message;
}

static void set_link(struct net *net, const char *from, const char *to, const char *near,
		     const char *far)
{
	net_set_address(net, from, to, near);
	net_set_address(net, to, from, far);
}

/* Both messages end alike, from their first object of this class on. */
static void assert_same_from(const struct net_message *ours, const struct net_message *theirs,
			     enum wire_class class)
{
	struct span objects = theirs->wire.objects, tail;
	struct wire_raw_object object;

	do {
		tail = objects;
		assert_true(wire_next_object(&objects, &object));
	} while (object.class != class);
	assert_true(ours->wire.objects.length > tail.length);
	assert_memory_equal(
		span_from(ours->wire.objects, ours->wire.objects.length - tail.length).data,
		tail.data, tail.length);
}

static void we_answer_the_recorded_path_with_the_recorded_resv(void **state)
{
	struct net *net = net_build(
		state,
		"{'ted': false, 'routers': [{'name': 'a', 'host': true},"
		" {'name': 'B', 'config': {'labels': {'min': 200000}, 'interface': [{'name': "
		"'a'}]}},"
		" {'name': 'C', 'router-id': '3.3.3.3', 'config': {'labels': {'min': 300000}}},"
		" {'name': 'D', 'router-id': '4.4.4.4', 'config': {'labels': {'min': 400000}}}],"
		" 'links': [{'between': ['a', 'B']}, {'between': ['B', 'C']}, {'between': ['C', "
		"'D']}]}");

	set_link(net, "a", "B", "10.0.12.1/24", "10.0.12.2/24");
	set_link(net, "B", "C", "10.0.23.2/24", "10.0.23.3/24");
	set_link(net, "C", "D", "10.0.34.3/24", "10.0.34.4/24");
	tree_say(net, recorded(net, "a", FRAME_PATH));
	assert_same_from(net_last(net, .to = "a", .type = WIRE_RESV),
			 recorded(net, "a", FRAME_RESV), CLASS_FILTER_SPEC);
	assert_int_equal(net_lsp(net, "C", "TestTunnelP2mp").role, ROLE_BUD);
	tree_say(net, recorded(net, "a", FRAME_PATH_TEAR));
	assert_int_equal(net_counters(net, "D").lsps, 0);
	assert_nothing_left(net);
}

static void we_pass_on_the_recorded_resv_error_and_tear(void **state)
{
	static const uint8_t to_b[] = { 1, 8, 10, 0, 1, 2, 32, 0 };
	struct net *net = tree_network(state, "a-B B-c");
	struct net_message *path = recorded(net, "a", FRAME_PATH);
	uint8_t buffer[64];
	struct writer route = writer_over(buffer, sizeof(buffer)), *out = net_writer(net);

	/* The Path as it would have been one link earlier. */
	set_link(net, "B", "c", "10.0.12.1/24", "10.0.12.2/24");
	writer_bytes(&route, (struct span){ to_b, sizeof(to_b) });
	writer_bytes(&route, path->wire.explicit_route);
	wire_put_route(out, CLASS_EXPLICIT_ROUTE, writer_span(&route));
	wire_put_hop(out, &(struct wire_hop){ .address = path->sent.packet.source });
	net_set_objects(net, path, out);
	net_remove_objects(net, path, CLASS_RECORD_ROUTE);
	tree_say(net, path);
	assert_same_from(net_last(net, .to = "c"), recorded(net, "a", FRAME_PATH),
			 CLASS_S2L_SUB_LSP);

	tree_say(net, recorded(net, "c", FRAME_RESV));
	assert_string_equal(tree_sent(net, .to = "a", .type = WIRE_RESV), "3.3.3.3, 4.4.4.4");
	tree_say(net, recorded(net, "c", FRAME_PATH_ERR));
	assert_string_equal(tree_sent(net, .to = "a", .code = 25, .value = 3), "3.3.3.3, 4.4.4.4");
	assert_true(net_lsp(net, "B", "TestTunnelP2mp").up);
	tree_say(net, recorded(net, "c", FRAME_RESV_TEAR));
	assert_string_equal(tree_sent(net, .to = "a", .type = WIRE_RESV_TEAR), "3.3.3.3, 4.4.4.4");
	assert_false(net_lsp(net, "B", "TestTunnelP2mp").up);
}

static void say_unless_ours(const struct capture_packet *packet, void *context)
{
	struct net *net = context;
	const struct topology_router *sender;
	struct net_message *message;
	struct wire_message wire;

	assert_int_equal(wire_decode(packet->payload, &wire), WIRE_OK);
	sender = sim_owner(net_sim(net), &wire.hop.address);
	if (!sender->host)
		return;
	message = net_compose(net, sender->name, "B", WIRE_PATH);
	net_set_bytes(net, message, packet->payload);
	tree_say(net, message);
}

/* freeRtr gives each leaf a session of its own, so to others its tree is three trees. */
static void we_stand_in_for_the_branch_router_of_a_freertr_tree(void **state)
{
	static const char *const leaves[] = { "x", "y", "z" };
	struct net *net = tree_network(state, "a-B x-B y-B z-B");
	size_t answered = 0;

	pcap_each_packet("freertr/p2mp.pcap", say_unless_ours, net);
	net_for_each_message (resv, net, .to = "a", .type = WIRE_RESV)
		answered |= 1U << (*tree_leaves(net, resv) - 'x');
	assert_int_equal(answered, 7);
	for (size_t i = 0; i < ARRAY_SIZE(leaves); i++) {
		const struct net_message *path = net_last(net, .to = leaves[i], .type = WIRE_PATH);

		/* freeRtr drops a Path without these. */
		assert_true(path->wire.explicit_route.length &&
			    wire_has(&path->wire, CLASS_ADSPEC));
		assert_string_equal(tree_sent(net, .to = leaves[i], .type = WIRE_PATH_TEAR,
					      .has = CLASS_ADSPEC),
				    leaves[i]);
	}
	assert_int_equal(net_counters(net, "B").refused, 0);
	assert_nothing_left(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(we_answer_the_recorded_path_with_the_recorded_resv),
		NET_TEST(we_pass_on_the_recorded_resv_error_and_tear),
		NET_TEST(we_stand_in_for_the_branch_router_of_a_freertr_tree),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
