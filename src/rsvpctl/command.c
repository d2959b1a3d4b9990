/* What all commands share: complaints, the YANG module, and requests to the daemon. */
#include "command.h"

#include "rsvpd/base/text.h"
#include "rsvpd/mgmt/schema.h"

#include <ctype.h>
#include <errno.h>
#include <libyang/libyang.h>
#include <stdlib.h>

#define MESSAGE_SIZE 2048

static struct schema *schema;
static enum command_voice voice;
static bool has_complained;

enum command_voice command_set_voice(enum command_voice new_voice)
{
	enum command_voice old_voice = voice;

	voice = new_voice;
	has_complained = false;
	return old_voice;
}

bool command_has_complained(void)
{
	return has_complained;
}

static void PRINTF_LIKE(1, 0) complain(const char *format, va_list arguments)
{
	char raw[MESSAGE_SIZE], safe[MESSAGE_SIZE];
	struct text message = text_over(raw, sizeof(raw));
	struct text escaped = text_over(safe, sizeof(safe));

	if (voice == VOICE_SILENT)
		return;
	text_vprintf(&message, format, arguments);
	text_escape(&escaped, span_of_string(raw));
	fflush(stdout);
	fprintf(stderr, "%s: %s\n", voice == VOICE_SHELL ? "error" : "rsvpctl", safe);
	has_complained = true;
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
	if (voice == VOICE_PROGRAM)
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

int command_finish(int status)
{
	if ((fflush(stdout) || ferror(stdout)) && status == EXIT_SUCCESS)
		return command_fail("cannot write the output: %s", strerror(errno));
	return status;
}

bool command_load_module(void)
{
	schema = schema_new();
	if (!schema)
		command_fail("out of memory");
	return schema != NULL;
}

void command_free_module(void)
{
	schema_free(schema);
}

const struct lys_module *command_module(void)
{
	return schema_module(schema);
}

const struct lysc_node *command_node(const struct lysc_node *parent, const char *name)
{
	return lys_find_child(parent, command_module(), name, 0, 0, 0);
}

struct invocation command_descend(const struct invocation *call, const char *command)
{
	struct invocation rest = *call;

	rest.command = command;
	rest.words++;
	rest.count--;
	return rest;
}

bool command_read_file(struct source *out, const char *name)
{
	struct source_error error;

	if (source_read_file(out, strcmp(name, "-") == 0 ? "/dev/stdin" : name, &error))
		return true;
	command_fail("%s", error.text);
	return false;
}

bool command_number(const char *word, const char *noun, uint32_t least, uint32_t *out)
{
	char *end;
	unsigned long long number = strtoull(word, &end, 10);

	if (!isdigit((unsigned char)*word) || *end || number < least || number > UINT32_MAX) {
		command_misuse("\"%s\" is not a number of %s from %" PRIu32 " to %" PRIu32, word,
			       noun, least, UINT32_MAX);
		return false;
	}
	*out = (uint32_t)number;
	return true;
}

int command_print_json(const char *name, json_t *value)
{
	json_t *document = json_pack("{so}", name, value);
	bool failed = json_dumpf(document, stdout, JSON_ENSURE_ASCII) || puts("") < 0;

	json_decref(document);
	return failed ? command_fail("cannot write the output") : EXIT_SUCCESS;
}

/* Words that were typed are in no file, so the daemon's name and line for them say nothing. */
static const char *without_place(const char *message)
{
	int length = 0;

	sscanf(message, "request:%n%*[0-9]:%n", &length, &length);
	return message + length + (length && message[length] == ' ');
}

bool command_request(const struct invocation *call, json_t *header, struct span body,
		     control_data_fn *on_data, void *context)
{
	struct source_error error;
	struct control_client *client = control_connect(call->socket, &error);
	bool done = client && control_request(client, header, body, on_data, context, &error);

	if (!done)
		command_fail("%s", without_place(error.text));
	control_disconnect(client);
	json_decref(header);
	return done;
}

int command_order(const struct invocation *call, json_t *header)
{
	return command_request(call, header, (struct span){ 0 }, NULL, NULL) ? EXIT_SUCCESS
									     : EXIT_FAILURE;
}

json_t *command_fetch(const struct invocation *call, json_t *header)
{
	json_t *entries = json_array();

	if (command_request(call, header, (struct span){ 0 }, control_collect, entries))
		return entries;
	json_decref(entries);
	return NULL;
}
