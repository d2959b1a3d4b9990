/* What real routers sent is accepted, and comes out of the typed writers byte for byte the same. */
#include "../testing.h"
#include "capture.h"
#include "reencode.h"

#include <glob.h>
#include <pcap/pcap.h>
#include <stdlib.h>

struct tally {
	unsigned same, wrong_checksum, other_type;
};

static void check_message(struct span bytes, struct tally *tally)
{
	static uint8_t buffer[WIRE_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct wire_message message;
	enum wire_status status = wire_decode(bytes, &message);

	if (status == WIRE_BAD_CHECKSUM) {
		tally->wrong_checksum++;
		return;
	}
	/* Cisco's ResvTearConf is not implemented, but its objects are. */
	if (status == WIRE_BAD_TYPE && message.type == WIRE_RESV_TEAR_CONF)
		tally->other_type++;
	else
		assert_int_equal(status, WIRE_OK);
	assert_int_equal(message.refusal_code, 0);
	assert_int_equal(reencode_message(&out, &message).length, bytes.length);
	assert_memory_equal(out.data, bytes.data, bytes.length);
	tally->same++;
}

static void check_file(const char *path, struct tally *tally)
{
	char reason[PCAP_ERRBUF_SIZE];
	pcap_t *pcap = pcap_open_offline(path, reason);
	capture_link_reader *read_link;
	struct capture_packet packet;
	struct pcap_pkthdr *header;
	const uint8_t *data;

	assert_non_null(pcap);
	read_link = capture_link_reader_for(pcap_datalink(pcap));
	assert_non_null(read_link);
	while (pcap_next_ex(pcap, &header, &data) == 1)
		if (capture_dissect(read_link, (struct span){ data, header->caplen }, &packet) &&
		    capture_find_rsvp(&packet))
			check_message(packet.payload, tally);
	pcap_close(pcap);
}

static void every_real_message_encodes_back_to_its_bytes(void **state UNUSED)
{
	const char *shared = getenv("RSVPD_SHARED");
	struct tally tally = { 0 };
	char pattern[4096];
	glob_t files;

	snprintf(pattern, sizeof(pattern), "%s/captures/*/*cap",
		 shared ? shared : RSVPD_SOURCE_DIR "/../shared");
	if (glob(pattern, 0, NULL, &files) != 0) {
		print_message("nothing matches %s: set RSVPD_SHARED\n", pattern);
		skip();
	}
	for (size_t i = 0; i < files.gl_pathc; i++)
		check_file(files.gl_pathv[i], &tally);
	globfree(&files);
	/* tshark finds 120 messages in them, and one wrong checksum. */
	assert_int_equal(tally.same, 119);
	assert_int_equal(tally.wrong_checksum, 1);
	assert_int_equal(tally.other_type, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_real_message_encodes_back_to_its_bytes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
