/* Writes each message of a few searches into a file of its own, as seeds for fuzz_pcep. */
#include "mesh.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static const char *folder;

static void write_seed(struct span message)
{
	static unsigned count;
	char path[4096];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%03u", folder, count++);
	file = fopen(path, "wb");
	if (!file || fwrite(message.data, message.length, 1, file) != 1 || fclose(file)) {
		perror(path);
		exit(EXIT_FAILURE);
	}
}

int main(int argc, char **argv)
{
	struct pcep_query query = query_between(4, 3);
	struct speaker *pce;
	void *mesh;

	if (argc != 2) {
		fputs("usage: fuzz_pcep_seeder FOLDER\n", stderr);
		return EXIT_FAILURE;
	}
	folder = argv[1];
	mkdir(folder, ACCESSPERMS);
	mesh_setup(&mesh);
	mesh_link(mesh, 1, 1, 2, 10);
	mesh_link(mesh, 1, 2, 3, 10);
	mesh_exit(mesh, 1, 2, 4, 10, 2);
	mesh_exit(mesh, 2, 4, 1, 10, 1);
	mesh_exit(mesh, 2, 4, 6, 5, 3);
	pce = mesh_pce(mesh, 2);
	pce->mesh->tap = write_seed;
	mesh_start(mesh);
	speaker_ask(mesh_pce(mesh, 1), query_between(1, 4));
	speaker_ask(pce, query_between(4, 9));
	speaker_ask(pce, query);
	query.bandwidth_bps = 1000000;
	query.bounds[PCEP_METRIC_HOPS] = 2;
	query.reoptimize = true;
	query.include = query.current_route =
		bytes_of("01080aff 00022000 040c0000 0aff0001 00000007");
	speaker_ask(pce, query);
	query.include.length = 8;
	speaker_ask(pce, query);
	mesh_pce(mesh, 1)->frozen = true;
	speaker_ask(pce, query);
	script_dial(pce, pce_of(1));
	pcep_stop(pce->pcep);
	return mesh_teardown(&mesh);
}
