/* Writes a few requests, replies and frames, a file for each, as seeds for fuzz_ping. */
#include "rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static const char *const samples[] = {
	"007d1101" ASK TARGET("01") MAPPING("0a000102", "0000", "007d1104"),
	"007d1101" ASK TARGET("01") "0002 0014 05dc0100 0aff0002 0a000102 00000000 007d1104",
	"007d21ff" ASK "0001 0020 0010 0004 00000000" FEC("02") "0003 0004 02000000",
	"007d21ff" ASK TARGET("04") "000a 0004 28000000 7000 0001 aa000000",
	"007d3101" ASK_WITH("02") TREE EGRESS_ADDRESS("04") TO_ANYBODY,
	"007d31ff" ASK TREE NODE_ADDRESS("02") JITTER("00000010"),
	"000001ff" ANSWER("0801") MAPPING("0a000202", "0000", "00bb9104"),
	"000001ff" ANSWER("0b01") ARRIVAL("007ff101"),
	"000001ff" ANSWER("0e00") MAPPING("0a000202", "0901", "00bb9104")
		MAPPING("0a000202", "0a01", "00bad100"),
};

static bool write_seed(const char *folder, struct span bytes)
{
	static unsigned count;
	char path[4096];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%03u", folder, count++);
	file = fopen(path, "wb");
	if (file && fwrite(bytes.data, bytes.length, 1, file) == 1 && !fclose(file))
		return true;
	perror(path);
	return false;
}

static bool write_frame(const char *folder, const char *source)
{
	const struct addr from = address_of(source);
	uint8_t buffer[256];
	struct writer out = writer_over(buffer, sizeof(buffer));

	echo_put_frame(&out,
		       &(struct echo_frame){
			       .stack = { 2, { { .value = 2001, .ttl = 1 }, { .value = 16 } } },
			       .source = from,
			       .destination = echo_destination(from.family, 1),
			       .message = bytes_of(ASK TARGET("01") TO_ANYBODY) });
	return write_seed(folder, writer_span(&out));
}

int main(int argc, char **argv)
{
	if (argc != 2) {
		fputs("usage: fuzz_ping_seeder FOLDER\n", stderr);
		return EXIT_FAILURE;
	}
	mkdir(argv[1], ACCESSPERMS);
	for (size_t i = 0; i < ARRAY_SIZE(samples); i++)
		if (!write_seed(argv[1], bytes_of(samples[i])))
			return EXIT_FAILURE;
	return write_frame(argv[1], "10.255.0.1") && write_frame(argv[1], "2001:db8::1")
		       ? EXIT_SUCCESS
		       : EXIT_FAILURE;
}
