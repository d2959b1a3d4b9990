/*
 * Plays the ingress and the egress of many LSPs around one transit router of any make. It prints
 * how many seconds they took to come up, and holds them until its input ends.
 */
#include "clock.h"
#include "port.h"

#include "rsvpd/wire/delivery.h"
#include "rsvpd/wire/route.h"

#include <err.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define OUTSTANDING 64
#define REFRESH_MS 30000
#define PATIENCE_S 5
#define IDS_PER_MESSAGE 350

#define HELLO_INSTANCE 1
#define FIRST_LABEL 16
#define TUNNEL_IDS 50000
/* From the range that RFC 2544 keeps for benchmarks. */
#define FIRST_SENDER 0xc6120000
#define FIRST_RECORDED_HOP 0xc6130000

struct side {
	struct port port;
	struct addr address, gateway;
	uint32_t epoch;
	size_t ack_count;
	struct wire_message_id acks[PORT_BATCH];
};

struct load {
	struct side ingress, egress;
	uint32_t count, sent, up;
	unsigned recorded_hops;
	bool summarizes;
	bool *is_up;
};

static void begin(struct writer *out, const struct load *load, enum wire_type type)
{
	wire_begin(out, type, UINT8_MAX);
	wire_set_flags(out, load->summarizes ? HEADER_REFRESH_REDUCTION : 0);
}

static void put_hop(struct writer *route, enum route_form form, struct addr address)
{
	route_put(route, form, &(struct route_hop){ .prefix = prefix_of_host(&address) });
}

static void put_explicit_route(struct writer *out, const struct load *load)
{
	uint8_t buffer[PORT_MESSAGE_MAX / 2];
	struct writer route = writer_over(buffer, sizeof(buffer));

	put_hop(&route, ROUTE_EXPLICIT, load->ingress.gateway);
	put_hop(&route, ROUTE_EXPLICIT, load->egress.address);
	wire_put_route(out, CLASS_EXPLICIT_ROUTE, writer_span(&route));
}

static void put_record(struct writer *out, const struct load *load)
{
	uint8_t buffer[PORT_MESSAGE_MAX / 2];
	struct writer route = writer_over(buffer, sizeof(buffer));

	for (unsigned i = 0; i < load->recorded_hops; i++)
		put_hop(&route, ROUTE_RECORDED, addr_from_ipv4(FIRST_RECORDED_HOP + i));
	wire_put_route(out, CLASS_RECORD_ROUTE, writer_span(&route));
}

/*
 * The Path from the ingress, or the Resv from the egress. An LSP's number is also its message ID.
 * Some routers insist on an ERO and an ADSPEC, and tell LSPs apart by sender and LSP ID alone.
 */
static void send_state(struct load *load, struct side *side, uint32_t number, uint32_t handle)
{
	const struct wire_session session = { .kind = SESSION_P2P,
					      .destination = load->egress.address,
					      .extended_id = addr_from_ipv4(FIRST_SENDER +
									    number / TUNNEL_IDS),
					      .tunnel_id = (uint16_t)(number % TUNNEL_IDS) };
	const struct wire_sender sender = { .kind = SESSION_P2P,
					    .address = session.extended_id,
					    .lsp_id = (uint16_t)(session.tunnel_id + 1) };
	struct wire_traffic traffic = { .service = SERVICE_GENERAL,
					.rate = 125,
					.bucket_size = 1000,
					.peak_rate = 125,
					.max_packet_size = PORT_MESSAGE_MAX };
	uint8_t buffer[PORT_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	begin(&out, load, side == &load->ingress ? WIRE_PATH : WIRE_RESV);
	if (load->summarizes)
		wire_put_message_id(
			&out, CLASS_MESSAGE_ID,
			&(struct wire_message_id){ .epoch = side->epoch, .id = number });
	wire_put_session(&out, &session);
	wire_put_hop(&out, &(struct wire_hop){ .address = side->address, .handle = handle });
	wire_put_time_values(&out, REFRESH_MS);
	if (side == &load->ingress) {
		put_explicit_route(&out, load);
		wire_put_label_request(&out,
				       &(struct wire_label_request){ .ctype = LABEL_REQUEST_PLAIN,
								     .l3pid = L3PID_IPV4 });
		wire_put_session_attribute(&out, &(struct wire_session_attribute){
							 .setup_priority = 7,
							 .hold_priority = 7,
							 .flags = SESSION_SE_STYLE,
							 .name = span_of_string("benchmark") });
		wire_put_sender(&out, CLASS_SENDER_TEMPLATE, &sender);
		wire_put_traffic(&out, CLASS_SENDER_TSPEC, &traffic);
		wire_put_adspec(&out, &(struct wire_adspec){ .bandwidth = INFINITY,
							     .mtu = PORT_MESSAGE_MAX });
	} else {
		traffic.service = SERVICE_CONTROLLED_LOAD;
		wire_put_style(&out, STYLE_SE);
		wire_put_traffic(&out, CLASS_FLOWSPEC, &traffic);
		wire_put_sender(&out, CLASS_FILTER_SPEC, &sender);
		wire_put_label(&out, FIRST_LABEL + number);
	}
	put_record(&out, load);
	port_queue(&side->port, wire_finish(&out));
}

static void send_acks(const struct load *load, struct side *side)
{
	uint8_t buffer[PORT_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	if (!side->ack_count)
		return;
	begin(&out, load, WIRE_ACK);
	for (size_t i = 0; i < side->ack_count; i++)
		wire_put_message_id(&out, CLASS_MESSAGE_ID_ACK, &side->acks[i]);
	side->ack_count = 0;
	port_queue(&side->port, wire_finish(&out));
}

static void send_summaries(const struct load *load, struct side *side)
{
	for (uint32_t number = 0; number < load->sent;) {
		uint8_t id_buffer[IDS_PER_MESSAGE * sizeof(number)], buffer[PORT_MESSAGE_MAX];
		struct writer ids = writer_over(id_buffer, sizeof(id_buffer)),
			      out = writer_over(buffer, sizeof(buffer));

		while (number < load->sent && ids.length < sizeof(id_buffer))
			writer_u32(&ids, number++);
		begin(&out, load, WIRE_SREFRESH);
		wire_put_id_list(&out, side->epoch, writer_span(&ids));
		port_queue(&side->port, wire_finish(&out));
	}
}

static void answer_hello(struct load *load, const struct wire_hello *request)
{
	uint8_t buffer[PORT_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	begin(&out, load, WIRE_HELLO);
	wire_put_hello(&out,
		       &(struct wire_hello){ true, HELLO_INSTANCE, request->source_instance });
	port_queue(&load->egress.port, wire_finish(&out));
}

static void take(struct load *load, struct side *side, const struct wire_message *message)
{
	uint32_t number =
		(addr_to_ipv4(&message->session.extended_id) - FIRST_SENDER) * TUNNEL_IDS +
		message->session.tunnel_id;

	if (message->message_id.flags & MESSAGE_ID_ACK_DESIRED)
		side->acks[side->ack_count++] =
			(struct wire_message_id){ .epoch = message->message_id.epoch,
						  .id = message->message_id.id };
	if (message->type == WIRE_HELLO && !message->hello.ack && side == &load->egress)
		answer_hello(load, &message->hello);
	if (number >= load->count)
		return;
	if (message->type == WIRE_PATH_ERR)
		errx(1, "LSP %u was refused with error %u/%u", number, message->error.code,
		     message->error.value);
	if (message->type == WIRE_PATH)
		send_state(load, side, number, message->hop.handle);
	if (message->type == WIRE_RESV && !load->is_up[number]) {
		load->is_up[number] = true;
		load->up++;
	}
}

static void serve(struct load *load, struct side *side)
{
	unsigned count = port_read(&side->port);
	struct wire_message message;

	for (unsigned i = 0; i < count; i++)
		if (wire_decode(port_message(&side->port, i), &message) == WIRE_OK)
			take(load, side, &message);
	send_acks(load, side);
}

static void run(struct load *load)
{
	struct pollfd fds[] = { { load->ingress.port.fd, POLLIN, 0 },
				{ load->egress.port.fd, POLLIN, 0 },
				{ STDIN_FILENO, POLLIN, 0 } };
	double started_s = now_s(), progress_s = started_s, summary_s = started_s;

	while (!fds[2].revents) {
		uint32_t before = load->up;

		while (load->sent < load->count && load->sent - load->up < OUTSTANDING)
			send_state(load, &load->ingress, load->sent++, 0);
		if (load->summarizes && now_s() - summary_s > REFRESH_MS / 1e3) {
			summary_s = now_s();
			send_summaries(load, &load->ingress);
			send_summaries(load, &load->egress);
		}
		port_flush(&load->ingress.port);
		port_flush(&load->egress.port);
		poll(fds, ARRAY_SIZE(fds), 100);
		if (fds[0].revents)
			serve(load, &load->ingress);
		if (fds[1].revents)
			serve(load, &load->egress);
		if (load->up > before)
			progress_s = now_s();
		if (load->up > before && load->up == load->count)
			printf("%f\n", progress_s - started_s);
		if (load->up < load->count && now_s() - progress_s > PATIENCE_S)
			errx(1, "only %u of %u LSPs came up", load->up, load->count);
	}
}

static void open_side(struct side *side, char **arguments, const char *to)
{
	port_open(&side->port, arguments[0], to);
	if (!addr_parse(arguments[1], &side->address) || !addr_parse(arguments[2], &side->gateway))
		errx(2, "%s and %s must be addresses", arguments[1], arguments[2]);
}

int main(int argc, char **argv)
{
	static struct load load;

	if (argc != 10)
		errx(2, "usage: bench_load NETNS INGRESS GATEWAY NETNS EGRESS GATEWAY LSPS "
			"RECORDED_HOPS plain|summary");
	open_side(&load.ingress, argv + 1, argv[5]);
	open_side(&load.egress, argv + 4, argv[6]);
	port_send_router_alerts(&load.ingress.port);
	load.ingress.epoch = 1;
	load.egress.epoch = 2;
	load.count = (uint32_t)strtoul(argv[7], NULL, 10);
	load.recorded_hops = (unsigned)strtoul(argv[8], NULL, 10);
	load.summarizes = strcmp(argv[9], "summary") == 0;
	load.is_up = calloc(load.count + 1, sizeof(*load.is_up));
	if (!load.is_up)
		err(1, "%u LSPs", load.count);
	setvbuf(stdout, NULL, _IOLBF, 0);
	run(&load);
	free(load.is_up);
	return 0;
}
