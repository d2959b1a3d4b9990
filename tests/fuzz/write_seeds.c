/*
 * Writes a message of each type, for each kind of session and each address family, into a new
 * folder. They are where a fuzzer starts, and between them they use every writer.
 */
#include "rsvpd/base/text.h"
#include "rsvpd/wire/message.h"
#include "rsvpd/wire/route.h"

#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

struct seed {
	struct writer out;
	uint8_t kind; /* enum wire_session_kind */
	enum addr_family family;
};

/* 10.255.0.N or 2001:db8::N. */
static struct addr router(enum addr_family family, uint8_t number)
{
	struct addr ipv6 = { ADDR_IPV6, { 0x20, 0x01, 0x0d, 0xb8, [15] = number } };

	return family == ADDR_IPV6 ? ipv6 : addr_from_ipv4(0x0aff0000U | number);
}

/* The IF_ID forms go with P2MP, so that each form is in some message. */
static struct wire_interface link_of(const struct seed *seed)
{
	return seed->kind == SESSION_P2MP ? (struct wire_interface){ router(ADDR_IPV4, 1), 7 }
					  : (struct wire_interface){ 0 };
}

static void put_session(struct seed *seed)
{
	wire_put_session(&seed->out,
			 &(struct wire_session){
				 .kind = seed->kind,
				 .protocol = 17,
				 .destination = router(
					 seed->kind == SESSION_P2MP ? ADDR_IPV4 : seed->family, 9),
				 .extended_id = router(seed->family, 1),
				 .tunnel_id = 5,
			 });
}

static void put_hop(struct seed *seed)
{
	wire_put_hop(&seed->out,
		     &(struct wire_hop){ router(seed->family, 2), 3, .interface = link_of(seed) });
}

static void put_error(struct seed *seed, uint8_t code, uint16_t value)
{
	wire_put_error(&seed->out, &(struct wire_error){ router(seed->family, 3), ERROR_IN_PLACE,
							 code, value, .interface = link_of(seed) });
}

static void put_sender(struct seed *seed, enum wire_class class, uint16_t lsp_id)
{
	wire_put_sender(&seed->out, class,
			&(struct wire_sender){ seed->kind,
					       router(seed->family, 1),
					       lsp_id,
					       { router(seed->family, 2), 4 } });
}

static void put_traffic(struct seed *seed, enum wire_class class, uint8_t service)
{
	wire_put_traffic(
		&seed->out, class,
		&(struct wire_traffic){ service, 125000, 1000, 250000, 20, 1500, 500000, 10 });
}

static void put_route(struct seed *seed, enum wire_class class, enum route_form form)
{
	struct addr address = router(seed->family, 4);
	const struct route_hop hops[] = {
		{ HOP_PREFIX, .flags = RECORD_PROTECTION_AVAILABLE,
		  .prefix = prefix_of_host(&address) },
		{ HOP_LABEL, .label_ctype = LABEL_CTYPE_MPLS, .id = 32768 },
		{ HOP_UNNUMBERED, .loose = true, .prefix.addr = router(ADDR_IPV4, 5), .id = 9 },
	};
	uint8_t buffer[64];
	struct writer route = writer_over(buffer, sizeof(buffer));

	for (size_t i = 0; i < ARRAY_SIZE(hops); i++)
		route_put(&route, form, &hops[i]);
	if (form == ROUTE_EXPLICIT)
		route_put(&route, form, &(struct route_hop){ HOP_AS, .id = 64500 });
	if (seed->kind != SESSION_IP)
		wire_put_route(&seed->out, class, writer_span(&route));
}

static void put_address(struct seed *seed, enum wire_class class, uint8_t number)
{
	struct addr address = router(seed->family, number);

	wire_put_address(&seed->out, class, &address);
}

static void put_leaves(struct seed *seed)
{
	if (seed->kind != SESSION_P2MP)
		return;
	put_address(seed, CLASS_S2L_SUB_LSP, 8);
	put_address(seed, CLASS_S2L_SUB_LSP, 9);
}

static void put_sender_descriptor(struct seed *seed)
{
	put_sender(seed, CLASS_SENDER_TEMPLATE, 1);
	put_traffic(seed, CLASS_SENDER_TSPEC, SERVICE_GENERAL);
	wire_put_adspec(&seed->out, &(struct wire_adspec){ true, 2, 1250000, 100, .mtu = 1496 });
}

static void put_tunnel_objects(struct seed *seed)
{
	put_route(seed, CLASS_EXPLICIT_ROUTE, ROUTE_EXPLICIT);
	wire_put_label_request(
		&seed->out,
		&(struct wire_label_request){ .ctype = LABEL_REQUEST_PLAIN, .l3pid = L3PID_IPV4 });
	wire_put_session_attribute(
		&seed->out, &(struct wire_session_attribute){ seed->kind == SESSION_P2MP, 1, 2, 4,
							      6, 5, SESSION_SE_STYLE,
							      .name = span_of_string("to-nice") });
	wire_put_attributes(
		&seed->out, CLASS_LSP_REQUIRED_ATTRIBUTES,
		&(struct wire_attributes){ .flags = ATTRIBUTE_MASK(ATTRIBUTE_INTEGRITY) });
	wire_put_attributes(
		&seed->out, CLASS_LSP_ATTRIBUTES,
		&(struct wire_attributes){ .flags = ATTRIBUTE_MASK(ATTRIBUTE_TREE_REEVALUATION) });
	wire_put_tunnel_interface(&seed->out, &(struct wire_interface){ router(ADDR_IPV4, 1), 11 });
}

static void put_path(struct seed *seed)
{
	put_hop(seed);
	wire_put_time_values(&seed->out, 30000);
	if (seed->kind != SESSION_IP)
		put_tunnel_objects(seed);
	put_sender_descriptor(seed);
	put_route(seed, CLASS_RECORD_ROUTE, ROUTE_RECORDED);
	put_leaves(seed);
	if (seed->kind == SESSION_P2MP)
		put_route(seed, CLASS_SECONDARY_EXPLICIT_ROUTE, ROUTE_EXPLICIT);
}

static void put_resv(struct seed *seed)
{
	static const uint8_t services[] = { SERVICE_CONTROLLED_LOAD, SERVICE_GUARANTEED,
					    SERVICE_NULL };

	put_hop(seed);
	wire_put_time_values(&seed->out, 30000);
	wire_put_style(&seed->out, STYLE_FF);
	for (size_t i = 0; i < ARRAY_SIZE(services); i++) {
		put_traffic(seed, CLASS_FLOWSPEC, services[i]);
		put_sender(seed, CLASS_FILTER_SPEC, (uint16_t)(i + 1));
		if (seed->kind != SESSION_IP)
			wire_put_label(&seed->out, 100 + (uint32_t)i);
		put_route(seed, CLASS_RECORD_ROUTE, ROUTE_RECORDED);
		put_leaves(seed);
	}
	if (seed->kind == SESSION_P2MP)
		put_route(seed, CLASS_SECONDARY_RECORD_ROUTE, ROUTE_RECORDED);
}

static void put_flow_descriptor(struct seed *seed)
{
	wire_put_style(&seed->out, STYLE_SE);
	put_traffic(seed, CLASS_FLOWSPEC, SERVICE_CONTROLLED_LOAD);
	put_sender(seed, CLASS_FILTER_SPEC, 1);
	put_leaves(seed);
}

static void put_path_err(struct seed *seed)
{
	put_error(seed, ERROR_ROUTING, ROUTING_BAD_STRICT_NODE);
	put_sender_descriptor(seed);
	put_leaves(seed);
}

static void put_resv_err(struct seed *seed)
{
	put_hop(seed);
	put_error(seed, ERROR_ADMISSION, ADMISSION_BANDWIDTH);
	put_flow_descriptor(seed);
}

static void put_path_tear(struct seed *seed)
{
	put_hop(seed);
	put_sender_descriptor(seed);
	if (seed->kind == SESSION_P2MP)
		wire_put_fragment(&seed->out, &(struct wire_fragment){ 6, 3, 2 });
	put_leaves(seed);
}

static void put_resv_tear(struct seed *seed)
{
	put_hop(seed);
	put_flow_descriptor(seed);
}

static void put_resv_conf(struct seed *seed)
{
	put_error(seed, ERROR_CONFIRMATION, 0);
	put_address(seed, CLASS_RESV_CONFIRM, 9);
	put_flow_descriptor(seed);
}

static bool save(const char *folder, struct writer *out)
{
	static unsigned count;
	struct span message = wire_finish(out);
	char path[PATH_MAX];
	bool saved;
	FILE *file;

	snprintf(path, sizeof(path), "%s/%02u", folder, count++);
	file = fopen(path, "wbe");
	if (!file)
		return false;
	saved = message.length && fwrite(message.data, message.length, 1, file) == 1;
	return fclose(file) == 0 && saved;
}

static bool save_family(const char *folder, enum addr_family family)
{
	static void (*const put_rest[])(struct seed *) = {
		[WIRE_PATH] = put_path,		  [WIRE_RESV] = put_resv,
		[WIRE_PATH_ERR] = put_path_err,	  [WIRE_RESV_ERR] = put_resv_err,
		[WIRE_PATH_TEAR] = put_path_tear, [WIRE_RESV_TEAR] = put_resv_tear,
		[WIRE_RESV_CONF] = put_resv_conf,
	};
	uint8_t buffer[2048];
	struct seed seed = { .out = writer_over(buffer, sizeof(buffer)), .family = family };

	for (seed.kind = SESSION_IP; seed.kind <= SESSION_P2MP; seed.kind++) {
		for (enum wire_type type = WIRE_PATH; type <= WIRE_RESV_CONF; type++) {
			wire_begin(&seed.out, type, UINT8_MAX);
			put_session(&seed);
			put_rest[type](&seed);
			if (!save(folder, &seed.out))
				return false;
		}
	}
	wire_begin(&seed.out, WIRE_HELLO, 1);
	wire_put_hello(&seed.out, &(struct wire_hello){ family == ADDR_IPV6, 1, 2 });
	return save(folder, &seed.out);
}

int main(int argc, char **argv)
{
	if (argc != 2) {
		fputs("usage: write_seeds NEW-FOLDER\n", stderr);
		return 2;
	}
	if (mkdir(argv[1], ACCESSPERMS) != 0 || !save_family(argv[1], ADDR_IPV4) ||
	    !save_family(argv[1], ADDR_IPV6)) {
		perror(argv[1]);
		return 1;
	}
	return 0;
}
