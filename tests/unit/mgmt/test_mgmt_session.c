/* Requests seen from inside: what a secret really is, and what is left when memory runs out. */
#include "bench.h"
#include "manager.h"
#include "session.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define DONE "{\"done\":true}\n"
#define EDIT "{\"operation\": \"edit\"}"
#define LOAD "{\"operation\": \"load\"}"
#define ON(operation, datastore)                                                                   \
	"{\"operation\": \"" operation "\", \"datastore\": \"" datastore "\"}"
#define CHANGE                                                                                     \
	"<tunnel operation='delete'><name>a</name></tunnel>" TO("b", "1.0.0.0/8")                  \
		TO("c", "2.0.0.0/8")
#define XML(inside) "<rsvp>" inside "</rsvp>"
#define KEY(inside)                                                                                \
	"<interface><name>a</name><authentication><key><id>1</id>" inside                          \
	"</key></authentication></interface>"
#define SECRET(text) KEY("<secret>" text "</secret>")
#define TEN_TIMES(text) text text text text text text text text text text
#define TO(name, prefix)                                                                           \
	"<tunnel operation='replace'><name>" name "</name><destination>1.0.0.2</destination>"      \
	"<prefix>" prefix "</prefix></tunnel>"

static struct session session;
static char logged[8192];
static struct text log_text;
static size_t allocations, doomed;

void *__real_malloc(size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_malloc(size_t size)
{
	return ++allocations == doomed ? NULL : __real_malloc(size);
}

static void keep_line(void *context UNUSED, enum log_level level UNUSED, const char *line)
{
	text_printf(&log_text, "%s\n", line);
}

static void resume(struct session *resumed UNUSED)
{
}

static int setup(void **state)
{
	struct bench *bench;
	int pair[2];

	assert_int_equal(bench_setup(state), 0);
	bench = *state;
	bench->logger = (struct logger){ .write = keep_line, .level = LEVEL_DEBUG };
	log_text = text_over(logged, sizeof(logged));
	session = (struct session){ .resume = resume };
	assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, pair), 0);
	assert_true(session_open(&session, bench->mgmt, pair[0], &bench->error));
	bench_commit(bench, RSVP("'tunnel': []"));
	return close(pair[0]) | close(pair[1]);
}

static int teardown(void **state)
{
	session_release(&session);
	return bench_teardown(state);
}

/* No output may hold a secret, and they all start alike. */
static const char *take_output(void)
{
	static char answer[4096];

	snprintf(answer, sizeof(answer), "%.*s", (int)session.out.length, session.out.data);
	session.out.length = 0;
	assert_null(strstr(answer, "sesame"));
	assert_null(strstr(logged, "sesame"));
	return answer;
}

static const char *ask(const char *header, const char *body)
{
	size_t length;

	assert_true(session_take_header(&session, span_of_string(header), &length));
	session_take_body(&session, span_of_string(body));
	return take_output();
}

#define assert_done(header, body) assert_string_equal(ask(header, body), DONE)
#define assert_says(header, body, part) assert_non_null(strstr(ask(header, body), part))

static const char *running_secret(const struct bench *bench)
{
	const struct lyd_node *interface = node_child(bench->mgmt->live.rsvp, "interface");

	return node_text(node_child(node_child(interface, "authentication"), "key"), "secret");
}

static void a_secret_is_hidden_and_survives_a_round_trip(void **state)
{
	char shown[512];

	assert_done(EDIT, XML(SECRET("sesame-1")));
	assert_int_equal(sscanf(ask(ON("get-config", "running"), ""), "{\"data\":%511[^\n]", shown),
			 1);
	shown[strlen(shown) - strlen("}")] = '\0';
	assert_non_null(strstr(shown, "\"secret\":\"(secret)\""));
	assert_done(LOAD, shown);
	assert_done("{\"operation\": \"edit\", \"default-operation\": \"replace\"}", shown);
	assert_string_equal(running_secret(*state), "sesame-1");

	assert_done(ON("edit", "candidate"), XML(SECRET("sesame-2")));
	assert_says(ON("get-config", "candidate"), "", "\"secret\":\"(new secret)\"");
	assert_done(ON("edit", "candidate"), XML(SECRET("(new secret)")));
	assert_done("{\"operation\": \"commit\"}", "");
	assert_string_equal(running_secret(*state), "sesame-2");
	assert_done("{\"operation\": \"rollback\"}", "");
	assert_done("{\"operation\": \"commit\"}", "");
	assert_string_equal(running_secret(*state), "sesame-1");
}

static void a_secret_survives_a_save(void **state)
{
	struct bench *bench = *state;
	char folder[] = "/tmp/rsvpd-session-XXXXXX";

	bench->mgmt->host.state_directory = mkdtemp(folder);
	assert_done(EDIT, XML(SECRET("sesame-1")));
	assert_done(ON("copy", "startup"), "");
	assert_says(ON("get-config", "startup"), "", "\"(secret)\"");
	assert_done(EDIT, XML(SECRET("sesame-2")));
	assert_done("{\"operation\": \"copy\", \"from\": \"startup\"}", "");
	assert_string_equal(running_secret(bench), "sesame-1");
	assert_done(ON("delete", "startup"), "");
	assert_int_equal(rmdir(folder), 0);
}

static void no_error_quotes_a_secret(void **state UNUSED)
{
	assert_says(EDIT, XML(SECRET("(secret)")), "there is no secret to keep");
	assert_says(EDIT, XML(SECRET(TEN_TIMES("sesame-long"))),
		    "secret is not of the length or form");
	assert_says(LOAD, XML(KEY("<secret>sesame</secret><secret>sesame</secret>")),
		    "secret is given twice");
	assert_says(LOAD, "{\"secret\": sesame}", "bad JSON");
	assert_says(LOAD, "{\"secret\" \"sesame\"}", "bad JSON");
	assert_says(LOAD, XML(KEY("sesame")), "stray text");
	assert_done(EDIT, XML(SECRET("sesame")));
	assert_says(EDIT, XML(KEY("<secret operation='create'>sesame</secret>")),
		    "secret exists already");
}

static void fail_each_allocation(void **state, const char *change, const char *names)
{
	static const char before[] =
		XML("<router-id>10.255.0.1</router-id>" TO("a", "1.0.0.0/8") TO("b", "2.0.0.0/8"));
	size_t failures = 0;
	bool reached = true;

	for (size_t nth = 1; reached; nth++) {
		bool done;

		assert_done("{\"operation\": \"edit\", \"default-operation\": \"replace\"}",
			    before);
		allocations = 0;
		doomed = nth;
		done = strcmp(ask(EDIT, change), DONE) == 0;
		reached = allocations >= nth;
		doomed = 0;
		failures += !done;
		assert_string_equal(bench_names(*state), done ? names : "; a b; ");
		assert_int_equal(bench_tunnel(*state, "b")->prefixes[0].addr.bytes[0],
				 done ? 1 : 2);
		assert_says(EDIT, XML(TO("d", "1.0.0.0/8")),
			    done ? "used by tunnel \\u0022b" : "used by tunnel \\u0022a");
	}
	assert_true(failures >= 4);
}

static void any_failed_allocation_leaves_all_or_nothing_of_an_edit(void **state)
{
	fail_each_allocation(state, XML(CHANGE), "; b c; ");
	fail_each_allocation(state, XML(CHANGE "<interface><name>e</name></interface>"),
			     "e; b c; ");
}

static void edit_that_the_host_refuses_changes_nothing(void **state)
{
	struct bench *bench = *state;

	bench->label_limit = 50000;
	assert_done(EDIT, XML("<labels><max>50000</max></labels>"));
	assert_says(EDIT, XML("<labels><max>50001</max></labels>" TO("a", "1.0.0.0/8")),
		    "too many labels");
	assert_int_equal(bench->configured_label_max, 50000);
	assert_string_equal(bench_names(bench), "; ; ");
	assert_says(ON("get-config", "running"), "", "\"max\":50000");
}

static void every_event_is_a_valid_notification(void **state)
{
	static const char *const names[] = { "tunnel-up",     "tunnel-down",   "tunnel-reoptimized",
					     "lsp-preempted", "lsp-preempted", "neighbor-up",
					     "neighbor-down" };
	struct bench *bench = *state;
	struct engine_event event = { .name = span_of_string("t"),
				      .interface = "east",
				      .reason = "\xff\x1b" };

	assert_true(addr_parse("10.0.0.1", &event.address));
	assert_says("{\"operation\": \"subscribe\"}", "", "{\"data\":{}}");
	for (event.kind = 0; event.kind < ARRAY_SIZE(names); event.kind++) {
		struct lyd_node *tree;
		struct ly_in *in;
		char text[512];

		mgmt_notify(bench->mgmt, &event);
		snprintf(text, sizeof(text), "{%s", strstr(take_output(), "\"rsvpd:"));
		text[strlen(text) - strlen("}\n")] = '\0';
		assert_int_equal(ly_in_new_memory(text, &in), 0);
		assert_int_equal(lyd_parse_op(schema_module(bench->schema)->ctx, NULL, in, LYD_JSON,
					      LYD_TYPE_NOTIF_YANG, &tree, NULL),
				 0);
		assert_string_equal(LYD_NAME(tree), names[event.kind]);
		assert_string_equal(node_text(tree, "reason"), "\\xff\\x1b");
		assert_int_equal(node_number(tree, "soft"), event.kind == EVENT_SOFT_PREEMPTED);
		lyd_free_all(tree);
		ly_in_free(in, 0);
	}
}

static void capture_stops_when_its_writer_becomes_a_reader(void **state)
{
	const struct captured_packet packet = { .datagram = span_of_string("E") };
	struct bench *bench = *state;

	session.peer.uid = geteuid() + 1;
	session.peer.groups[0] = 4711;
	bench_commit(bench, RSVP("'access': { 'write-group': '4711' }"));
	ask("{\"operation\": \"subscribe\", \"stream\": \"packets\"}", "");
	mgmt_capture(bench->mgmt, &packet);
	assert_non_null(strstr(take_output(), "datagram"));

	bench_commit(bench, RSVP("'access': { 'read-group': '4711' }"));
	mgmt_capture(bench->mgmt, &packet);
	assert_string_equal(take_output(), "");
}

#define CLIENT_AND_PEER(client_key, peer_key)                                                      \
	XML("<router-id>10.0.0.1</router-id><access><read-group>4711</read-group></access>"        \
	    "<pce><domain>1</domain><allowed-client><prefix>10.0.0.2/32</prefix><key>" client_key  \
	    "</key></allowed-client><peer><address>10.0.0.2</address><domain>2</domain>"           \
	    "<key>" peer_key "</key></peer></pce>")

static void a_reader_cannot_test_a_guess_at_a_secret(void **state UNUSED)
{
	static const char validate[] = ON("validate", "running");

	assert_string_equal(ask(LOAD, CLIENT_AND_PEER("sesame", "sesame")), DONE);
	assert_string_equal(ask(validate, CLIENT_AND_PEER("sesame", "(secret)")), DONE);

	session.peer.uid = geteuid() + 1;
	session.peer.groups[0] = 4711;
	assert_string_equal(ask(validate, CLIENT_AND_PEER("(secret)", "(secret)")), DONE);
	assert_non_null(strstr(ask(validate, CLIENT_AND_PEER("sesame", "(secret)")), "differs"));
}

#define session_test(test) cmocka_unit_test_setup_teardown(test, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		session_test(a_secret_is_hidden_and_survives_a_round_trip),
		session_test(a_secret_survives_a_save),
		session_test(no_error_quotes_a_secret),
		session_test(a_reader_cannot_test_a_guess_at_a_secret),
		session_test(any_failed_allocation_leaves_all_or_nothing_of_an_edit),
		session_test(edit_that_the_host_refuses_changes_nothing),
		session_test(every_event_is_a_valid_notification),
		session_test(capture_stops_when_its_writer_becomes_a_reader),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
