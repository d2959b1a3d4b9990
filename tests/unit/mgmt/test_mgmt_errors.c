/* Each mistake in a configuration is refused with its line, its node and its cause. */
#include "bench.h"

#include <stdio.h>

#define XML(elements)                                                                              \
	"<rsvp xmlns='urn:rsvpd:yang:rsvpd'><router-id>10.255.0.1</router-id>\n" elements "</"     \
	"rsvp>"
#define HOP(members) TUNNEL("'hop': [\n{ 'index': 4, " members "} ]")
#define LINK(members) RSVP("'ted': { 'link': [ { 'name': 'l', 'from': '1.0.0.1', " members "} ] }")
#define UNNUMBERED(members) "'unnumbered': { 'remote-router-id': '1.0.0.2', " members " }"
#define UNI(members) RSVP("'interface': [ { 'name': 'e', 'uni': { " members " } } ]")
#define IN_UNI "2: interface \"e\": uni: "

struct mistake {
	const char *file;
	const char *message; /* how it starts */
};

static void assert_all_refused(struct bench *bench, const struct mistake *mistakes)
{
	size_t wrong = 0;

	for (; mistakes->file; mistakes++) {
		struct config *config = bench_read(bench, mistakes->file);
		const char *said = config ? "(accepted)" : bench->error.text + strlen("test:");

		if (strncmp(said, mistakes->message, strlen(mistakes->message)) != 0) {
			print_error("expected: %s\n but got: %s\n", mistakes->message, said);
			wrong++;
		}
		config_free(config);
	}
	assert_int_equal(wrong, 0);
}

static void bad_syntax(void **state)
{
	static const struct mistake mistakes[] = {
		{ " \n", "1: it is empty" },
		{ "\nrouter-id 1.1.1.1",
		  "2: it starts with neither the { of JSON nor the < of XML" },
		{ RSVP("'as-number': 1,\n"), "3: bad JSON: no comma may follow the last item" },
		{ "# r1\n{}", "1: bad JSON: it cannot have comments" },
		{ RSVP("'as-number' 1"), "2: bad JSON: ':' expected near '1'" },
		{ RSVP("'router-id': '1.1.1.1'"), "2: bad JSON: duplicate object key" },
		{ RSVP("'as-number': 1") "\n{}", "3: bad JSON: end of file expected" },
		{ RSVP("'tunnel': [[]]"), "2: \"tunnel\" has an array inside an array" },
		{ "{'a':\n[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "2: it is nested more than 32 deep" },
		{ "\n\n" XML("<labels>\n</label>"), "5: bad XML inside labels: mismatched tag" },
		{ "<!DOCTYPE a [<!ENTITY b 'c'>]><a/>", "1: a DOCTYPE is not allowed" },
		{ XML("<labels><min>16</min>17</labels>"),
		  "2: labels has stray text between its nodes" },
		{ XML("<tunnel operation='delete'/>"), "2: the attribute \"operation\" belongs" },
		{ 0 },
	};

	assert_all_refused(*state, mistakes);
}

static void unknown_or_misplaced_nodes(void **state)
{
	static const struct mistake mistakes[] = {
		{ "{}", "1: there is nothing in it; expected rsvpd:rsvp" },
		{ "{\n'router-id': '1.1.1.1'}", "2: \"router-id\" cannot be at the top" },
		{ "{'rsvpd:state': {}}", "1: \"state\" cannot be at the top" },
		{ "{'rsvpd:rsvp': {},\n'ted': {}}",
		  "2: \"ted\" cannot be at the top, beside rsvp" },
		{ "<rsvp xmlns='urn:x'/>", "1: rsvp is given as part of \"urn:x\"" },
		{ TUNNEL("\n'bandwith': '1G'"),
		  "3: tunnel \"t\": \"bandwith\" is not known; did you mean \"bandwidth\"?" },
		{ RSVP("'labels': { 'colour': 1 }"),
		  "2: labels: \"colour\" is not known; labels takes min, max, egress" },
		{ RSVP("'\\u001b[2J': 1"), "2: \"\\x1b[2J\" is not known" },
		{ TUNNEL("'bandwidth': []"), "2: tunnel \"t\": bandwidth is not a list" },
		{ TUNNEL("'bandwidth': null"), "2: tunnel \"t\": bandwidth is null" },
		{ TUNNEL("'bandwidth': {}"), "2: tunnel \"t\": bandwidth takes a value" },
		{ TUNNEL("'standby': false"), "2: tunnel \"t\": standby takes named nodes" },
		{ XML("<as-number/>"), "2: as-number has no value" },
		{ 0 },
	};

	assert_all_refused(*state, mistakes);
}

static void missing_and_repeated_nodes(void **state)
{
	static const struct mistake mistakes[] = {
		{ "{\n'rsvpd:rsvp': {}}", "2: rsvp has no router-id" },
		{ RSVP("'interface': [ {'name': 'a'},\n{} ]"), "3: interface has no name" },
		{ TUNNEL("'cspf': true },\n{ 'name': 'u'"),
		  "3: tunnel \"u\" has no destination or leaf" },
		{ RSVP("'tunnel': [ { 'name': 'u', 'standby': {} } ]"),
		  "2: tunnel \"u\" has no destination" },
		{ RSVP("'tunnel': [ { 'name': 'u', 'integrity': true } ]"),
		  "2: tunnel \"u\" has no leaf" },
		{ TUNNEL("\n'leaf': [ { 'destination': '1.1.1.1' } ]"),
		  "3: tunnel \"t\": leaf \"1.1.1.1\" cannot be used together with destination, on "
		  "line 2" },
		{ XML("<interface><name>a</name>\n<unnumbered/></interface>"),
		  "3: interface \"a\": unnumbered has no local-id" },
		{ LINK("'area': 1"), "2: ted: link \"l\" has no to" },
		{ RSVP("'interface': [ {'name': 'a'},\n{'name': 'b'},\n{'name': 'a'} ]"),
		  "4: interface \"a\" is given twice; see line 2" },
		{ TUNNEL("'exclude-srlg': [1, 2, 3, 4, 5, 6,\n2]"),
		  "3: tunnel \"t\": exclude-srlg 2 is given twice; see line 2" },
		{ XML("<router-id>1.1.1.1</router-id>"),
		  "2: router-id \"1.1.1.1\" is given twice; see line 1" },
		{ XML("<interface><name>a</name>\n<name>b</name></interface>"),
		  "3: interface \"a\": name is given twice" },
		{ LINK("'to': '1.0.0.2', 'srlg': [1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,\n17]"),
		  "3: ted: link \"l\": srlg 17 is one too many; the limit is 16" },
		{ 0 },
	};

	assert_all_refused(*state, mistakes);
}

static void bad_values(void **state)
{
	static const struct mistake mistakes[] = {
		{ TUNNEL("\n\n'bandwidth': '250MB'"), "4: tunnel \"t\": bandwidth \"250MB\" is "
						      "ambiguous; write bits per second, such as "
						      "250M or 2G" },
		{ TUNNEL("'bandwidth': -1"),
		  "2: tunnel \"t\": bandwidth \"-1\" is not a bandwidth" },
		{ RSVP("'refresh-interval': 0.5"),
		  "2: refresh-interval \"0.5\" is not a whole number from 1 to 2592000 (seconds)" },
		{ TUNNEL("'setup-priority': 8"),
		  "2: tunnel \"t\": setup-priority 8 is not a whole number from 0 to 7" },
		{ TUNNEL("'style': 'wf'"), "2: tunnel \"t\": style \"wf\" is not one of se, ff" },
		{ TUNNEL("'cspf': 'yes'"),
		  "2: tunnel \"t\": cspf \"yes\" is neither true nor false" },
		{ LINK("'to': '1.0.0.256'"),
		  "2: ted: link \"l\": to \"1.0.0.256\" is not an IP address" },
		{ LINK("'to': '2001:db8::1'"), "2: ted: link \"l\" mixes IPv4 and IPv6" },
		{ LINK("'to': 'fe80::1'"), "2: ted: link \"l\": to \"fe80::1\" is link-local" },
		{ LINK("'to': '224.0.0.5'"),
		  "2: ted: link \"l\": to \"224.0.0.5\" is not a unicast" },
		{ TUNNEL("'prefix': ['2001:db8::/129']"),
		  "2: tunnel \"t\": prefix \"2001:db8::/129\" is not an IP address or prefix" },
		{ TUNNEL("'hop': [{'index': 1, 'address': '2001:db8::1'}]"),
		  "2: tunnel \"t\" mixes IPv4 and IPv6" },
		{ TUNNEL("'prefix': ['10.0.0.0/33']"),
		  "2: tunnel \"t\": prefix \"10.0.0.0/33\" is not an IP address or prefix" },
		{ TUNNEL("'prefix': ['10.0.0.0/8',\n'192.0.2.1/24']"),
		  "3: tunnel \"t\": prefix \"192.0.2.1/24\" has host bits set; write "
		  "192.0.2.0/24" },
		{ RSVP("'interface': [ {'name': 'eth 0'} ]"),
		  "2: interface \"eth 0\" has a space" },
		{ RSVP("'interface': [ {'name': 'éééééééé'} ]"),
		  "2: interface \"éééééééé\" is 16 bytes long; the limit is 15" },
		{ RSVP("'tunnel': [ {'name': ''} ]"), "2: tunnel \"\" is not a name of 1 to 255" },
		{ RSVP("'tunnel': [ {'name': '\\u0007'} ]"), "2: name has a control character" },
		{ 0 },
	};

	assert_all_refused(*state, mistakes);
}

static void bad_hops(void **state)
{
	static const struct mistake mistakes[] = {
		{ HOP("'loose': true"), "3: tunnel \"t\": hop 4 has no address" },
		{ HOP("'as-number': 1, 'interface-id': 1"),
		  "3: tunnel \"t\": hop 4 has an as-number" },
		{ HOP("'address': '0.0.0.0'"),
		  "3: tunnel \"t\": hop 4: address \"0.0.0.0\" is not a unicast" },
		{ HOP("'address': '10.0.0.0/8', 'interface-id': 1"),
		  "3: tunnel \"t\": hop 4 has an interface-id, so its address must be a router "
		  "ID" },
		{ HOP("'interface-id': 65536"),
		  "3: tunnel \"t\": hop 4 has an interface-id alone" },
		{ HOP("'interface-id': 1, 'loose': true"),
		  "3: tunnel \"t\": hop 4 has an interface-id alone" },
		{ 0 },
	};

	assert_all_refused(*state, mistakes);
}

static void contradictions(void **state)
{
	static const struct mistake mistakes[] = {
		{ RSVP("'labels': { 'max': 1000 }"),
		  "2: labels: max 1000 is below min, which is 32768" },
		{ RSVP("'ingress': { 'retry-min': 31 }"),
		  "2: ingress: retry-min 31 is above retry-max, which is 30 by default" },
		{ TUNNEL("'setup-priority': 3,\n'hold-priority': 4"),
		  "3: tunnel \"t\": hold-priority 4 is less important than setup-priority 3" },
		{ TUNNEL("'affinity': { 'include-all': [31], 'exclude-any': [31] }"),
		  "2: tunnel \"t\": affinity: exclude-any 31 is also included" },
		{ TUNNEL("'cspf': false, 'standby': { 'disjoint': 'node' }"),
		  "2: tunnel \"t\": standby: disjoint \"node\" needs a computed path" },
		{ RSVP("'tunnel': [ { 'name': 't', 'leaf': [ { 'destination': '10.255.0.1' } ] } "
		       "]"),
		  "2: tunnel \"t\": leaf \"10.255.0.1\" is this router's own ID" },
		{ TUNNEL("'prefix': ['1.2.3.4/32'] },\n"
			 "{ 'name': 'u', 'destination': '1.1.1.1', 'prefix': ['1.2.3.4']"),
		  "3: tunnel \"u\": prefix \"1.2.3.4\" is already used by tunnel \"t\", on line "
		  "2" },
		{ TUNNEL("'adjacency': { 'local-id': 7 } } ],\n"
			 "'interface': [ { 'name': 'a', " UNNUMBERED("'local-id': 7")),
		  "2: tunnel \"t\": adjacency: local-id 7 is already used by interface \"a\", on "
		  "line 3" },
		{ TUNNEL("'adjacency': { 'local-id': 65536, 'encoding': 'draft' }"),
		  "2: tunnel \"t\": adjacency: local-id 65536 does not fit the 16 bits" },
		{ LINK("'to': '1.0.0.1'"), "2: ted: link \"l\" goes from 1.0.0.1 to itself" },
		{ LINK("'to': '1.0.0.2', 'local-id': 1, 'remote-address': '1.0.1.2'"),
		  "2: ted: link \"l\" has both addresses and IDs" },
		{ LINK("'to': '1.0.0.2', 'remote-id': 1"),
		  "2: ted: link \"l\" has a remote-id but no local-id" },
		{ 0 },
	};

	assert_all_refused(*state, mistakes);
}

static bool accepts_hops(struct bench *bench, int count)
{
	char hops[4096], file[sizeof(hops) + 256];
	struct text list = text_over(hops, sizeof(hops));
	struct config *config;

	for (int i = 0; i < count; i++)
		text_printf(&list, "%s{ 'index': %d, 'as-number': 1 }", i ? ",\n" : "", i);
	snprintf(file, sizeof(file), TUNNEL("'hop': [ %s ]"), hops);
	config = bench_read(bench, file);
	config_free(config);
	return config != NULL;
}

static void hop_limit_of_the_module_is_the_engines(void **state)
{
	struct bench *bench = *state;

	assert_true(accepts_hops(bench, TUNNEL_HOPS_MAX));
	assert_false(accepts_hops(bench, TUNNEL_HOPS_MAX + 1));
	assert_string_equal(bench->error.text,
			    "test:66: tunnel \"t\": hop 64 is one too many; the limit is 64");
}

static void gmpls_and_uni_settings_that_nothing_would_honour(void **state)
{
	static const struct mistake mistakes[] = {
		{ UNI("'role': 'edge', 'ero': 'reject'"),
		  IN_UNI "ero \"reject\" is for a core node" },
		{ UNI("'vpn': 1"), "2: interface \"e\": uni is in a VPN, so it needs" },
		{ UNI("'vpn': 1, 'edge-node': '1.0.0.2', 'hide': false"),
		  IN_UNI "hide \"false\" cannot be" },
		{ UNI("'core-bandwidth': '1G'"), IN_UNI "core-bandwidth \"1G\" needs a vpn" },
		{ UNI("'max-bandwidth': '1GB'"), IN_UNI "max-bandwidth \"1GB\" is ambiguous" },
		{ UNI("'reach': [ { 'prefix': '1.0.0.2', 'core-node': '1.0.0.3' } ]"),
		  "2: interface \"e\": uni: reach \"1.0.0.2\": core-node \"1.0.0.3\" needs a vpn" },
		{ RSVP("'interface': [ { 'name': 'e', 'control-address': '1.0.0.2', 'uni': { "
		       "'vpn': 1, 'edge-node': '1.0.0.2' } } ]"),
		  "2: interface \"e\": control-address \"1.0.0.2\" cannot be used in a VPN" },
		{ TUNNEL("'bidirectional': true, 'standby': {}"),
		  "2: tunnel \"t\": bidirectional \"true\" is only for" },
		{ TUNNEL("'bidirectional': true, 'generalized': false"),
		  "2: tunnel \"t\": generalized \"false\" cannot be" },
		{ TUNNEL("'adjacency': { 'local-id': 4026531840 }"),
		  "2: tunnel \"t\": adjacency: local-id 4026531840 is kept for" },
		{ HOP("'address': '1.0.0.2', 'label': 16"),
		  "3: tunnel \"t\": hop 4 has a label, which needs a generalized" },
		{ HOP("'address': '1.0.0.2', 'label': 16, 'loose': true"),
		  "3: tunnel \"t\": hop 4 has a label, so it must be strict" },
		{ TUNNEL("'generalized': true, 'hop': [ { 'index': 4, 'address': '1.0.0.2', "
			 "'upstream-label': 16 } ]"),
		  "2: tunnel \"t\": hop 4: upstream-label 16 needs a bidirectional" },
		{ RSVP("'gmpls': { 'return': [ { 'prefix': '1.0.0.0/8', 'ingress': '1.0.0.2' } ] },"
		       "'tunnel': [ { 'name': 't', 'destination': '1.0.0.2', 'prefix': "
		       "['1.0.0.0/8'] } ]"),
		  "2: tunnel \"t\": prefix \"1.0.0.0/8\" is already used by" },
		{ 0 },
	};

	assert_all_refused(*state, mistakes);
}

static void protection_that_cannot_be_had(void **state)
{
	static const struct mistake mistakes[] = {
		{ TUNNEL("'protect': 'link', 'bidirectional': true"),
		  "2: tunnel \"t\": protect \"link\" is not for a generalized" },
		{ TUNNEL("'protect': 'link', 'bypass-for': 'e'"),
		  "2: tunnel \"t\": protect \"link\" is not for a tunnel that is itself a bypass" },
		{ TUNNEL("'protect': 'node', 'record-route': false"),
		  "2: tunnel \"t\": protect \"node\" needs record-route and record-labels" },
		{ TUNNEL("'protect': 'node', 'record-labels': false"),
		  "2: tunnel \"t\": protect \"node\" needs record-route and record-labels" },
		{ TUNNEL("'protect-bandwidth': true"),
		  "2: tunnel \"t\": protect-bandwidth \"true\" needs protect" },
		{ TUNNEL("'bypass-for': 'e', 'adjacency': { 'local-id': 1 }"),
		  "2: tunnel \"t\": bypass-for \"e\" is only for a point-to-point tunnel" },
		{ RSVP("'tunnel': [ { 'name': 't', 'bypass-for': 'e', "
		       "'leaf': [ { 'destination': '1.1.1.1' } ] } ]"),
		  "2: tunnel \"t\": bypass-for \"e\" is only for a point-to-point tunnel" },
		{ RSVP("'tunnel': [ { 'name': 't', 'protect': 'node', "
		       "'leaf': [ { 'destination': '1.1.1.1' } ] } ]"),
		  "2: tunnel \"t\": protect \"node\" is only for a point-to-point tunnel" },
		{ 0 },
	};

	assert_all_refused(*state, mistakes);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(bad_syntax),
		bench_test(unknown_or_misplaced_nodes),
		bench_test(missing_and_repeated_nodes),
		bench_test(protection_that_cannot_be_had),
		bench_test(bad_values),
		bench_test(bad_hops),
		bench_test(contradictions),
		bench_test(gmpls_and_uni_settings_that_nothing_would_honour),
		bench_test(hop_limit_of_the_module_is_the_engines),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
