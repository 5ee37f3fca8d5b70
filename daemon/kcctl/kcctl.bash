#!/bin/bash
# Bash completion for kcctl.

_kcctl() {
	local word=$2 before=$3 command='' words='' i
	local -A options=(
		[status]='--json'
		[console]=''
		[print]='--raw --resume --uncertain'
		[punch]='--text --label --check --resume --uncertain --from'
		[read]='--passes --force'
		[verify]='--text --against'
		[show]='--across --svg --width --tracks --code'
		[selftest]='--no-device --config --chip'
	)

	for ((i = 1; i < COMP_CWORD; i++)); do
		case ${COMP_WORDS[i - 1]} in
		-m | --mount | =) ;;
		*) [[ $command || ${COMP_WORDS[i]} == [-=]* ]] || command=${COMP_WORDS[i]} ;;
		esac
	done
	# Bash splits --code=ita2 into three words.
	[[ $word == = ]] && word=
	[[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}

	case $before in
	-m | --mount) compopt -o dirnames ;;
	--label | --from | --width | --chip) ;;
	--uncertain) words="${command}ed missing" ;;
	--passes) words='1 2 3 4 5 6 7 8 9' ;;
	--tracks) words='5 6 7 8' ;;
	--code) words='ascii ascii-even robotron ita2 r300' ;;
	*)
		if [[ $word == -* && $command ]]; then
			words="${options[$command]-} --help"
			[[ $command == selftest ]] || words+=' --mount --quiet'
		elif [[ $word == -* ]]; then
			words='--mount --quiet --help --version'
		elif [[ ! $command ]]; then
			words=${!options[*]}
		elif [[ $command != status && $command != console ]]; then
			compopt -o default
		fi
		;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -F _kcctl kcctl
