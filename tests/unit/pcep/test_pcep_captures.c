/* The messages of another implementation: OpenDaylight's. */
#include "bytes.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>

static const char *path_of(const char *name)
{
	static char path[1024];
	const char *shared = getenv("RSVPD_SHARED");

	snprintf(path, sizeof(path), "%s/captures/pcep/%s.bin",
		 shared ? shared : RSVPD_SOURCE_DIR "/../shared", name);
	return path;
}

/* It lasts until the next call. */
static struct span read_file(const char *path)
{
	static uint8_t buffer[PCEP_MESSAGE_MAX];
	FILE *file = fopen(path, "rb");
	size_t length = file ? fread(buffer, 1, sizeof(buffer), file) : 0;

	if (file) {
		fclose(file);
	} else {
		print_message("%s is absent; set RSVPD_SHARED\n", path);
		skip();
	}
	return (struct span){ buffer, length };
}

static struct span objects_of(const char *name, enum pcep_message_type type)
{
	struct span bytes = read_file(path_of(name));
	struct pcep_message message;

	assert_int_equal(pcep_next_message(&bytes, &message), PCEP_FRAMED);
	assert_int_equal(message.type, type);
	return message.objects;
}

static void each_is_one_whole_message_and_only_close_ends_a_session(void **state)
{
	struct speaker *pce = mesh_pce(*state, 1);
	glob_t files;

	read_file(path_of("impl-Keepalive.1"));
	mesh_start(*state);
	assert_int_equal(glob(path_of("*"), 0, NULL, &files), 0);
	for (unsigned i = 0; i < files.gl_pathc; i++) {
		struct end *end = script_session(pce, router(i + 1), PLAIN_OPEN);
		struct span bytes = read_file(files.gl_pathv[i]), rest = bytes;
		struct pcep_message message;

		assert_int_equal(pcep_next_message(&rest, &message), PCEP_FRAMED);
		assert_int_equal(rest.length, 0);
		script_send(end, bytes);
		mesh_run(*state, 0);
		assert_int_equal(script_is_closed(end), message.type == PCEP_CLOSE);
		if (message.type == PCEP_REQUEST)
			assert_string_not_equal(hear(end), "");
		if (message.type > PCEP_CLOSE)
			assert_hears(end, ERROR("0200"));
	}
	globfree(&files);
}

static void open_error_notification_and_close_decode(void **state UNUSED)
{
	struct span objects = objects_of("impl-PCEPOpenMessage2", PCEP_OPEN);
	struct pcep_object object;
	struct pcep_open open;
	struct pcep_code code = { 0 };

	assert_true(pcep_next_object(&objects, &object));
	assert_int_equal(pcep_read_open(&object, &open), PCEP_NO_ERROR);
	assert_true(open.keepalive_s == 30 && open.dead_s == 120 && !open.forward_search);

	objects = objects_of("impl-PCEPCloseMessage1", PCEP_CLOSE);
	assert_true(pcep_next_object(&objects, &object) && pcep_read_code(&object, &code));
	assert_int_equal(code.value, PCEP_CLOSE_UNKNOWN_MESSAGES);

	objects = objects_of("ietf-stateful-PCErr.3", PCEP_ERROR);
	assert_true(pcep_next_object(&objects, &object) && pcep_read_code(&object, &code));
	assert_int_equal(code.value, PCEP_ERROR_UNKNOWN_CLASS);

	objects = span_from(objects_of("impl-PCNtf.5", PCEP_NOTIFICATION), 12);
	assert_true(pcep_next_object(&objects, &object) && pcep_read_code(&object, &code));
	assert_int_equal(code.value, PCEP_NOTICE_CLIENT_CANCELS);
}

static void requests_decode(void **state UNUSED)
{
	static const char *const sources[] = { "127.0.0.1", "127.0.48.1", "127.0.0.1",
					       "127.208.0.1" };
	struct span objects = objects_of("impl-PCReq.4", PCEP_REQUEST), group;
	struct pcep_request request;

	for (size_t i = 0; i < ARRAY_SIZE(sources); i++) {
		assert_true(pcep_next_group(&objects, &group));
		assert_int_equal(pcep_read_request(group, false, &request), PCEP_NO_ERROR);
		assert_string_equal(ADDR_TEXT(&request.query.source), sources[i]);
	}
	assert_false(pcep_next_group(&objects, &group));

	group = objects_of("impl-PCReq.3", PCEP_REQUEST);
	assert_int_equal(pcep_read_request(group, false, &request), PCEP_NO_ERROR);
	assert_int_equal(request.rp.id, 10);
	assert_int_equal(request.query.objective, PCEP_METRIC_IGP);
	assert_true(span_equal(request.query.include, bytes_of("2004ffff")));

	group = objects_of("impl-PCReq.9", PCEP_REQUEST);
	assert_int_equal(pcep_read_request(group, false, &request), PCEP_ERROR_NO_P2MP);
}

static void replies_decode(void **state UNUSED)
{
	static const char *const paths[] = { "impl-PCRep.5", "impl-PCRep.6", "impl-PCRep.7",
					     "impl-PCRepMon.5" };
	struct pcep_result result;

	for (size_t i = 0; i < ARRAY_SIZE(paths); i++) {
		assert_true(pcep_read_response(objects_of(paths[i], PCEP_REPLY), false, &result));
		assert_true(result.found && span_equal(result.route, bytes_of("2004ffff")));
	}
	assert_true(pcep_read_response(objects_of("impl-PCRep.3", PCEP_REPLY), false, &result));
	assert_false(result.found || result.obstacles);
	assert_false(pcep_read_response(objects_of("impl-PCRep.1", PCEP_REPLY), false, &result));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MESH_TEST(each_is_one_whole_message_and_only_close_ends_a_session),
		MESH_TEST(open_error_notification_and_close_decode),
		MESH_TEST(requests_decode),
		MESH_TEST(replies_decode),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
