/* Decodes the LSAs on standard input, one after another, and prints a line of JSON for each. */
#include "database/lsa.h"

#include <inttypes.h>
#include <stdio.h>

static void print_address(uint32_t number)
{
	const struct addr address = addr_from_ipv4(number);

	printf("\"%s\"", ADDR_TEXT(&address));
}

static void print_te_link(const struct lsa_te_link *link)
{
	printf("{\"id\": ");
	print_address(link->id);
	printf(", \"local\": \"%s\", \"metric\": %u, \"unreserved\": [",
	       ADDR_TEXT(&link->te.local_address), link->te.metric);
	for (size_t priority = 0; priority < TE_PRIORITIES; priority++)
		printf("%s%" PRIu64, priority ? ", " : "", link->te.unreserved_bps[priority]);
	printf("]}");
}

static void print_lsa(const struct lsa *lsa)
{
	struct span items = lsa->items;
	struct lsa_router_link link;
	struct lsa_te_link te_link;

	printf("{\"type\": %u, \"flushed\": %d, \"router\": ", lsa->type, lsa->flushed);
	print_address(lsa->router);
	printf(", \"links\": [");
	for (int i = 0; lsa->type == LSA_ROUTER && lsa_next_router_link(&items, &link); i++) {
		printf("%s", i ? ", " : "");
		print_address(link.id);
	}
	for (int i = 0; lsa->type == LSA_OPAQUE_AREA && lsa_next_te_link(&items, &te_link); i++) {
		printf("%s", i ? ", " : "");
		print_te_link(&te_link);
	}
	puts("]}");
}

int main(void)
{
	static uint8_t buffer[1 << 16];
	struct span rest = { buffer, fread(buffer, 1, sizeof(buffer), stdin) };

	while (rest.length) {
		struct cursor length = cursor_over(span_from(rest, LSA_HEADER_SIZE - 2));
		struct lsa lsa;
		enum lsa_status status = lsa_decode(rest, &lsa);

		if (status != LSA_OK) {
			fprintf(stderr, "%s\n", lsa_status_text(status));
			return 1;
		}
		print_lsa(&lsa);
		rest = span_from(rest, cursor_u16(&length));
	}
	return 0;
}
