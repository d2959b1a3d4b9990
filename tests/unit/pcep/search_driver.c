/*
 * PCEs for a judge in another language. It reads lines of numbers, and answers each question with
 * a line. All links and border routers come before the first question.
 *
 *   link DOMAIN TO_DOMAIN FROM TO ADDRESS IGP TE BANDWIDTH GROUPS
 *   border DOMAIN ROUTER OTHER_DOMAIN
 *   ask DOMAIN SOURCE DESTINATION METRIC IGP_BOUND TE_BOUND HOP_BOUND BANDWIDTH EXCLUDE_ANY VIA...
 *   -> MESSAGES LARGEST_MESSAGE COST|ROUTE|REASON
 */
#include "mesh.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static uint64_t next_number(char **words)
{
	return strtoull(*words, words, 10);
}

static unsigned next_small(char **words)
{
	return (unsigned)next_number(words);
}

static void read_link(struct mesh *mesh, char *words)
{
	unsigned domain = next_small(&words);
	struct speaker *speaker = mesh_pce(mesh, domain);
	struct te_link_spec spec = { .to_domain = next_small(&words) };

	spec.has_to_domain = spec.to_domain != domain;
	spec.from = router(next_small(&words));
	spec.to = router(next_small(&words));
	spec.remote_address = addr_from_ipv4(next_small(&words));
	spec.igp_metric = next_small(&words);
	spec.te_metric = next_small(&words);
	spec.bandwidth_bps = next_number(&words);
	spec.admin_groups = next_small(&words);
	ted_set_link(speaker->ted, TE_ORIGIN_CONFIG, ADDR_TEXT(&spec.remote_address), &spec);
	if (spec.has_to_domain)
		speaker_know(speaker, PCEP_PEER, mesh_pce(mesh, spec.to_domain)->address,
			     spec.to_domain);
}

static void read_border(struct mesh *mesh, char *words)
{
	struct speaker *speaker = mesh_pce(mesh, next_small(&words));
	struct addr border = router(next_small(&words));
	unsigned other = next_small(&words);

	speaker_know(speaker, PCEP_BORDER_ROUTER, border, other);
	speaker_know(speaker, PCEP_PEER, mesh_pce(mesh, other)->address, other);
}

static void answer_question(struct mesh *mesh, char *words)
{
	struct speaker *speaker = mesh_pce(mesh, next_small(&words));
	unsigned source = next_small(&words);
	struct pcep_query query = query_between(source, next_small(&words));
	uint8_t buffer[8 * PCEP_INCLUDES_MAX];
	struct writer via = writer_over(buffer, sizeof(buffer));
	const struct answer *answer;

	query.objective = next_small(&words);
	for (size_t i = 0; i < PCEP_METRICS; i++)
		query.bounds[i] = next_number(&words);
	query.bandwidth_bps = next_number(&words);
	query.affinities.exclude_any = next_small(&words);
	for (unsigned number; (number = next_small(&words));)
		route_put(&via, ROUTE_EXPLICIT,
			  &(struct route_hop){ .prefix = { router(number), 32 } });
	query.include = writer_span(&via);
	memset(mesh->sent, 0, sizeof(mesh->sent));
	mesh->largest = 0;
	answer = speaker_ask(speaker, query);
	printf("%zu %zu %" PRIu64 "|%s|%s\n",
	       mesh->sent[PCEP_REQUEST] + mesh->sent[PCEP_REPLY] + mesh->sent[PCEP_PASSED_ON],
	       mesh->largest, answer->cost, answer->route, answer->reason);
}

int main(void)
{
	bool started = false;
	char line[1024];
	void *mesh;

	mesh_setup(&mesh);
	while (fgets(line, sizeof(line), stdin)) {
		char *words = line + strcspn(line, " ");

		if (line[0] == 'l') {
			read_link(mesh, words);
		} else if (line[0] == 'b') {
			read_border(mesh, words);
		} else {
			if (!started)
				mesh_start(mesh);
			started = true;
			answer_question(mesh, words);
		}
	}
	return mesh_teardown(&mesh);
}
