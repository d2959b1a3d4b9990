# Completion of rsvpd, rsvp-lab and rsvp-sim in bash. Options and commands come from their --help.
# shellcheck shell=bash

_rsvpd_options() {
	"$@" --help 2>/dev/null | grep -oE -- '--[a-z-]+' | sort -u
}

_rsvpd_routers() {
	local folder
	for folder in /run/rsvp-lab/*/routers/*/; do
		[ ! -d "$folder" ] || basename "$folder"
	done
}

# $1 is the program, $2 the word at the cursor, and $3 the one before it.
_rsvpd() {
	local program=${1/#\~\//$HOME/} commands command word words
	commands=$("$program" --help 2>/dev/null |
		sed -nE 's/^    ([a-z]+)  .*/\1/p; s/^.{7}rsvp-sim ([a-z]+) .*/\1/p')
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		if [[ -z $command && $'\n'$commands$'\n' == *$'\n'"$word"$'\n'* ]]; then
			command=$word
		fi
	done

	case ${program##*/}:$3:$2 in
	*:--dataplane:*) words="auto kernel bpf none" ;;
	*:--log-level:*) words="error warning info debug" ;;
	*:--user:*) words=$(compgen -u) ;;
	*:--name:*) words=$(ls /run/rsvp-lab 2>/dev/null) ;;
	rsvp-lab:*:-*) words=$(_rsvpd_options "$program" ${command:+"$command"}) ;;
	*:*:-*) words=$(_rsvpd_options "$program") ;;
	rsvp-lab:up:*) words=$("$program" examples | cut -d ' ' -f 1 | grep .) ;;
	rsvp-lab:"$command":*) words=$(_rsvpd_routers) ;;
	*) [ "$command" ] || words=$commands ;;
	esac

	COMPREPLY=()
	for word in $words; do
		[[ $word != "$2"* ]] || COMPREPLY+=("$word")
	done
}

complete -o default -F _rsvpd rsvpd rsvp-lab rsvp-sim
