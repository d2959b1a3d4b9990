/* libpcap reads the files, and the decoder of rsvpctl their frames. */
#include "net_pcap.h"
#include "net.h"

#include <glob.h>
#include <pcap/pcap.h>
#include <stdlib.h>

void pcap_each_packet(const char *names,
		      void (*take)(const struct capture_packet *packet, void *context),
		      void *context)
{
	const char *shared = getenv("RSVPD_SHARED") ?: RSVPD_SOURCE_DIR "/../shared";
	char pattern[4096], reason[PCAP_ERRBUF_SIZE];
	glob_t files;

	snprintf(pattern, sizeof(pattern), "%s/captures/%s", shared, names);
	if (glob(pattern, 0, NULL, &files) != 0) {
		print_message("nothing matches %s: set RSVPD_SHARED\n", pattern);
		skip();
	}
	for (size_t i = 0; i < files.gl_pathc; i++) {
		pcap_t *pcap = pcap_open_offline(files.gl_pathv[i], reason);
		struct capture_packet packet;
		struct pcap_pkthdr *header;
		const uint8_t *data;

		assert_non_null(pcap);
		for (uint64_t frame = 1; pcap_next_ex(pcap, &header, &data) == 1; frame++) {
			if (!capture_dissect(capture_link_reader_for(pcap_datalink(pcap)),
					     (struct span){ data, header->caplen }, &packet) ||
			    !capture_find_rsvp(&packet))
				continue;
			packet.frame = frame;
			take(&packet, context);
		}
		pcap_close(pcap);
	}
	globfree(&files);
}
