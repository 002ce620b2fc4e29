# Bash completion for solovay.  Commands and options come from its help, and values from --names.
_solovay() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words=""
    local program=${COMP_WORDS[0]/#\~\//$HOME/}
    if ((COMP_CWORD == 1)); then
        words="--help --version $("$program" --help 2>/dev/null | sed -n 's/^  \([a-z]*\) .*/\1/p')"
    elif [[ $previous == --device ]]; then
        words="all none"
    elif [[ $previous == --* ]] && words=$("$program" --names "${previous#--}" 2>/dev/null); then
        words=${words/:BYTES/:}
    elif [[ $current == -* ]]; then
        words="--help $("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o -- '--[a-z-]*')"
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _solovay solovay
