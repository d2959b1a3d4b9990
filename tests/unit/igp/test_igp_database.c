/* From what an IGP says to the links of the TE database. We are router 1. */
#include "../testing.h"
#include "database/isis.h"
#include "database/ospf.h"
#include "database/publish.h"
#include "rsvpd/base/text.h"
#include "samples.h"

#include <stdlib.h>

#define LINKS(...) ((const struct sample_link[]){ __VA_ARGS__, { 0 } })
#define NET(subnet, host) IP(10, 0, subnet, host)

static const struct hash_key key = { 1, 2 };

static struct {
	struct ospf_database ospf;
	struct ted *ted;
	struct publication last;
	uint64_t now_ms;
	bool keeps_stale;
} world;

static int set_up(void **state UNUSED)
{
	memset(&world, 0, sizeof(world));
	ospf_database_init(&world.ospf, &key);
	world.ted = ted_new(&key);
	ted_set_clock(world.ted, &world.now_ms);
	return 0;
}

static int tear_down(void **state UNUSED)
{
	ospf_database_clear(&world.ospf);
	ted_free(world.ted);
	return 0;
}

static struct lsa decoded(struct span bytes)
{
	struct lsa lsa;

	assert_int_equal(lsa_decode(bytes, &lsa), LSA_OK);
	return lsa;
}

static void flood(uint32_t area, struct span bytes)
{
	struct lsa lsa = decoded(bytes);

	assert_true(ospf_database_set(&world.ospf, area, &lsa, lsa.router == ID(1)));
}

/* Its router LSA, and a TE LSA for each link. */
static void announce(uint32_t area, unsigned router, const struct sample_link *links)
{
	flood(area, sample_router_lsa(router, links));
	for (unsigned i = 0; links[i].type; i++)
		flood(area, sample_te_lsa(router, i, &links[i]));
}

/* On a numbered link, a router's address ends in its number. */
static struct sample_link numbered(unsigned from, unsigned to, unsigned subnet)
{
	return (struct sample_link){ .type = LSA_LINK_POINT_TO_POINT,
				     .id = ID(to),
				     .data = NET(subnet, from),
				     .metric = 10,
				     .local = NET(subnet, from),
				     .remote = NET(subnet, to) };
}

/* As FRR advertises it: with borrowed addresses, and no IDs. */
static struct sample_link unnumbered(unsigned from, unsigned to, uint32_t ifindex)
{
	return (struct sample_link){ .type = LSA_LINK_POINT_TO_POINT,
				     .id = ID(to),
				     .data = ifindex,
				     .metric = 10,
				     .local = ID(from),
				     .remote = ID(to) };
}

static struct sample_link on_lan(unsigned router, unsigned designated)
{
	return (struct sample_link){ .type = LSA_LINK_TRANSIT,
				     .id = NET(9, designated),
				     .data = NET(9, router),
				     .metric = (uint16_t)router,
				     .local = NET(9, router) };
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Returns the names of the links that paths can take, sorted. */
static const char *publish(enum te_origin origin, struct survey *survey)
{
	static char buffer[1024];
	struct text text = text_over(buffer, sizeof(buffer));
	const char *names[32];
	size_t count = 0;

	world.last = (struct publication){ .ted = world.ted,
					   .origin = origin,
					   .router_id = addr_from_ipv4(ID(1)),
					   .number = world.last.number + 1,
					   .now_ms = world.now_ms,
					   .keeps_stale = world.keeps_stale };
	publish_survey(&world.last, survey);
	survey_free(survey);
	for (struct te_link *link = NULL; (link = ted_next_link(world.ted, link));)
		for (const struct te_link *out = link->from->out; out; out = out->next_out)
			if (out == link)
				names[count++] = link->name;
	qsort(names, count, sizeof(names[0]), compare_names);
	for (size_t i = 0; i < count; i++)
		text_printf(&text, "%s%s", i ? " " : "", names[i]);
	return buffer;
}

static const char *survey(void)
{
	return publish(TE_ORIGIN_OSPF, ospf_database_survey(&world.ospf, world.now_ms));
}

static const struct te_link *learned(const char *name)
{
	const struct te_link *link = ted_find_link(world.ted, world.last.origin, name);

	assert_non_null(link);
	return link;
}

#define LINK_1_2 "10.0.1.1-10.0.1.2 10.0.1.2-10.0.1.1"

static void announce_pair(void)
{
	announce(0, 1, LINKS(numbered(1, 2, 1)));
	announce(0, 2, LINKS(numbered(2, 1, 1)));
}

static void a_link_needs_both_directions_in_router_and_te_lsas(void **state UNUSED)
{
	announce(0, 1, LINKS(numbered(1, 2, 1)));
	assert_string_equal(survey(), "");
	flood(0, sample_router_lsa(2, LINKS(numbered(2, 1, 1))));
	assert_string_equal(survey(), "");
	announce(0, 2, LINKS(numbered(2, 1, 1)));
	assert_string_equal(survey(), LINK_1_2);
	flood(0, sample_router_lsa(2, LINKS({ 0 })));
	assert_string_equal(survey(), "");
}

static void one_of_two_parallel_links_can_fail(void **state UNUSED)
{
	announce(0, 1, LINKS(numbered(1, 2, 1), numbered(1, 2, 2)));
	announce(0, 2, LINKS(numbered(2, 1, 1), numbered(2, 1, 2)));
	assert_string_equal(survey(), LINK_1_2 " 10.0.2.1-10.0.2.2 10.0.2.2-10.0.2.1");
	flood(0, sample_router_lsa(2, LINKS(numbered(2, 1, 1))));
	assert_string_equal(survey(), LINK_1_2);
}

static void dead_routers_go_though_they_agree_with_each_other(void **state UNUSED)
{
	announce(0, 1, LINKS(numbered(1, 2, 1)));
	announce(0, 2, LINKS(numbered(2, 1, 1), numbered(2, 3, 2)));
	announce(0, 3, LINKS(numbered(3, 2, 2), numbered(3, 4, 3)));
	announce(0, 4, LINKS(numbered(4, 3, 3)));
	survey();
	assert_int_equal(world.last.links, 6);
	flood(0, sample_router_lsa(2, LINKS(numbered(2, 1, 1))));
	assert_string_equal(survey(), LINK_1_2);
}

static void an_area_is_reached_only_from_within(void **state UNUSED)
{
	announce_pair();
	announce(7, 2, LINKS(numbered(2, 3, 2)));
	announce(7, 3, LINKS(numbered(3, 2, 2), numbered(3, 1, 3)));
	assert_string_equal(survey(), LINK_1_2);
	announce(7, 1, LINKS(numbered(1, 3, 3)));
	survey();
	assert_int_equal(learned("10.0.2.3-10.0.2.2")->spec.area, 7);
}

static void a_broadcast_network_joins_each_of_its_routers_to_each_other(void **state UNUSED)
{
	const struct sample_link outdated = on_lan(3, 4);

	for (unsigned router = 1; router <= 4; router++)
		announce(0, router, LINKS(on_lan(router, 2)));
	flood(0, sample_te_lsa(3, 0, &outdated));
	flood(0, sample_network_lsa(2, NET(9, 2), (unsigned[]){ 1, 2, 3, 0 }));
	flood(0, sample_network_lsa(8, NET(9, 2), (unsigned[]){ 1, 3, 0 }));
	assert_string_equal(survey(), "10.0.9.1-10.0.9.2 10.0.9.1-10.0.9.3 10.0.9.2-10.0.9.1 "
				      "10.0.9.2-10.0.9.3 10.0.9.3-10.0.9.1 10.0.9.3-10.0.9.2");
	assert_int_equal(learned("10.0.9.3-10.0.9.1")->spec.te_metric, 3);
}

static void other_routers_send_link_ids_srlgs_and_their_own_te_address(void **state UNUSED)
{
	struct sample_link near = {
		.type = LSA_LINK_POINT_TO_POINT, .id = ID(2), .data = 7, .local_id = 7
	};
	struct sample_link far = { .type = LSA_LINK_POINT_TO_POINT,
				   .id = ID(1),
				   .data = 9,
				   .local_id = 9,
				   .remote_id = 7,
				   .srlg = 100,
				   .router_address = ID(22) };

	announce(0, 1, LINKS(near));
	announce(0, 2, LINKS(far));
	assert_string_equal(survey(), "10.255.0.1%7-10.255.0.22 10.255.0.22%9-10.255.0.1");
	assert_int_equal(learned("10.255.0.1%7-10.255.0.22")->spec.remote_id, 9);
	assert_int_equal(learned("10.255.0.22%9-10.255.0.1")->spec.srlgs[0], 100);
}

static void a_router_lsa_that_the_api_cut_short_loses_no_link(void **state UNUSED)
{
	const struct sample_link *links = LINKS(numbered(2, 3, 2), numbered(2, 1, 1));
	struct span whole;

	announce(0, 1, LINKS(numbered(1, 2, 1)));
	announce(0, 2, links);
	whole = sample_router_lsa(2, links);
	flood(0, (struct span){ whole.data, whole.length - 5 });
	assert_string_equal(survey(), LINK_1_2);
}

static void a_deletion_that_an_update_follows_changes_nothing(void **state UNUSED)
{
	struct sample_link link = numbered(2, 1, 1);
	const struct lsa old = decoded(sample_te_lsa(2, 0, &link));

	announce_pair();
	survey();
	world.now_ms = 1000;
	ospf_database_withdraw(&world.ospf, 0, &old, world.now_ms);
	assert_string_equal(survey(), LINK_1_2);
	flood(0, sample_te_lsa(2, 0, &link));
	world.now_ms = 2000;
	survey();
	assert_false(world.last.changed);
	assert_int_equal(learned("10.0.1.2-10.0.1.1")->changed_ms, 0);

	link.unreserved_bps = 800;
	flood(0, sample_te_lsa(2, 0, &link));
	survey();
	assert_true(world.last.changed);
	assert_int_equal(learned("10.0.1.2-10.0.1.1")->unreserved_bps[7], 800);
	assert_int_equal(learned("10.0.1.2-10.0.1.1")->changed_ms, 2000);

	ospf_database_withdraw(&world.ospf, 0, &old, world.now_ms);
	world.now_ms += OSPF_WITHDRAWAL_MS;
	assert_string_equal(survey(), "");
}

static void stale_links_stay_until_they_are_confirmed_or_given_up(void **state UNUSED)
{
	announce(0, 1, LINKS(numbered(1, 2, 1), numbered(1, 3, 2)));
	announce(0, 2, LINKS(numbered(2, 1, 1)));
	announce(0, 3, LINKS(numbered(3, 1, 2)));
	survey();
	publish_staleness(world.ted);
	ospf_database_clear(&world.ospf);
	world.keeps_stale = true;
	announce_pair();
	survey();
	assert_false(world.last.changed || learned("10.0.1.1-10.0.1.2")->stale);
	flood(0, sample_router_lsa(2, LINKS({ 0 })));
	assert_string_equal(survey(), "10.0.2.1-10.0.2.3 10.0.2.3-10.0.2.1");
	world.keeps_stale = false;
	assert_string_equal(survey(), "");
}

static void configure(const char *name, unsigned to, uint32_t local_id, uint32_t te_metric)
{
	assert_non_null(
		ted_set_link(world.ted, TE_ORIGIN_CONFIG, name,
			     &(struct te_link_spec){ .from = addr_from_ipv4(ID(2)),
						     .to = addr_from_ipv4(ID(to)),
						     .local_id = local_id,
						     .igp_metric = 1,
						     .assumes_igp_metric = true,
						     .te_metric = MAX(te_metric, 1),
						     .assumes_te_metric = !te_metric,
						     .bandwidth_bps = BANDWIDTH_UNLIMITED }));
}

static void static_links_add_to_learned_ones_and_fail_with_them(void **state UNUSED)
{
	struct sample_link first = unnumbered(2, 1, 5);
	const struct te_link *link;

	first.bandwidth_bps = 8000;
	first.unreserved_bps = 800;
	announce(0, 1, LINKS(unnumbered(1, 2, 3), unnumbered(1, 2, 4)));
	announce(0, 2, LINKS(first, unnumbered(2, 1, 6)));
	configure("a", 1, 70, 0);
	configure("b", 1, 71, 99);
	configure("inter-as", 9, 72, 0);
	assert_string_equal(survey(), "10.255.0.1-10.255.0.2 10.255.0.1-10.255.0.2/2 "
				      "10.255.0.2-10.255.0.1 10.255.0.2-10.255.0.1/2 inter-as");
	link = learned("10.255.0.2-10.255.0.1");
	assert_true(link->spec.local_id == 70 && link->spec.te_metric == 10);
	assert_true(link->spec.bandwidth_bps == 8000 && link->unreserved_bps[0] == 800);
	link = learned("10.255.0.2-10.255.0.1/2");
	assert_true(link->spec.local_id == 71 && link->spec.te_metric == 99);
	survey();
	assert_false(world.last.changed);

	flood(0, sample_router_lsa(2, LINKS({ 0 })));
	configure("a", 1, 70, 5);
	assert_string_equal(survey(), "inter-as");
	assert_true(publish_nothing(world.ted));
	assert_string_equal(survey(), "a b inter-as");
}

static void edges_beyond_the_limit_are_left_out_and_noted(void **state UNUSED)
{
	struct survey *dense = survey_new(&key);
	struct survey_vertex *hub = survey_vertex(dense, (struct survey_key){ 0 });

	for (uint64_t id = 1; id <= SURVEY_EDGES_MAX; id++)
		assert_non_null(survey_add_edge(dense, hub, (struct survey_key){ .id = id }, 1));
	assert_false(dense->too_dense);
	assert_null(survey_add_edge(dense, hub, (struct survey_key){ .id = 1 }, 1));
	assert_true(dense->too_dense && survey_finish(dense));
	survey_free(dense);
}

/* `stamps` is what isisd answers about the two systems that share a name. */
static const char *survey_isis(const char *text, bool stamps, struct isis_findings *findings)
{
	static const char *const answers[] = {
		"IS-IS Level-1 link-state database:\n"
		"core-router-lo.00-00      150   0x00000002  0x2221    1099    1/0/0\n"
		"IS-IS Level-2 link-state database:\n"
		"core-router-lo.00-00      150   0x00000002  0x2222    1099    0/0/0\n",
		"IS-IS Level-2 link-state database:\n"
		"core-router-lo.00-00      150   0x00000002  0x3333    1099    0/0/1\n"
	};
	struct isis_names names;
	struct survey *result;

	isis_names_init(&names, &key);
	assert_true(isis_names_read(&names, sample_isis_names));
	list_for_each (struct isis_system, system, &names.systems, link)
		if (system->shares_name && stamps)
			isis_read_stamps(system,
					 answers[strcmp(system->id, "0000.0000.0003") == 0]);
	result = isis_survey(&names, text, findings);
	isis_names_clear(&names);
	return publish(TE_ORIGIN_ISIS, result);
}

static void isis_gives_both_levels_lans_and_unnumbered_links(void **state UNUSED)
{
	struct isis_findings findings;
	const struct te_link *link;

	assert_string_equal(survey_isis(sample_isis_database, true, &findings),
			    LINK_1_2 " 10.0.9.1-10.0.9.4 10.0.9.4-10.0.9.1 "
				     "10.255.0.2%7-10.255.0.3 10.255.0.3%9-10.255.0.2");
	assert_int_equal(findings.malformed + findings.unknown, 0);
	link = learned("10.0.1.2-10.0.1.1");
	assert_true(link->spec.area == 1 && link->spec.admin_groups == 5);
	assert_true(link->spec.igp_metric == 11 && link->spec.te_metric == 77);
	assert_string_equal(BANDWIDTH_TEXT(link->spec.bandwidth_bps), "1G");
	assert_string_equal(BANDWIDTH_TEXT(link->unreserved_bps[7]), "333M");
	assert_string_equal(BANDWIDTH_TEXT(learned("10.0.1.1-10.0.1.2")->spec.bandwidth_bps),
			    "10G");
	assert_true(learned("10.255.0.2%7-10.255.0.3")->up);
	link = learned("10.255.0.3%9-10.255.0.2");
	assert_true(!link->up && link->spec.area == 2 && link->spec.remote_id == 7);
}

static void isis_leaves_out_what_it_cannot_read_or_attribute(void **state UNUSED)
{
	char *text = strdup(sample_isis_database);
	struct isis_findings findings;

	strstr(text, "10.0.9.4")[2] = 'x';
	assert_string_equal(survey_isis(text, false, &findings), "");
	assert_int_equal(findings.malformed, 1);
	assert_int_equal(findings.unknown, 3);
	free(text);
}

/* System 2, which calls itself `name`, lies between us and system 4, which has no name. */
static const char *survey_isis_with_name(const char *name)
{
	static const char heading[] = "%s.00-00%*s 150 0x00000002 0x000%u 1100 0/0/0\n";
	char buffers[3][1024];
	struct text list = text_over(buffers[0], sizeof(buffers[0]));
	struct text text = text_over(buffers[1], sizeof(buffers[1]));
	const char *const shown[] = { "r1", name, "0000.0000.0004" };
	const unsigned systems[] = { 1, 2, 4 };
	struct isis_findings findings;
	struct isis_names names;
	struct survey *result;

	text_printf(&list, "2      0000.0000.0002 %-15s\n     * 0000.0000.0001 r1\n", name);
	isis_names_init(&names, &key);
	assert_true(isis_names_read(&names, buffers[0]));
	text_printf(&text, "IS-IS Level-2 link-state database:\n");
	for (size_t i = 0; i < ARRAY_SIZE(systems); i++) {
		struct text first = text_over(buffers[2], sizeof(buffers[2]));
		const char *star = i ? " " : "*";

		text_printf(&first, "IS-IS Level-2 link-state database:\n");
		text_printf(&first, heading, shown[i], 16 - (int)strlen(shown[i]), star,
			    systems[i]);
		list_for_each (struct isis_system, system, &names.systems, link)
			if (system->shares_name && system->id[13] == (char)('0' + systems[i]))
				isis_read_stamps(system, buffers[2]);
		text_printf(&text, "%s  Hostname: xyz.00-00* 150 0x00000002 0x0001 1100 0/0/0\n",
			    strchr(buffers[2], '\n') + 1);
		text_printf(&text, "  TE Router ID: 10.255.0.%u\n", systems[i]);
		for (size_t j = !(i % 2); j < ARRAY_SIZE(systems); j += 2)
			text_printf(&text,
				    "  Extended Reachability: 0000.0000.000%u.00 (Metric: 1)\n"
				    "    Traffic Engineering Metric: 1\n",
				    systems[j]);
		text_printf(&text, "\n");
	}
	result = isis_survey(&names, buffers[1], &findings);
	isis_names_clear(&names);
	return publish(TE_ORIGIN_ISIS, result);
}

static void an_isis_hostname_can_be_any_text(void **state UNUSED)
{
	static const char *const names[] = { "r2",  "IS-IS Level-1", "a.01-00 * 1",
					     " r2", "    [0]:",	     " ",
					     "r1",  "0000.0000.0004" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		assert_string_equal(survey_isis_with_name(names[i]),
				    "10.255.0.1-10.255.0.2 10.255.0.2-10.255.0.1 "
				    "10.255.0.2-10.255.0.4 10.255.0.4-10.255.0.2");
}

static void the_isis_digest_follows_sequence_numbers_and_not_time(void **state UNUSED)
{
	uint64_t before = isis_digest(&key, sample_isis_database);
	char *text = strdup(sample_isis_database);

	strstr(text, "1100")[3] = '7';
	assert_int_equal(isis_digest(&key, text), before);
	strstr(text, "0x00000002")[9] = '3';
	assert_int_not_equal(isis_digest(&key, text), before);
	free(text);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_link_needs_both_directions_in_router_and_te_lsas),
		TEST(one_of_two_parallel_links_can_fail),
		TEST(dead_routers_go_though_they_agree_with_each_other),
		TEST(an_area_is_reached_only_from_within),
		TEST(a_broadcast_network_joins_each_of_its_routers_to_each_other),
		TEST(other_routers_send_link_ids_srlgs_and_their_own_te_address),
		TEST(a_router_lsa_that_the_api_cut_short_loses_no_link),
		TEST(a_deletion_that_an_update_follows_changes_nothing),
		TEST(stale_links_stay_until_they_are_confirmed_or_given_up),
		TEST(static_links_add_to_learned_ones_and_fail_with_them),
		TEST(edges_beyond_the_limit_are_left_out_and_noted),
		TEST(isis_gives_both_levels_lans_and_unnumbered_links),
		TEST(isis_leaves_out_what_it_cannot_read_or_attribute),
		TEST(an_isis_hostname_can_be_any_text),
		TEST(the_isis_digest_follows_sequence_numbers_and_not_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
