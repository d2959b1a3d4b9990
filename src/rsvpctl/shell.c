/*
 * Many commands in a row: typed with libedit's line editing, or read from a file. Each runs
 * in a process of its own, so Ctrl-C ends it wherever it is and leaves the shell as it was.
 */
#include "complete.h"
#include "field.h"

#include <errno.h>
#include <histedit.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define HISTORY_LINES 1000
#define HISTORY_FILE ".rsvpctl_history"
#define PROMPT_SIZE 128
#define HELP_KEY "?"

struct shell {
	const struct invocation *call;
	EditLine *editor;
	History *history;
	char history_path[PATH_MAX]; /* "" if there is no home */
	char prompt[PROMPT_SIZE];
};

static volatile sig_atomic_t was_interrupted;

/* Not SIG_IGN: the signal has to interrupt the read of a line. */
static void on_interrupt(int number UNUSED)
{
	was_interrupted = true;
}

static struct invocation line_of(const struct invocation *call, const struct words *words)
{
	struct invocation line = *call;

	line.words = words->items;
	line.count = words->count;
	if (line.count && strcmp(line.words[0], "--json") == 0) {
		line = command_descend(&line, NULL);
		line.json = true;
	}
	return line;
}

static int run_apart(const struct invocation *line)
{
	int status;
	pid_t child;

	fflush(stdout);
	child = fork();
	if (child == 0) {
		signal(SIGINT, SIG_DFL);
		command_set_voice(VOICE_SHELL);
		_exit(command_finish(dispatch_run(line)));
	}
	if (child < 0)
		return command_fail("cannot run the command: %s", strerror(errno));
	while (waitpid(child, &status, 0) < 0)
		if (errno != EINTR)
			return EXIT_FAILURE;
	if (WIFSIGNALED(status) && WTERMSIG(status) != SIGINT)
		command_fail("%s", strsignal(WTERMSIG(status)));
	return WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE;
}

static bool is_farewell(const struct invocation *line)
{
	return line->count == 1 &&
	       (strcmp(line->words[0], "exit") == 0 || strcmp(line->words[0], "quit") == 0);
}

/* False after printing why. */
static bool split_whole(struct words *words, struct span text)
{
	if (!words_split(words, text))
		command_misuse("a line has at most %d bytes and %d words", WORDS_LINE_MAX,
			       WORDS_MAX);
	else if (words->open != QUOTING_NONE)
		command_misuse("the line ends inside quotes, or after a backslash");
	else
		return true;
	return false;
}

/* It stops at the first failure, so that no commit follows an edit that was refused. */
int command_batch(const struct invocation *call)
{
	static bool is_running;
	struct source script;
	struct words words;
	int status = EXIT_SUCCESS;
	size_t number = 0;

	if (is_running)
		return command_misuse("a batch cannot run another");
	if (!command_read_file(&script, call->words[0]))
		return EXIT_FAILURE;
	is_running = true;
	for (char *rest = script.text; rest && status == EXIT_SUCCESS; number++) {
		bool is_whole = split_whole(&words, span_of_string(strsep(&rest, "\n")));
		struct invocation line = line_of(call, &words);

		if (!is_whole)
			status = EXIT_USAGE;
		else if (is_farewell(&line))
			break;
		else if (line.count)
			status = run_apart(&line);
	}
	if (status != EXIT_SUCCESS)
		command_fail("%s:%zu: stopped here", script.name, number);
	source_free(&script);
	return status;
}

static struct shell *shell_of(EditLine *editor)
{
	void *shell = NULL;

	el_get(editor, EL_CLIENTDATA, &shell);
	return shell;
}

static char *get_prompt(EditLine *editor)
{
	return shell_of(editor)->prompt;
}

static bool split_to_cursor(EditLine *editor, struct words *words)
{
	const LineInfo *info = el_line(editor);

	return words_split(words, (struct span){ (const uint8_t *)info->buffer,
						 (size_t)(info->cursor - info->buffer) });
}

static void offer_next(EditLine *editor, struct words *words, struct choices *out)
{
	struct invocation line;

	out->partial = words_take_partial(words);
	line = line_of(shell_of(editor)->call, words);
	dispatch_offer(&line, out);
	if (!line.count)
		choices_add(out, "exit", "Leaves the shell; so does Ctrl-D.", NULL);
}

static unsigned char on_help_key(EditLine *editor, int key UNUSED)
{
	struct choices choices = { 0 };
	struct words words;

	if (!split_to_cursor(editor, &words) || words.open != QUOTING_NONE || words.ends_in_comment)
		return el_insertstr(editor, HELP_KEY) ? CC_ERROR : CC_REFRESH;
	puts(HELP_KEY);
	command_set_voice(VOICE_SHELL);
	offer_next(editor, &words, &choices);
	if (!command_has_complained())
		choices_print(&choices);
	choices_release(&choices);
	return CC_REDISPLAY;
}

static unsigned char on_tab(EditLine *editor, int key)
{
	char buffer[WORDS_LINE_MAX];
	struct text addition = text_over(buffer, sizeof(buffer));
	struct choices choices = { 0 };
	unsigned char result = CC_REFRESH;
	struct words words;

	if (!split_to_cursor(editor, &words) || words.ends_in_comment)
		return CC_ERROR;
	command_set_voice(VOICE_SILENT);
	offer_next(editor, &words, &choices);
	command_set_voice(VOICE_SHELL);
	complete_word(&addition, &choices, words.open);
	if (choices.wants_file) {
		result = _el_fn_complete(editor, key);
	} else if (addition.length) {
		el_insertstr(editor, addition.data);
	} else if (choices.count || choices.placeholder) {
		putchar('\n');
		choices_print(&choices);
		result = CC_REDISPLAY;
	} else {
		result = CC_ERROR;
	}
	choices_release(&choices);
	return result;
}

/* The prompt says which router this is. Without a daemon, the user learns of it at once. */
static void name_prompt(struct shell *shell)
{
	json_t *entries = command_fetch(shell->call,
					json_pack("{ss ss}", "operation", "get", "node", "router"));
	struct field_text id = field_text(field_plain, json_array_get(entries, 0), "router-id");
	struct text prompt = text_over(shell->prompt, sizeof(shell->prompt));

	text_printf(&prompt, "%s> ", *id.text ? id.text : "rsvpd");
	json_decref(entries);
}

static bool open_editor(struct shell *shell)
{
	const char *home = getenv("HOME");
	EditLine *editor = shell->editor = el_init("rsvpctl", stdin, stdout, stderr);
	HistEvent event;

	shell->history = history_init();
	if (!editor || !shell->history)
		return false;
	history(shell->history, &event, H_SETSIZE, HISTORY_LINES);
	history(shell->history, &event, H_SETUNIQUE, 1);
	if (home && *home)
		snprintf(shell->history_path, PATH_MAX, "%s/" HISTORY_FILE, home);
	history(shell->history, &event, H_LOAD, shell->history_path);
	el_set(editor, EL_CLIENTDATA, shell);
	el_set(editor, EL_PROMPT, get_prompt);
	el_set(editor, EL_EDITOR, "emacs");
	el_set(editor, EL_SIGNAL, 1);
	el_set(editor, EL_HIST, history, shell->history);
	el_set(editor, EL_ADDFN, "rsvpctl-complete", "Complete a word", on_tab);
	el_set(editor, EL_ADDFN, "rsvpctl-help", "Say what may follow", on_help_key);
	el_set(editor, EL_BIND, "^I", "rsvpctl-complete", NULL);
	el_set(editor, EL_BIND, HELP_KEY, "rsvpctl-help", NULL);
	el_set(editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
	el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", NULL);
	el_set(editor, EL_BIND, "\033[3~", "ed-delete-next-char", NULL);
	el_source(editor, NULL);
	return true;
}

static void remember(struct shell *shell, const struct invocation *line, const char *text)
{
	HistEvent event;

	if (!line->count || dispatch_has_secret(line))
		return;
	history(shell->history, &event, H_ENTER, text);
	history(shell->history, &event, H_SAVE, shell->history_path);
}

/* False when the user leaves. */
static bool take_line(struct shell *shell)
{
	struct invocation line;
	struct words words;
	const char *text;
	bool is_whole;
	int length;

	text = el_gets(shell->editor, &length);
	if (!text) {
		bool is_interrupted = length < 0 && errno == EINTR;

		putchar('\n');
		return is_interrupted;
	}
	is_whole = split_whole(&words, span_of_string(text));
	line = line_of(shell->call, &words);
	if (is_farewell(&line))
		return false;
	remember(shell, &line, text);
	was_interrupted = false;
	if (is_whole && line.count)
		run_apart(&line);
	/* The terminal has echoed ^C, and the prompt must start a line. */
	if (was_interrupted)
		putchar('\n');
	return true;
}

int command_shell(const struct invocation *call)
{
	struct shell shell = { .call = call };
	int status = EXIT_SUCCESS;

	command_set_voice(VOICE_SHELL);
	sigaction(SIGINT, &(struct sigaction){ .sa_handler = on_interrupt }, NULL);
	if (open_editor(&shell)) {
		puts("? shows what may follow, and Tab completes it. Words may be shortened.");
		name_prompt(&shell);
		while (take_line(&shell))
			continue;
		if (datastore_has_uncommitted(call))
			puts("The candidate keeps changes that are not committed; see \"diff\".");
	} else {
		status = command_fail("out of memory");
	}
	if (shell.history)
		history_end(shell.history);
	if (shell.editor)
		el_end(shell.editor);
	return status;
}
