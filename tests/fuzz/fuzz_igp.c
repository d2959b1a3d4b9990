/*
 * Any input, as LSAs and as isisd's text, goes all the way into a TE database. As LSAs it is a
 * series of a byte of flags, a length and that many bytes.
 */
#include "database/isis.h"
#include "database/ospf.h"
#include "database/publish.h"
#include "fuzz.h"

#define OURS 0x01
#define WITHDRAWN 0x02
#define AREA_SHIFT 7

static const struct hash_key key = { 1, 2 };

static void check_link(const struct te_link *link)
{
	const struct te_link *back = link->to->out;

	while (back && back->to != link->from)
		back = back->next_out;
	REQUIRE(back && link->from != link->to);
	REQUIRE(link->spec.te_metric && link->spec.igp_metric);
	REQUIRE(link->spec.srlg_count <= TE_SRLGS_MAX);
	for (size_t priority = 0; priority < TE_PRIORITIES; priority++)
		REQUIRE(link->unreserved_bps[priority] <= link->spec.bandwidth_bps);
}

/* The second time, there is no news. */
static void publish_twice(struct survey *survey)
{
	struct ted *ted = ted_new(&key);

	REQUIRE(ted && survey);
	for (uint32_t number = 1; number <= 2; number++) {
		struct publication publication = { .ted = ted,
						   .origin = TE_ORIGIN_OSPF,
						   .number = number };

		publish_survey(&publication, survey);
		REQUIRE(publication.links == ted_link_count(ted));
		REQUIRE(number == 1 || !publication.changed);
	}
	for (const struct te_link *link = NULL; (link = ted_next_link(ted, link));)
		check_link(link);
	survey_free(survey);
	ted_free(ted);
}

static void read_as_lsas(struct cursor input)
{
	struct ospf_database database;

	ospf_database_init(&database, &key);
	while (input.rest.length) {
		uint8_t flags = cursor_u8(&input);
		struct blob *exact = NULL; /* so that an overrun is seen */
		struct lsa lsa;

		REQUIRE(blob_set(&exact, cursor_take(&input, cursor_u16(&input))));
		if (lsa_decode(blob_span(exact), &lsa) != LSA_OK || flags & WITHDRAWN)
			ospf_database_withdraw(&database, flags >> AREA_SHIFT, &lsa, 0);
		else
			REQUIRE(ospf_database_set(&database, flags >> AREA_SHIFT, &lsa,
						  flags & OURS));
		free(exact);
	}
	publish_twice(ospf_database_survey(&database, OSPF_WITHDRAWAL_MS));
	REQUIRE(!database.withdrawn);
	ospf_database_clear(&database);
}

static void read_as_text(char *text)
{
	struct isis_findings findings;
	struct isis_names names;

	isis_names_init(&names, &key);
	REQUIRE(text && isis_names_read(&names, text));
	if (!list_is_empty(&names.systems))
		isis_read_stamps(list_first(&names.systems, struct isis_system, link), text);
	publish_twice(isis_survey(&names, text, &findings));
	isis_names_clear(&names);
	free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	read_as_lsas(cursor_over((struct span){ data, size }));
	read_as_text(strndup((const char *)data, size));
	return 0;
}
