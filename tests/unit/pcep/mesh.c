/* The host of many speakers. A connection is two ends, each with the bytes that wait at it. */
#include "mesh.h"

#include "rsvpd/base/bandwidth.h"

#include <stdio.h>
#include <stdlib.h>

#define ANSWER_PATIENCE_MS SECONDS(600)

struct end {
	struct end *next, *far;
	struct mesh *mesh;
	struct addr address;
	struct speaker *speaker; /* NULL: a script's */
	struct pcep_session *session;
	bool unanswered; /* a passive end that nobody has accepted */
	bool connecting, closed;
	uint8_t *bytes;
	size_t length;
};

struct addr address_of(const char *text)
{
	struct addr address;

	assert_true(addr_parse(text, &address));
	return address;
}

struct addr router(unsigned number)
{
	return addr_from_ipv4(0x0aff0000 + number);
}

struct addr pce_of(unsigned domain)
{
	return addr_from_ipv4(0xc0000200 + domain);
}

/* Not with malloc(), which one test makes fail. */
static void *zeroed(size_t size)
{
	void *memory = aligned_alloc(16, (size + 15) / 16 * 16);

	if (!memory)
		abort();
	return memset(memory, 0, size);
}

int mesh_setup(void **state)
{
	*state = zeroed(sizeof(struct mesh));
	return 0;
}

int mesh_teardown(void **state)
{
	struct mesh *mesh = *state;

	for (size_t i = 0; i < mesh->speaker_count; i++)
		speaker_crash(mesh->speakers[i]);
	for (size_t i = 0; i < mesh->speaker_count; i++) {
		ted_free(mesh->speakers[i]->ted);
		free(mesh->speakers[i]);
	}
	for (struct end *end = mesh->ends, *next; end; end = next) {
		next = end->next;
		free(end->bytes);
		free(end);
	}
	free(mesh);
	return 0;
}

static struct speaker *find_speaker(const struct mesh *mesh, const struct addr *address)
{
	for (size_t i = 0; i < mesh->speaker_count; i++)
		if (addr_equal(&mesh->speakers[i]->address, address))
			return mesh->speakers[i];
	return NULL;
}

static struct end *connect_ends(struct mesh *mesh, struct addr from, struct addr to)
{
	struct end *active = zeroed(sizeof(*active)), *passive = zeroed(sizeof(*passive));

	*passive = (struct end){ mesh->ends,	    active, mesh, to, find_speaker(mesh, &to),
				 .unanswered = true };
	*active = (struct end){ .next = passive, .far = passive, .mesh = mesh, .address = from };
	mesh->ends = active;
	return active;
}

void script_send(struct end *end, struct span bytes)
{
	struct end *far = end->far;
	uint8_t *grown = realloc(far->bytes, far->length + bytes.length + 1);

	if (!grown)
		abort();
	if (bytes.length)
		memcpy(grown + far->length, bytes.data, bytes.length);
	far->bytes = grown;
	far->length += bytes.length;
}

static uint64_t host_now_ms(void *host)
{
	return ((struct speaker *)host)->mesh->now_ms;
}

static uint64_t host_random(void *host)
{
	return random_next(&((struct speaker *)host)->mesh->seed);
}

static const struct ted *host_ted(void *host)
{
	return ((struct speaker *)host)->ted;
}

static void *host_connect(void *host, struct pcep_session *session, const struct addr *local UNUSED,
			  const struct addr *remote, const char *key UNUSED,
			  struct text *problem UNUSED)
{
	struct speaker *speaker = host;
	struct end *end = connect_ends(speaker->mesh, speaker->address, *remote);

	speaker->connects++;
	end->speaker = speaker;
	end->session = session;
	end->connecting = true;
	return end;
}

static void host_send(void *host, void *connection, struct span bytes)
{
	struct mesh *mesh = ((struct speaker *)host)->mesh;
	struct pcep_message message;
	struct span rest = bytes;

	assert_false(((struct end *)connection)->closed);
	assert_int_equal(pcep_next_message(&rest, &message), PCEP_FRAMED);
	assert_int_equal(rest.length, 0);
	mesh->sent[message.type]++;
	mesh->largest = MAX(mesh->largest, bytes.length);
	if (mesh->tap)
		mesh->tap(bytes);
	script_send(connection, bytes);
}

static void host_close(void *host UNUSED, void *connection)
{
	struct end *end = connection;

	assert_false(end->closed);
	end->closed = true;
	end->session = NULL;
}

static void host_log(void *host, enum log_level level UNUSED, const char *line)
{
	struct speaker *speaker = host;
	size_t length = strlen(speaker->log);

	snprintf(speaker->log + length, sizeof(speaker->log) - length, "%s\n", line);
}

static struct speaker *get_speaker(struct mesh *mesh, struct addr address)
{
	struct speaker *speaker = find_speaker(mesh, &address);

	if (speaker)
		return speaker;
	assert_true(mesh->speaker_count < MESH_SPEAKERS_MAX);
	speaker = mesh->speakers[mesh->speaker_count++] = zeroed(sizeof(*speaker));
	speaker->mesh = mesh;
	speaker->address = address;
	speaker->ted = ted_new(&(struct hash_key){ 1, 2 });
	speaker->logger = (struct logger){ host_log, speaker, LEVEL_INFO };
	pcep_config_init(&speaker->config);
	speaker->config.contacts = speaker->contacts;
	return speaker;
}

struct speaker *mesh_pce(struct mesh *mesh, unsigned domain)
{
	struct speaker *speaker = get_speaker(mesh, pce_of(domain));

	if (!addr_is_set(&speaker->config.pce_address))
		speaker->config.domain = domain;
	speaker->config.pce_address = speaker->address;
	return speaker;
}

struct speaker *mesh_client(struct mesh *mesh, const char *address)
{
	return get_speaker(mesh, address_of(address));
}

struct pcep_contact *speaker_know(struct speaker *speaker, enum pcep_relation relation,
				  struct addr address, uint32_t domain)
{
	struct pcep_contact *contact = speaker->contacts;

	for (; contact < speaker->contacts + speaker->config.contact_count; contact++)
		if (contact->relation == relation && contact->domain == domain &&
		    addr_equal(&contact->prefix.addr, &address))
			return contact;
	assert_true(speaker->config.contact_count++ < MESH_CONTACTS_MAX);
	*contact = (struct pcep_contact){ relation, prefix_of_host(&address), domain, "" };
	return contact;
}

void speaker_crash(struct speaker *speaker)
{
	pcep_free(speaker->pcep);
	speaker->pcep = NULL;
}

struct pcep_peer_view speaker_peer(const struct speaker *speaker, struct addr address)
{
	struct pcep_peer_view view;

	for (const struct pcep_peer *peer = NULL; (peer = pcep_next_peer(speaker->pcep, peer));) {
		pcep_peer_view(peer, &view);
		if (addr_equal(&view.address, &address))
			return view;
	}
	return (struct pcep_peer_view){ .problem = "there is no such peer" };
}

static struct te_link *add_link(struct speaker *speaker, unsigned from, unsigned to,
				uint32_t metric)
{
	const struct te_link_spec spec = {
		.from = router(from),
		.to = router(to),
		.remote_address = MAX(from, to) <= UINT8_MAX
					  ? addr_from_ipv4(0x0a000000 + (from << 8) + to)
					  : (struct addr){ 0 },
		.te_metric = metric,
		.igp_metric = metric,
		.bandwidth_bps = BANDWIDTH_UNLIMITED
	};
	char name[32];

	snprintf(name, sizeof(name), "%zu", ted_link_count(speaker->ted));
	return ted_set_link(speaker->ted, TE_ORIGIN_CONFIG, name, &spec);
}

struct te_link *mesh_link(struct mesh *mesh, unsigned domain, unsigned from, unsigned to,
			  uint32_t metric)
{
	return add_link(mesh_pce(mesh, domain), from, to, metric);
}

struct te_link *mesh_exit(struct mesh *mesh, unsigned domain, unsigned from, unsigned to,
			  uint32_t metric, unsigned to_domain)
{
	struct te_link *link = mesh_link(mesh, domain, from, to, metric);

	link->spec.has_to_domain = true;
	link->spec.to_domain = to_domain;
	speaker_know(mesh_pce(mesh, domain), PCEP_PEER, pce_of(to_domain), to_domain);
	return link;
}

void mesh_start(struct mesh *mesh)
{
	static const struct pcep_ops ops = { host_now_ms, host_random, host_ted, host_connect,
					     host_send,	  host_close,  NULL };

	for (size_t i = 0; i < mesh->speaker_count; i++) {
		struct speaker *speaker = mesh->speakers[i];

		if (!speaker->pcep)
			speaker->pcep =
				pcep_new(&(struct pcep_host){ &ops, speaker, &speaker->logger });
		if (speaker->pcep)
			pcep_configure(speaker->pcep, &speaker->config);
	}
	mesh_run(mesh, 0);
}

static void consume(struct end *end, size_t length)
{
	end->length -= length;
	memmove(end->bytes, end->bytes + length, end->length);
}

/* Gives a speaker's end its next event, if it has one. */
static bool serve(struct end *end)
{
	size_t length = end->mesh->chunk ? MIN(end->mesh->chunk, end->length) : end->length;
	struct pcep *pcep = end->speaker->pcep;

	if (end->unanswered) {
		end->unanswered = false;
		end->closed = !pcep || !addr_is_set(&end->speaker->config.pce_address);
		if (!end->closed)
			end->session = pcep_accept(pcep, end, &end->far->address);
	} else if (end->connecting && !end->far->closed) {
		if (end->far->unanswered && !(end->far->speaker && end->far->speaker->frozen))
			return false;
		end->connecting = false;
		pcep_connected(end->session, &end->address);
	} else if (length && !end->connecting) {
		pcep_receive(end->session, (struct span){ end->bytes, length });
		consume(end, length);
	} else if (end->far->closed) {
		pcep_disconnected(end->session, end->connecting ? "refused" : "closed");
	} else {
		return false;
	}
	return true;
}

/* One event for each end and one run for each speaker. Gives the time of the next. */
static uint64_t step(struct mesh *mesh)
{
	uint64_t next_ms = TIME_NEVER;
	bool busy = false;

	for (size_t i = 0; i < mesh->speaker_count; i++) {
		const struct speaker *speaker = mesh->speakers[i];
		uint64_t own_ms =
			speaker->pcep && !speaker->frozen ? pcep_run(speaker->pcep) : TIME_NEVER;

		next_ms = MIN(next_ms, own_ms);
	}
	for (struct end *end = mesh->ends; end; end = end->next)
		if (end->speaker && !end->speaker->frozen && !end->closed)
			busy |= serve(end);
	return busy ? mesh->now_ms : MAX(next_ms, mesh->now_ms);
}

static void run_until(struct mesh *mesh, uint64_t end_ms, const bool *done)
{
	for (uint64_t next_ms;
	     (next_ms = step(mesh)) <= end_ms && !(*done && next_ms > mesh->now_ms);)
		mesh->now_ms = next_ms;
	if (!*done)
		mesh->now_ms = end_ms;
}

void mesh_run(struct mesh *mesh, uint64_t duration_ms)
{
	run_until(mesh, mesh->now_ms + duration_ms, &(bool){ false });
}

struct pcep_query query_between(unsigned source, unsigned destination)
{
	const struct addr from = router(source), to = router(destination);

	return pcep_query_between(&from, &to);
}

static void take_answer(void *context, const struct pcep_query *query,
			const struct pcep_result *result)
{
	struct answer *answer = context;
	struct text route = text_over(answer->route, sizeof(answer->route));
	struct text routers = text_over(answer->routers, sizeof(answer->routers));
	struct text reason = text_over(answer->reason, sizeof(answer->reason));
	struct route_hop hop;

	assert_false(answer->given);
	answer->given = true;
	answer->after_ms = answer->mesh->now_ms - answer->after_ms;
	answer->cost = result->costs[query->objective];
	answer->result = *result;
	pcep_result_explain(&reason, result);
	for (struct span rest = result->route; route_next(&rest, ROUTE_EXPLICIT, &hop);) {
		text_printf(&route, "%s", route.length ? " " : "");
		route_hop_format(&route, &hop);
		text_printf(&routers, "%s%u", routers.length ? " " : "", hop.prefix.addr.bytes[3]);
	}
}

struct pcep_question *speaker_begin(struct speaker *speaker, struct pcep_query query,
				    struct answer *answer)
{
	struct pcep_question *question;

	*answer = (struct answer){ .mesh = speaker->mesh, .after_ms = speaker->mesh->now_ms };
	question = pcep_ask(speaker->pcep, &query, take_answer, answer);
	assert_false(answer->given);
	return question;
}

const struct answer *speaker_ask(struct speaker *speaker, struct pcep_query query)
{
	static struct answer answer;

	assert_non_null(speaker_begin(speaker, query, &answer));
	run_until(speaker->mesh, speaker->mesh->now_ms + ANSWER_PATIENCE_MS, &answer.given);
	assert_true(answer.given);
	return &answer;
}

struct end *script_dial(struct speaker *speaker, struct addr address)
{
	struct end *end = connect_ends(speaker->mesh, address, speaker->address);

	mesh_run(speaker->mesh, 0);
	return end;
}

static struct end *shake_hands(struct end *end, const char *open)
{
	say(end, "%s " KEEPALIVE, open);
	assert_memory_equal(hear(end), "2001", 4);
	assert_hears(end, KEEPALIVE);
	return end;
}

struct end *script_session(struct speaker *speaker, struct addr address, const char *open)
{
	return shake_hands(script_dial(speaker, address), open);
}

struct end *script_answer(struct mesh *mesh, struct addr address)
{
	struct end *end = mesh->ends;

	while (end &&
	       !(end->unanswered && !end->far->closed && addr_equal(&end->address, &address)))
		end = end->next;
	if (!end) {
		fail_msg("nobody is connecting to %s", ADDR_TEXT(&address));
		abort();
	}
	end->unanswered = false;
	mesh_run(mesh, 0);
	return end;
}

struct end *script_serve(struct mesh *mesh, struct addr address, const char *open)
{
	return shake_hands(script_answer(mesh, address), open);
}

void script_hang_up(struct end *end)
{
	end->closed = true;
	mesh_run(end->mesh, 0);
}

bool script_is_closed(const struct end *end)
{
	return end->far->closed;
}

struct span bytes_of(const char *hex)
{
	static uint8_t buffer[PCEP_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));
	bool has_length = !strstr(hex, "....");

	for (; *(hex += strspn(hex, " ")); hex += 2)
		writer_u8(&out, (uint8_t)strtoul((char[]){ hex[0], hex[1], 0 }, NULL, 16));
	if (!has_length)
		pcep_finish_message(&out);
	return writer_span(&out);
}

void say(struct end *end, const char *format, ...)
{
	static char hex[3 * PCEP_MESSAGE_MAX];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(hex, sizeof(hex), format, arguments);
	va_end(arguments);
	script_send(end, bytes_of(hex));
	mesh_run(end->mesh, 0);
}

const char *hear(struct end *end)
{
	static char hex[3 * PCEP_MESSAGE_MAX];
	struct text text = text_over(hex, sizeof(hex));
	size_t length = end->length ? (size_t)end->bytes[2] << 8 | end->bytes[3] : 0;

	for (size_t i = 0; i < length; i++)
		text_printf(&text, "%s%02x", i && i % 4 == 0 ? " " : "", end->bytes[i]);
	if (length)
		consume(end, length);
	return hex;
}
