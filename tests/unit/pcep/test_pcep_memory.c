/* Each allocation fails in turn. The linker sends the allocator's calls through here. */
#include "../failing_allocator.h"
#include "bytes.h"

static bool search_with_failure(size_t nth)
{
	struct answer answer = { 0 };
	struct speaker *first;
	bool asked, reached;
	void *mesh;

	mesh_setup(&mesh);
	mesh_link(mesh, 1, 1, 2, 10);
	mesh_link(mesh, 1, 1, 9, 100);
	mesh_exit(mesh, 1, 2, 4, 10, 2);
	mesh_link(mesh, 2, 4, 5, 10);
	mesh_exit(mesh, 2, 5, 9, 10, 1);
	first = mesh_pce(mesh, 1);
	first->mesh->chunk = 100;

	fail_allocation(nth);
	mesh_start(mesh);
	asked = first->pcep && speaker_begin(first, query_between(1, 9), &answer);
	mesh_run(mesh, SECONDS(25));
	reached = allocations >= nth;
	fail_allocation(0);
	assert_int_equal(answer.given, asked);
	if (asked && !answer.result.fault.kind)
		assert_string_equal(answer.routers, "2 4 5 9");

	mesh_start(mesh);
	assert_string_equal(speaker_ask(first, query_between(1, 9))->routers, "2 4 5 9");
	mesh_teardown(&mesh);
	return reached;
}

static void answer_is_right_or_names_a_fault_and_the_next_is_right(void **state UNUSED)
{
	size_t nth = 1;

	while (search_with_failure(nth))
		nth++;
	assert_true(nth > 30);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(answer_is_right_or_names_a_fault_and_the_next_is_right),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
