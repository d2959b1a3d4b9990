/* A commit changes what differs and nothing else, and one that fails changes nothing. */
#include "bench.h"

#define TO(name) "{ 'name': '" name "', 'destination': '1.0.0.2' }"
#define LINK(name, area)                                                                           \
	"{ 'name': '" name "', 'from': '10.255.0.1', 'to': '1.0.0.2', 'area': " #area " }"
#define LINKS "'link': [" LINK("l0", 0) "," LINK("l1", 1) "," LINK("l2", 2) "]"
/* A name with both kinds of quotes, which no XPath literal can spell. */
#define QUOTED "\\u0027\\u0022"

static const char before[] = RSVP("'interface': [ {'name': 'a'}, {'name': 'b'}, {'name': 'c'} ],"
				  "'tunnel': [" TO("old") "," TO(QUOTED) "], 'ted': {" LINKS "}");
static const char after[] =
	RSVP("'labels': { 'max': 50000 }, 'interface': [ {'name': 'd'}, {'name': 'b'} ],"
	     "'tunnel': [" TO(QUOTED) ", { 'name': 'new', 'prefix': ['239.1.1.1'], 'leaf': ["
				      "{ 'destination': '1.0.0.2', 'hop': [ { 'index': 1, "
				      "'as-number': 1 } ] } ] } ],"
				      "'ted': { 'link': [" LINK("l1", 1) "," LINK("l3", 0) "] }");

#define NAMES_BEFORE "a b c; '\" old; l0 l1 l2"
#define NAMES_AFTER "b d; '\" new; l1 l3"

static size_t allocations;
static size_t doomed; /* the allocation that fails; 0: none */

/* The linker sends the allocator's calls through here. */
#define FAILING(name, parameters, arguments)                                                       \
	void *__real_##name parameters;                                                            \
	void *__wrap_##name parameters;                                                            \
	void *__wrap_##name parameters                                                             \
	{                                                                                          \
		return ++allocations == doomed ? NULL : __real_##name arguments;                   \
	}

FAILING(malloc, (size_t size), (size))
FAILING(calloc, (size_t count, size_t size), (count, size))
FAILING(strdup, (const char *text), (text))

static uint64_t tunnel_since_ms(const struct bench *bench, const char *name)
{
	struct tunnel_view view;

	tunnel_view(engine_find_tunnel(bench->engine, name), &view);
	return view.since_ms;
}

static void what_stays_is_not_made_again(void **state)
{
	struct bench *bench = *state;

	bench->now_ms = 1;
	bench_commit(bench, before);
	assert_string_equal(bench_names(bench), NAMES_BEFORE);
	bench->now_ms = 2;
	bench_commit(bench, after);
	assert_string_equal(bench_names(bench), NAMES_AFTER);
	assert_int_equal(tunnel_since_ms(bench, "'\""), 1);
	assert_int_equal(tunnel_since_ms(bench, "new"), 2);
	bench_commit(bench, RSVP("'tunnel': []"));
	assert_string_equal(bench_names(bench), "; ; ");
}

static void areas_choose_the_links(void **state)
{
	bench_commit(*state, RSVP("'ted': {" LINKS ", 'area': [2, 0] }"));
	assert_string_equal(bench_names(*state), "; ; l0 l2");
	bench_commit(*state, RSVP("'ted': { 'area': [1]," LINKS "}"));
	assert_string_equal(bench_names(*state), "; ; l1");
}

static void refusal_by_the_host_changes_nothing(void **state)
{
	struct bench *bench = *state;

	bench->label_limit = 60000;
	bench_commit(bench, after);
	assert_false(bench_try_commit(bench, before));
	assert_string_equal(bench->error.text, "test: too many labels");
	assert_string_equal(bench_names(bench), NAMES_AFTER);
}

static void any_failed_allocation_leaves_all_or_nothing(void **state)
{
	struct bench *bench = *state;
	size_t failures = 0;
	bool reached = true;

	for (size_t nth = 1; reached; nth++) {
		bool done;

		bench_commit(bench, before);
		allocations = 0;
		doomed = nth;
		done = bench_try_commit(bench, after);
		reached = allocations >= nth;
		doomed = 0;
		failures += !done;
		assert_true(done || strstr(bench->error.text, "out of memory"));
		assert_string_equal(bench_names(bench), done ? NAMES_AFTER : NAMES_BEFORE);
		assert_int_equal(bench->configured_label_max, done ? 50000 : LABEL_LARGEST - 1);
		assert_int_equal(engine_router_config(bench->engine)->label_max,
				 bench->configured_label_max);
	}
	assert_true(failures > 50);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(what_stays_is_not_made_again),
		bench_test(areas_choose_the_links),
		bench_test(refusal_by_the_host_changes_nothing),
		bench_test(any_failed_allocation_leaves_all_or_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
