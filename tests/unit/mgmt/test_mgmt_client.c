/* The client of the control socket, with the test in the daemon's place. */
#include "bench.h"
#include "control_socket.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define DONE "{\"done\":true}\n"

static void late_answer_does_not_pass_for_the_next(void **state UNUSED)
{
	const struct timeval moment = { .tv_usec = 1000 };
	char folder[] = "/tmp/rsvpd-client-XXXXXX", path[sizeof(folder) + sizeof("/socket")];
	json_t *header = json_pack("{ss}", "operation", "commit");
	struct control_client *client;
	struct control_socket listener;
	struct source_error error;
	int daemon_end;

	assert_non_null(mkdtemp(folder));
	snprintf(path, sizeof(path), "%s/socket", folder);
	assert_true(control_socket_open(&listener, path, &error));
	client = control_connect(path, &error);
	daemon_end = accept(listener.fd, NULL, NULL);
	control_socket_close(&listener);
	assert_int_equal(rmdir(folder), 0);
	setsockopt(control_descriptor(client), SOL_SOCKET, SO_RCVTIMEO, &moment, sizeof(moment));

	assert_false(control_request(client, header, (struct span){ 0 }, NULL, NULL, &error));
	assert_non_null(strstr(error.text, "has not answered"));
	send(daemon_end, DONE, strlen(DONE), MSG_NOSIGNAL);
	assert_false(control_request(client, header, (struct span){ 0 }, NULL, NULL, &error));

	close(daemon_end);
	control_disconnect(client);
	json_decref(header);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(late_answer_does_not_pass_for_the_next),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
