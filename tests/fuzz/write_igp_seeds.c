/* Writes the inputs that fuzz_igp starts from into a folder. */
#include "samples.h"

#include <limits.h>
#include <stdio.h>

static void write_lsa(FILE *seed, unsigned router, struct span lsa)
{
	const uint8_t header[] = { router == 1, (uint8_t)(lsa.length >> 8), (uint8_t)lsa.length };

	fwrite(header, 1, sizeof(header), seed);
	fwrite(lsa.data, 1, lsa.length, seed);
}

/* Two routers, with a link of each kind. */
static void write_ospf(FILE *seed)
{
	for (unsigned near = 1, far = 2; near <= 2; near++, far--) {
		const struct sample_link links[] = {
			{ .type = LSA_LINK_POINT_TO_POINT,
			  .id = ID(far),
			  .data = IP(10, 0, 1, near),
			  .local = IP(10, 0, 1, near),
			  .remote = IP(10, 0, 1, far),
			  .te_metric = 5,
			  .router_address = ID(near),
			  .bandwidth_bps = 8000,
			  .unreserved_bps = 800 },
			{ .type = LSA_LINK_POINT_TO_POINT,
			  .id = ID(far),
			  .data = near,
			  .local_id = near,
			  .remote_id = far,
			  .srlg = 7 },
			{ .type = LSA_LINK_TRANSIT,
			  .id = IP(10, 0, 9, 1),
			  .data = IP(10, 0, 9, near),
			  .local = IP(10, 0, 9, near) },
			{ 0 },
		};

		write_lsa(seed, near, sample_router_lsa(near, links));
		for (unsigned i = 0; links[i].type; i++)
			write_lsa(seed, near, sample_te_lsa(near, i, &links[i]));
	}
	write_lsa(seed, 1, sample_network_lsa(1, IP(10, 0, 9, 1), (unsigned[]){ 1, 2, 0 }));
}

static void write_isis(FILE *seed)
{
	fputs(sample_isis_names, seed);
	fputs(sample_isis_database, seed);
}

static bool write_seed(const char *folder, const char *name, void (*fill)(FILE *seed))
{
	char path[PATH_MAX];
	FILE *seed;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	if ((seed = fopen(path, "wbe")))
		fill(seed);
	if (seed && fclose(seed) == 0)
		return true;
	perror(path);
	return false;
}

int main(int argc, char **argv)
{
	if (argc != 2) {
		fprintf(stderr, "usage: %s FOLDER\n", argv[0]);
		return 2;
	}
	return !write_seed(argv[1], "ospf", write_ospf) || !write_seed(argv[1], "isis", write_isis);
}
