/*
 * A dataplane without an engine: `dataplane_driver MODE LABEL_MAX` obeys lines on its standard
 * input, and closes the dataplane when that ends.
 *
 *   set KEY [multipoint] [deliver] [out=IFINDEX] [mtu=BYTES] [HOP[/GUARD/HOP]]...
 *   remove KEY                       a KEY is a label or a prefix; a HOP is IFINDEX,VIA[,LABEL]...
 *   trip GUARD
 *   add-interface NAME, remove-interface NAME, source ADDRESS, label-max LABEL
 *   commit                           prints a line for each failure so far, then an empty one
 */
#include "rsvpd/linux/dataplane.h"

#include <event2/buffer.h>
#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define ERROR_SIZE 512

struct driver {
	struct event_base *events;
	struct evbuffer *input;
	struct dataplane *dataplane;
};

static void write_log(void *context, enum log_level level, const char *line)
{
	(void)context;
	fprintf(stderr, "%s: %s\n", log_level_name(level), line);
}

static uint32_t number(const char *text)
{
	return (uint32_t)strtoul(text, NULL, 10);
}

static struct fwd_key parse_key(const char *text)
{
	struct fwd_key key = { .match = FWD_PREFIX };

	return prefix_parse(text, &key.prefix)
		       ? key
		       : (struct fwd_key){ .match = FWD_LABEL, .label = number(text) };
}

/* The counts may pass the limits, so that the dataplane's checks can be seen. */
static struct fwd_hop parse_hop(char *text)
{
	struct fwd_hop hop = { .ifindex = number(strsep(&text, ",")) };

	addr_parse(strsep(&text, ","), &hop.via);
	for (const char *label; (label = strsep(&text, ",")); hop.label_count++)
		if (hop.label_count < FWD_STACK_MAX)
			hop.labels[hop.label_count] = number(label);
	return hop;
}

static void add_branch(struct fwd_entry *entry, struct fwd_hop *hops, struct fwd_backup *backups,
		       char *text)
{
	size_t i = entry->hop_count++;

	hops[i] = parse_hop(strsep(&text, "/"));
	backups[i] = (struct fwd_backup){ .guard = text ? number(strsep(&text, "/")) : 0 };
	if (text)
		backups[i].hop = parse_hop(text);
}

/* An entry's owner is the count of its hops, which a failure then shows. */
static void set(struct dataplane *dataplane, char *words)
{
	struct fwd_hop hops[FWD_FANOUT_MAX + 1];
	struct fwd_backup backups[ARRAY_SIZE(hops)];
	struct fwd_entry entry = { .key = parse_key(strsep(&words, " ")),
				   .hops = hops,
				   .backups = backups };

	for (char *word; (word = strsep(&words, " "));) {
		if (strcmp(word, "multipoint") == 0)
			entry.multipoint = true;
		else if (strcmp(word, "deliver") == 0)
			entry.deliver = true;
		else if (strstr(word, "out="))
			entry.deliver_ifindex = number(word + strlen("out="));
		else if (strstr(word, "mtu="))
			entry.mtu = number(word + strlen("mtu="));
		else if (entry.hop_count < ARRAY_SIZE(hops))
			add_branch(&entry, hops, backups, word);
	}
	dataplane_fwd_ops.set(dataplane, &entry, (void *)entry.hop_count);
}

static void print_failure(void *context, void *owner, const char *reason)
{
	(void)context;
	printf("[%zu] %s\n", (size_t)owner, reason);
}

static bool obey(struct dataplane *dataplane, char *line, struct text *error)
{
	const char *verb = strsep(&line, " ");
	struct addr source = { 0 };

	if (!line) {
		dataplane_fwd_ops.commit(dataplane, print_failure, NULL);
		puts("");
		fflush(stdout);
	} else if (strcmp(verb, "set") == 0) {
		set(dataplane, line);
	} else if (strcmp(verb, "remove") == 0) {
		const struct fwd_key key = parse_key(line);

		dataplane_fwd_ops.remove(dataplane, &key);
	} else if (strcmp(verb, "trip") == 0) {
		dataplane_fwd_ops.trip(dataplane, number(line));
	} else if (strcmp(verb, "add-interface") == 0) {
		return dataplane_add_interface(dataplane, line, error);
	} else if (strcmp(verb, "remove-interface") == 0) {
		dataplane_remove_interface(dataplane, line);
	} else if (strcmp(verb, "label-max") == 0) {
		return dataplane_set_label_max(dataplane, number(line), error);
	} else if (strcmp(verb, "source") == 0 && addr_parse(line, &source)) {
		dataplane_set_source(dataplane, source.family, &source);
	} else {
		text_printf(error, "%s: not understood", verb);
		return false;
	}
	return true;
}

static void on_input(evutil_socket_t fd, short events, void *context)
{
	struct driver *driver = context;

	(void)events;
	if (evbuffer_read(driver->input, fd, -1) <= 0)
		event_base_loopbreak(driver->events);
	for (char *line; (line = evbuffer_readln(driver->input, NULL, EVBUFFER_EOL_LF));
	     free(line)) {
		char buffer[ERROR_SIZE];
		struct text error = text_over(buffer, sizeof(buffer));

		if (!obey(driver->dataplane, line, &error))
			puts(error.data);
	}
}

int main(int argc, char **argv)
{
	const struct logger logger = { .write = write_log, .level = LEVEL_DEBUG };
	struct dataplane_options options = { .logger = &logger };
	char buffer[ERROR_SIZE];
	struct text error = text_over(buffer, sizeof(buffer));

	if (argc != 3 || !dataplane_mode_parse(argv[1], &options.mode)) {
		fputs("usage: dataplane_driver auto|kernel|bpf|none LABEL_MAX\n", stderr);
		return 2;
	}

	struct driver driver = { .events = event_base_new(), .input = evbuffer_new() };
	struct event *input =
		event_new(driver.events, STDIN_FILENO, EV_READ | EV_PERSIST, on_input, &driver);

	options.events = driver.events;
	options.label_max = number(argv[2]);
	driver.dataplane = dataplane_open(&options, &error);
	if (driver.dataplane) {
		event_add(input, NULL);
		event_base_dispatch(driver.events);
		dataplane_close(driver.dataplane);
	} else {
		write_log(NULL, LEVEL_ERROR, error.data);
	}
	event_free(input);
	evbuffer_free(driver.input);
	event_base_free(driver.events);
	return error.length != 0;
}
