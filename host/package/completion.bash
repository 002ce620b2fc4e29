# Bash completion for solovay.  Commands and options come from its own help.
_solovay() {
    local current=${COMP_WORDS[COMP_CWORD]} program=${COMP_WORDS[0]} words=""
    case ${COMP_WORDS[COMP_CWORD - 1]} in
    --backend) words="auto cuda avx512 avx2 portable gmp" ;;
    --device) words="all none" ;;
    --method) words="solovay-strassen miller-rabin bpsw fermat lehmann grh" ;;
    --verify) words="sample primes all none" ;;
    --show) words="primes composites all" ;;
    --format) words="text csv jsonl hex moduli" ;;
    --input-format) words="auto list bfile csv abc newpgen srsieve json log named moduli primo openssl raw:" ;;
    --commas) words="separate group" ;;
    *)
        if ((COMP_CWORD == 1)); then
            words="--help --version $("$program" --help 2>/dev/null | sed -n 's/^  \([a-z]*\) .*/\1/p')"
        elif [[ $current == -* ]]; then
            words="--help $("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o -- '--[a-z-]*')"
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _solovay solovay
