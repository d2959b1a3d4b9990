/* The commands, and what they share. Each returns the exit status. */
#pragma once

#include "choices.h"
#include "rsvpd/mgmt/control.h"

struct lys_module;

struct invocation {
	const char *socket;
	bool json;
	const char *command; /* in full, however it was typed */
	size_t count;	     /* of the words that follow the command */
	char *const *words;
};

typedef int command_fn(const struct invocation *call);
/* Says what may follow the words of `call`. It may ask the daemon for names. */
typedef void offer_fn(const struct invocation *call, struct choices *out);

/* For these two, the first word of `line` names the command. */
command_fn dispatch_run;
offer_fn dispatch_offer;
/* Whether the line holds a key or a password, and so must not be remembered. */
bool dispatch_has_secret(const struct invocation *line);
/* A line for each command. */
void dispatch_print_commands(void);

command_fn command_show, command_why, command_compute, command_shell, command_batch;
offer_fn offer_show, offer_why, offer_compute;
command_fn command_ping, command_traceroute;
offer_fn offer_probe;
/* The RPC of the module that is named like the command. */
command_fn command_action;
offer_fn offer_action;
/* `clear THING` is the RPC clear-THING. */
command_fn command_clear;
offer_fn offer_clear;
/* The RPCs that are commands under their own names. Each choice has `item`. */
void action_offer_commands(struct choices *out, const void *item);

command_fn command_set, command_delete, command_load, command_diff;
offer_fn offer_set, offer_delete, offer_diff;
command_fn command_commit, command_rollback, command_save;
offer_fn offer_commit, offer_rollback;
bool datastore_has_uncommitted(const struct invocation *call);
command_fn command_monitor, command_capture;
offer_fn offer_monitor, offer_capture;

/* What `show` has besides the views of state. */
command_fn show_config, show_commits, show_metrics;
offer_fn offer_show_config;

/* The same call, with its first word taken as the command. */
struct invocation command_descend(const struct invocation *call, const char *command);

/* The module is compiled once, before any command runs. False after printing why. */
bool command_load_module(void);
void command_free_module(void);
const struct lys_module *command_module(void);
/* A child in the schema, or with a NULL `parent` a node at the top. NULL if there is none. */
const struct lysc_node *command_node(const struct lysc_node *parent, const char *name);

/* One request on a connection of its own. It releases `header`, and prints any error. */
bool command_request(const struct invocation *call, json_t *header, struct span body,
		     control_data_fn *on_data, void *context);
/* The same with neither body nor entries. Returns the exit status. */
int command_order(const struct invocation *call, json_t *header);
/* The same, for an array of the entries. NULL after printing why. */
json_t *command_fetch(const struct invocation *call, json_t *header);

/* A word of the user's as JSON. Bytes that are not UTF-8 come out as the daemon would show them. */
json_t *command_word(const char *word);
/* Reads a text file, or for "-" standard input. False after printing why. */
bool command_read_file(struct source *out, const char *name);
/* False after printing why. */
bool command_number(const char *word, const char *noun, uint32_t least, uint32_t *out);
/* Prints {"name": value} in ASCII, and releases `value`. Returns the exit status. */
int command_print_json(const char *name, json_t *value);

/* Each prints one safe line on standard error, and returns the exit status for it. */
int command_fail(const char *format, ...) PRINTF_LIKE(1, 2);
int command_misuse(const char *format, ...) PRINTF_LIKE(1, 2);

/* Turns success into failure if the output could not be written. */
int command_finish(int status);

enum command_voice {
	VOICE_PROGRAM,
	VOICE_SHELL,  /* errors do not name the program or its flags */
	VOICE_SILENT, /* while completing */
};

/* Aloud, since a voice was last set. */
bool command_has_complained(void);
/* Returns the voice that it replaces. */
enum command_voice command_set_voice(enum command_voice voice);
