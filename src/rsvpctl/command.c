/* Requests to the daemon, and the commands that change something and print nothing. */
#include "command.h"

#include "rsvpd/base/text.h"
#include "rsvpd/mgmt/schema.h"

#include <stdlib.h>

#define MESSAGE_SIZE 2048

static void PRINTF_LIKE(1, 0) complain(const char *format, va_list arguments)
{
	char raw[MESSAGE_SIZE], safe[MESSAGE_SIZE];
	struct text message = text_over(raw, sizeof(raw));
	struct text escaped = text_over(safe, sizeof(safe));

	text_vprintf(&message, format, arguments);
	text_escape(&escaped, span_of_string(raw));
	fflush(stdout);
	fprintf(stderr, "rsvpctl: %s\n", safe);
}

int command_fail(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain(format, arguments);
	va_end(arguments);
	return EXIT_FAILURE;
}

int command_misuse(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain(format, arguments);
	va_end(arguments);
	fputs("Try 'rsvpctl --help'.\n", stderr);
	return EXIT_USAGE;
}

json_t *command_word(const char *word)
{
	json_t *string = json_string(word);
	char buffer[MESSAGE_SIZE];
	struct text escaped = text_over(buffer, sizeof(buffer));

	if (string)
		return string;
	text_escape(&escaped, span_of_string(word));
	return json_string(buffer);
}

bool command_request(const struct invocation *call, json_t *header, struct span body,
		     control_data_fn *on_data, void *context)
{
	struct source_error error;
	struct control_client *client = control_connect(call->socket, &error);
	bool done = client && control_request(client, header, body, on_data, context, &error);

	if (!done)
		command_fail("%s", error.text);
	control_disconnect(client);
	json_decref(header);
	return done;
}

/* Releases `header`. */
static int send_text(const struct invocation *call, json_t *header, const char *text)
{
	return command_request(call, header, span_of_string(text), NULL, NULL) ? EXIT_SUCCESS
									       : EXIT_FAILURE;
}

int command_load(const struct invocation *call)
{
	const char *name = call->words[0];
	struct source_error error;
	struct source source;
	int status;

	if (!source_read_file(&source, strcmp(name, "-") == 0 ? "/dev/stdin" : name, &error))
		return command_fail("%s", error.text);
	status = send_text(
		call,
		json_pack("{ss so}", "operation", "load", "source", command_word(source.name)),
		source.text);
	source_free(&source);
	return status;
}

/* Calls the RPC that is named like the command, and releases `input`. */
static int call_rpc(const struct invocation *call, json_t *input)
{
	json_t *rpc = json_pack("{s+ o}", SCHEMA_MODULE ":", call->command, input);
	char *text = json_dumps(rpc, JSON_COMPACT);
	int status = text ? send_text(call, json_pack("{ss}", "operation", "rpc"), text)
			  : command_fail("out of memory");

	free(text);
	json_decref(rpc);
	return status;
}

int command_reoptimize(const struct invocation *call)
{
	return call_rpc(call, call->count
				      ? json_pack("{so}", "tunnel", command_word(call->words[0]))
				      : json_object());
}

int command_reevaluate(const struct invocation *call)
{
	return call_rpc(call, json_object());
}

int command_clear(const struct invocation *call)
{
	struct invocation rpc = *call;

	if (!call->count || call->count > 2 || strcmp(call->words[0], "lsp") != 0)
		return command_misuse("clear takes \"lsp\", and perhaps a name");
	rpc.command = "clear-lsp";
	return call_rpc(&rpc, call->count == 2
				      ? json_pack("{so}", "name", command_word(call->words[1]))
				      : json_object());
}

int command_drain(const struct invocation *call)
{
	if (call->count == 1 && strcmp(call->words[0], "node") == 0)
		return call_rpc(call, json_pack("{s[n]}", "node"));
	if (call->count == 2 && strcmp(call->words[0], "interface") == 0)
		return call_rpc(call, json_pack("{so}", "interface", command_word(call->words[1])));
	return command_misuse("%s takes \"interface NAME\" or \"node\"", call->command);
}
