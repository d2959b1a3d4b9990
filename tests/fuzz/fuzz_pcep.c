/*
 * A stream of bytes into an established session of a PCE that has a search of its own waiting for
 * that peer. The mesh checks that whatever is sent is well framed.
 */
#include "fuzz.h"
#include "mesh.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct answer answer;
	struct speaker *pce;
	struct end *peer;
	void *mesh;

	mesh_setup(&mesh);
	mesh_link(mesh, 1, 1, 2, 10);
	mesh_link(mesh, 1, 2, 1, 10);
	mesh_link(mesh, 1, 2, 3, 10);
	mesh_exit(mesh, 1, 2, 4, 10, 2);
	mesh_exit(mesh, 1, 3, 5, 10, 3);
	pce = mesh_pce(mesh, 1);
	speaker_know(pce, PCEP_BORDER_ROUTER, router(3), 4);
	mesh_start(mesh);
	peer = script_answer(mesh, pce_of(2));
	speaker_begin(pce, query_between(1, 9), &answer);
	/* An input that starts with an Open does its own handshake. */
	if (size < 2 || data[1] != PCEP_OPEN)
		say(peer, SEARCH_OPEN KEEPALIVE);
	pce->mesh->chunk = size % 8;
	script_send(peer, (struct span){ data, size });
	mesh_run(mesh, SECONDS(26));
	REQUIRE(answer.given);
	return mesh_teardown(&mesh);
}
