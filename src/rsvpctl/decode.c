/*
 * Reads a capture with libpcap and shows each RSVP or echo message. A bad message is a finding, and
 * is shown like any other; only a file that cannot be read to its end is a failure.
 */
#include "decode.h"
#include "rsvpd/wire/delivery.h"

#include "capture_fragments.h"
#include "decode_output.h"

#include "rsvpd/base/log.h"
#include "rsvpd/base/text.h"
#include "rsvpd/ping/print.h"
#include "rsvpd/wire/field.h"

#include <errno.h>
#include <inttypes.h>
#include <netinet/udp.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <time.h>

#define TITLE_SIZE 512

struct decoder {
	const char *path;
	unsigned subjects;
	struct logger errors;
	struct decode_output output;
	struct reassembly reassembly;
	uint64_t frames, datagrams;
	uint64_t echoes; /* shown or not */
};

struct time_text {
	char text[sizeof("-2147483648-12-31T23:59:59.999999Z")];
};

static void write_error(void *context UNUSED, enum log_level level UNUSED, const char *line)
{
	fflush(stdout);
	fprintf(stderr, "rsvpctl: %s\n", line);
}

/* RFC 3339. Empty for a time that no calendar holds. */
static struct time_text format_time(struct timeval time)
{
	struct time_text out = { "" };
	struct text text = text_over(out.text, sizeof(out.text));
	struct tm parts;

	if (gmtime_r(&time.tv_sec, &parts)) {
		text.length = strftime(text.data, text.capacity, "%FT%T", &parts);
		text_printf(&text, ".%06luZ",
			    (unsigned long)time.tv_usec % MICROSECONDS_PER_SECOND);
	}
	return out;
}

static void show_labels(struct wire_visitor *out, const struct capture_packet *packet)
{
	out->begin_list(out, "mpls");
	for (size_t i = 0; i < packet->label_count; i++) {
		out->begin_record(out, "under MPLS");
		wire_field_number(out, "label", packet->labels[i]);
		out->end(out);
	}
	out->end(out);
}

/* `position` is the message's place in a Bundle, from 1; 0 if it is in none. */
static void show_message(struct wire_visitor *out, const struct capture_packet *packet,
			 struct span message, size_t position)
{
	char buffer[TITLE_SIZE];
	struct text title = text_over(buffer, sizeof(buffer));
	struct time_text time = format_time(packet->time);
	const bool is_echo = capture_is_echo(packet);

	text_printf(&title, "frame %" PRIu64 "  %s  %s > %s  %s", packet->frame, time.text,
		    ADDR_TEXT(&packet->source), ADDR_TEXT(&packet->destination),
		    is_echo ? echo_print_title(message) : wire_print_title(message));
	out->begin_record(out, title.data);
	wire_title_number(out, "frame", packet->frame);
	wire_title_text(out, "time", time.text);
	wire_title_text(out, "source", ADDR_TEXT(&packet->source));
	wire_title_text(out, "destination", ADDR_TEXT(&packet->destination));
	if (position)
		wire_field_number(out, "in-bundle", position);
	if (is_echo)
		echo_print(message, out);
	else
		wire_print(message, out);
	if (packet->label_count)
		show_labels(out, packet);
	out->end(out);
}

static void show_datagram(void *context, struct capture_packet *datagram, bool is_whole)
{
	struct decoder *decoder = context;
	struct span contents, message;

	decoder->echoes += capture_is_echo(datagram);
	if (decoder->subjects & DECODE_ECHO && capture_is_echo(datagram)) {
		decoder->datagrams++;
		show_message(&decoder->output.visitor, datagram,
			     span_from(datagram->payload, sizeof(struct udphdr)), 0);
		return;
	}
	if (!(decoder->subjects & DECODE_RSVP) || !capture_find_rsvp(datagram))
		return;
	decoder->datagrams++;
	if (!is_whole)
		log_write(&decoder->errors, LEVEL_WARNING,
			  "%s: frame %" PRIu64 ": a fragment of this datagram is missing or cut",
			  decoder->path, datagram->frame);
	if (!is_whole && !datagram->payload.length)
		return;
	show_message(&decoder->output.visitor, datagram, datagram->payload, 0);
	/* RFC 2961 section 3.2 forbids a Bundle in a Bundle, so one that is there stays closed. */
	contents = wire_bundle_contents(datagram->payload);
	for (size_t position = 1; wire_next_bundled(&contents, &message); position++)
		show_message(&decoder->output.visitor, datagram, message, position);
}

/* NULL after the last frame; otherwise why it stopped. */
static const char *read_frames(struct decoder *decoder, pcap_t *pcap,
			       capture_link_reader *read_link)
{
	struct capture_packet packet;
	struct pcap_pkthdr *header;
	const uint8_t *data;
	int result = 0;

	while (!ferror(stdout) && (result = pcap_next_ex(pcap, &header, &data)) == 1) {
		if (capture_dissect(read_link, (struct span){ data, header->caplen }, &packet)) {
			packet.frame = decoder->frames + 1;
			packet.time = header->ts;
			if (!reassembly_add(&decoder->reassembly, &packet) ||
			    decoder->output.out_of_memory)
				return strerror(ENOMEM);
			/* Standard input may be a capture that is still being made. */
			if (pcap_file(pcap) == stdin)
				fflush(stdout);
		}
		decoder->frames++;
	}
	return result == PCAP_ERROR ? pcap_geterr(pcap) : NULL;
}

static bool read_capture(struct decoder *decoder, pcap_t *pcap)
{
	capture_link_reader *read_link = capture_link_reader_for(pcap_datalink(pcap));
	const char *problem;

	if (!read_link) {
		log_write(&decoder->errors, LEVEL_ERROR,
			  "%s: its link type, %s, is not supported; capture on Ethernet, Linux "
			  "cooked, raw IP, loopback, PPP or Cisco HDLC",
			  decoder->path,
			  pcap_datalink_val_to_description_or_dlt(pcap_datalink(pcap)));
		return false;
	}
	problem = read_frames(decoder, pcap, read_link);
	reassembly_flush(&decoder->reassembly);
	if (!problem && decoder->output.out_of_memory)
		problem = strerror(ENOMEM);
	if (problem)
		log_write(&decoder->errors, LEVEL_ERROR, "%s: cannot read frame %" PRIu64 ": %s",
			  decoder->path, decoder->frames + 1, problem);
	else if (!decoder->datagrams)
		log_write(&decoder->errors, LEVEL_WARNING,
			  "%s: no %s message in %" PRIu64 " frame%s%s", decoder->path,
			  decoder->subjects & DECODE_RSVP ? "RSVP" : "echo", decoder->frames,
			  decoder->frames == 1 ? "" : "s",
			  decoder->echoes ? "; \"decode FILE ping\" prints its LSP ping" : "");
	return !problem;
}

static pcap_t *open_capture(const struct decoder *decoder)
{
	FILE *file = strcmp(decoder->path, "-") == 0 ? stdin : fopen(decoder->path, "rbe");
	char reason[PCAP_ERRBUF_SIZE];
	pcap_t *pcap;

	if (!file) {
		log_write(&decoder->errors, LEVEL_ERROR, "%s: %s", decoder->path, strerror(errno));
		return NULL;
	}
	pcap = pcap_fopen_offline(file, reason);
	if (!pcap) {
		log_write(&decoder->errors, LEVEL_ERROR, "%s: not a pcap or pcapng capture: %s",
			  decoder->path, reason);
		fclose(file);
	}
	return pcap;
}

int decode_command(const char *path, unsigned subjects, bool json)
{
	struct decoder decoder = {
		.path = path,
		.subjects = subjects,
		.errors = { .write = write_error, .level = LEVEL_WARNING },
		.output = json ? decode_output_json() : decode_output_text(),
		.reassembly = { .deliver = show_datagram, .context = &decoder },
	};
	pcap_t *pcap = open_capture(&decoder);
	bool done;

	if (!pcap)
		return EXIT_FAILURE;
	done = read_capture(&decoder, pcap);
	pcap_close(pcap);
	if (fflush(stdout) != 0 || ferror(stdout)) {
		log_write(&decoder.errors, LEVEL_ERROR, "cannot write to standard output");
		return EXIT_FAILURE;
	}
	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
