# Completion of rsvpctl in bash. rsvpctl knows its own words, and asks the daemon for names.
# shellcheck shell=bash

# $1 is the program, and $2 what bash takes to be the word at the cursor.
_rsvpctl() {
	local line
	COMPREPLY=()
	while IFS= read -r line; do
		case $line in
		/) compopt -o default ;;
		+*) COMPREPLY+=("$2${line#+}") ;;
		esac
	done < <("${1/#\~\//$HOME/}" --complete "${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
}

complete -F _rsvpctl rsvpctl
