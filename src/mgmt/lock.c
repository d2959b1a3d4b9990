/* RFC 6241 sections 7.5, 7.6 and 8.3.5.2. */
#include "lock.h"

#include "session.h"

const char *datastore_name(enum datastore datastore)
{
	static const char *const names[DATASTORE_COUNT] = { "running", "candidate", "startup" };

	return names[datastore];
}

/* RFC 6241 section 7.5: 0 stands for whatever is not a NETCONF session. */
static uint32_t netconf_id(const struct session *session)
{
	return session && session->netconf ? session->id : 0;
}

static bool refuse_held(const struct session *holder, enum datastore datastore,
			struct source_error *error)
{
	source_fail(error, datastore_name(datastore), 0, "it is locked by %s, in session %u",
		    holder->peer.user, holder->id);
	error->session = netconf_id(holder);
	return source_tag(error, TAG_IN_USE);
}

bool lock_is_free(const struct mgmt *mgmt, const struct session *session, enum datastore datastore,
		  struct source_error *error)
{
	const struct session *holder = mgmt->locks[datastore].holder;

	return !holder || holder == session || refuse_held(holder, datastore, error);
}

bool lock_allows_change(const struct mgmt *mgmt, const struct session *session,
			enum datastore datastore, struct source_error *error)
{
	const struct trial *trial = &mgmt->trial;

	if (!lock_is_free(mgmt, session, datastore, error))
		return false;
	if (datastore != DATASTORE_RUNNING || !trial_is_open(trial) ||
	    (session && trial->owner == session))
		return true;
	source_fail(error, datastore_name(datastore), 0,
		    "a confirmed commit is waiting; confirm or cancel it first");
	error->session = netconf_id(trial->owner);
	return source_tag(error, TAG_IN_USE);
}

static bool may_take(const struct session *session, enum datastore datastore,
		     struct source_error *error)
{
	const struct mgmt *mgmt = session->mgmt;

	if (mgmt->locks[datastore].holder)
		return refuse_held(mgmt->locks[datastore].holder, datastore, error);
	if (datastore == DATASTORE_CANDIDATE && !draft_is_empty(&mgmt->candidate))
		return source_fail(error, datastore_name(datastore), 0,
				   "it has changes; commit or discard them first");
	return lock_allows_change(mgmt, session, datastore, error);
}

bool lock_take(struct session *session, enum datastore datastore, struct source_error *error)
{
	if (!may_take(session, datastore, error))
		return source_tag(error, TAG_LOCK_DENIED);
	session->mgmt->locks[datastore] = (struct lock){ session, emit_wall_ms() };
	return true;
}

static void drop(struct mgmt *mgmt, enum datastore datastore)
{
	mgmt->locks[datastore].holder = NULL;
	if (datastore == DATASTORE_CANDIDATE)
		draft_clear(&mgmt->candidate);
}

bool lock_release(struct session *session, enum datastore datastore, struct source_error *error)
{
	if (!session->mgmt->locks[datastore].holder)
		return source_fail(error, datastore_name(datastore), 0, "it is not locked");
	if (!lock_is_free(session->mgmt, session, datastore, error))
		return false;
	drop(session->mgmt, datastore);
	return true;
}

void lock_release_all(struct session *session)
{
	for (enum datastore datastore = 0; datastore < DATASTORE_COUNT; datastore++)
		if (session->mgmt->locks[datastore].holder == session)
			drop(session->mgmt, datastore);
}

bool lock_any_held(const struct session *session)
{
	for (enum datastore datastore = 0; datastore < DATASTORE_COUNT; datastore++)
		if (session->mgmt->locks[datastore].holder == session)
			return true;
	return false;
}
