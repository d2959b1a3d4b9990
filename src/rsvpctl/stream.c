/* The commands that run until they are interrupted: `monitor` and `capture`. */
#include "query.h"
#include "rsvpd/mgmt/schema.h"
#include "terminal.h"
#include "view.h"

#include <arpa/inet.h>
#include <errno.h>
#include <inttypes.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if_arp.h>
#include <pcap/pcap.h>
#include <pcap/sll.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#define EVENT_NAME_WIDTH 18
#define FRAME_MAX (SLL2_HDR_LEN + UINT16_MAX)
#define LOST SCHEMA_MODULE ":events-lost"

enum progress {
	PROGRESS_GOING,
	PROGRESS_DONE,
	PROGRESS_FAILED, /* and why has been printed */
};

/* The first entry is empty, and says that the subscription stands. */
typedef enum progress stream_entry_fn(void *context, json_t *entry);

/* Does not wait while there is input, yet a busy stream can be interrupted too. */
static bool is_interrupted(const struct control_client *client, int signals)
{
	struct pollfd sources[] = { { signals, POLLIN, 0 },
				    { control_descriptor(client), POLLIN, 0 } };

	while (poll(sources, ARRAY_SIZE(sources), control_has_input(client) ? 0 : -1) < 0 &&
	       errno == EINTR)
		continue;
	return sources[0].revents;
}

static enum progress read_stream(struct control_client *client, int signals,
				 stream_entry_fn *on_entry, void *context)
{
	enum progress progress = PROGRESS_GOING;
	struct source_error error;
	json_t *entry;

	while (progress == PROGRESS_GOING && !is_interrupted(client, signals)) {
		if (!control_receive(client, &entry, &error)) {
			command_fail("%s", error.text);
			return PROGRESS_FAILED;
		}
		progress = entry ? on_entry(context, entry) : PROGRESS_DONE;
		json_decref(entry);
	}
	return progress;
}

/* SIGINT and SIGTERM end it between two entries, as a success. They stay blocked. */
static int follow(const struct invocation *call, const char *stream, stream_entry_fn *on_entry,
		  void *context)
{
	json_t *header = json_pack("{ss ss}", "operation", "subscribe", "stream", stream);
	struct source_error error;
	struct control_client *client = control_connect(call->socket, &error);
	int status = EXIT_SUCCESS, signals;
	sigset_t endings;

	sigemptyset(&endings);
	sigaddset(&endings, SIGINT);
	sigaddset(&endings, SIGTERM);
	signals = signalfd(-1, &endings, SFD_CLOEXEC);
	if (signals >= 0)
		sigprocmask(SIG_BLOCK, &endings, NULL);
	if (!client || !control_send(client, header, (struct span){ 0 }, &error))
		status = command_fail("%s", error.text);
	else if (read_stream(client, signals, on_entry, context) == PROGRESS_FAILED)
		status = EXIT_FAILURE;
	if (signals >= 0)
		close(signals);
	control_disconnect(client);
	json_decref(header);
	return status;
}

static enum progress fail_to_write(const char *name)
{
	command_fail("cannot write %s: %s", name, strerror(errno));
	return PROGRESS_FAILED;
}

static bool concerns(const json_t *event, const char *name)
{
	struct addr address;

	return field_is(event, "name", name) || field_is(event, "interface", name) ||
	       (addr_parse(name, &address) && field_is(event, "address", ADDR_TEXT(&address)));
}

/* Any notification, so that a new one needs no code here. */
static void print_event(const json_t *entry, const char *kind, json_t *event)
{
	const char *state = strrchr(kind, '-');
	const char *name;
	json_t *value;

	printf("%s  ", PLAIN_TEXT(entry, "time"));
	terminal_print(terminal_colour_of_state(state ? state + 1 : kind), kind);
	printf("%*s", MAX(EVENT_NAME_WIDTH - (int)strlen(kind), 0), "");
	json_object_foreach (event, name, value)
		if (!strcmp(name, "name") || !strcmp(name, "address"))
			printf("  %s", PLAIN_TEXT(event, name));
		else if (!strcmp(name, "reason"))
			printf("  (%s)", PLAIN_TEXT(event, name));
		else
			printf("  %s %s", name, PLAIN_TEXT(event, name));
}

static void print_event_json(const json_t *entry, const char *kind, json_t *event)
{
	const struct lysc_node *schema = command_node(NULL, kind);
	json_t *line = json_pack("{sO ss}", "time", json_object_get(entry, "time"), "event", kind);

	if (schema)
		query_unquote_numbers(schema, event);
	json_object_update_missing(line, event);
	json_dumpf(line, stdout, JSON_ENSURE_ASCII);
	json_decref(line);
}

static enum progress on_event(void *context, json_t *entry)
{
	const struct invocation *call = context;
	const char *name;
	json_t *event;

	if (!json_object_size(entry))
		fputs("Waiting for events; Ctrl-C ends it.\n", stderr);
	json_object_foreach (entry, name, event) {
		const char *kind = strchr(name, ':');

		if (!kind ||
		    (call->count && strcmp(name, LOST) != 0 && !concerns(event, call->words[0])))
			continue;
		if (call->json)
			print_event_json(entry, kind + 1, event);
		else
			print_event(entry, kind + 1, event);
		putchar('\n');
	}
	return fflush(stdout) ? fail_to_write("the output") : PROGRESS_GOING;
}

void offer_monitor(const struct invocation *call, struct choices *out)
{
	choices_allow_any(out, "name", "Only the events of this tunnel, neighbour or interface.");
	view_offer_names(call, &view_tunnel, out);
	view_offer_names(call, &view_neighbor, out);
	view_offer_names(call, &view_interface, out);
}

int command_monitor(const struct invocation *call)
{
	return follow(call, "events", on_event, (void *)call);
}

struct recording {
	const char *path;
	uint32_t limit; /* 0: none */
	uint64_t written, lost;
	pcap_t *format;
	pcap_dumper_t *file; /* opened once the daemon has agreed, so a refusal costs no file */
};

static enum progress open_recording(struct recording *recording)
{
	recording->format = pcap_open_dead(DLT_LINUX_SLL2, FRAME_MAX);
	if (recording->format)
		recording->file = pcap_dump_open(recording->format, recording->path);
	if (!recording->file || pcap_dump_flush(recording->file))
		return fail_to_write(recording->path);
	fputs("Capturing; Ctrl-C ends it.\n", stderr);
	return PROGRESS_GOING;
}

/* Linux's cooked header says which way a packet went, on which link, and its IP version. */
static void put_frame(struct writer *out, const json_t *packet)
{
	const char *hex = json_string_value(json_object_get(packet, "datagram"));
	const struct sll2_header link = {
		.sll2_protocol = htons(hex && hex[0] == '6' ? ETHERTYPE_IPV6 : ETHERTYPE_IP),
		.sll2_if_index = htonl((uint32_t)field_number(packet, "ifindex")),
		.sll2_hatype = htons(ARPHRD_NONE),
		.sll2_pkttype = field_is_true(packet, "sent") ? PACKET_OUTGOING : PACKET_HOST,
	};

	writer_bytes(out, (struct span){ (const uint8_t *)&link, sizeof(link) });
	for (; hex && hex[0] && hex[1]; hex += 2)
		writer_u8(out, (uint8_t)strtoul((char[]){ hex[0], hex[1], '\0' }, NULL, 16));
}

static uint64_t wide_number(const json_t *object, const char *name)
{
	return strtoull(PLAIN_TEXT(object, name), NULL, 10);
}

static enum progress on_packet(void *context, json_t *entry)
{
	struct recording *recording = context;
	const json_t *packet = json_object_get(entry, "packet");
	const uint64_t time_us = wide_number(packet, "time-us");
	uint8_t frame[FRAME_MAX];
	struct writer writer = writer_over(frame, sizeof(frame));
	struct pcap_pkthdr header = { .ts = { (time_t)(time_us / MICROSECONDS_PER_SECOND),
					      (suseconds_t)(time_us % MICROSECONDS_PER_SECOND) } };

	if (!recording->file)
		return open_recording(recording);
	recording->lost += wide_number(json_object_get(entry, LOST), "count");
	if (!packet)
		return PROGRESS_GOING;
	put_frame(&writer, packet);
	header.caplen = header.len = (bpf_u_int32)writer.length;
	pcap_dump((u_char *)recording->file, &header, frame);
	if (pcap_dump_flush(recording->file))
		return fail_to_write(recording->path);
	return ++recording->written == recording->limit ? PROGRESS_DONE : PROGRESS_GOING;
}

void offer_capture(const struct invocation *call, struct choices *out)
{
	if (!call->count)
		choices_allow_file(out, "The file to write, or - for standard output.");
	else if (call->count == 1)
		choices_add(out, "count", "Ends after so many messages.", NULL);
	else
		choices_allow_any(out, "messages", "How many.");
}

int command_capture(const struct invocation *call)
{
	struct recording recording = { .path = call->words[0] };
	struct choices choices = { 0 };
	int status;

	offer_capture(&(struct invocation){ .count = 1 }, &choices);
	if (call->count > 1 && !(choices_pick(&choices, call->words[1], "option") &&
				 command_number(call->count > 2 ? call->words[2] : "", "messages",
						1, &recording.limit)))
		return EXIT_USAGE;
	if (strcmp(recording.path, "-") == 0 && isatty(STDOUT_FILENO))
		return command_misuse(
			"a capture is not for a terminal; give a file, or use a pipe");
	status = follow(call, "packets", on_packet, &recording);
	if (recording.file) {
		fprintf(stderr, "%" PRIu64 " captured, %" PRIu64 " missed.\n", recording.written,
			recording.lost);
		/* Closing it would close standard output. */
		if (pcap_dump_file(recording.file) != stdout)
			pcap_dump_close(recording.file);
	}
	if (recording.format)
		pcap_close(recording.format);
	return status;
}
