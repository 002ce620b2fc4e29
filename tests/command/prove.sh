#!/bin/bash
# --prove, as the command offers it.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

method_of() {
    run "$1" check "$2" --prove --format csv "${@:3}"
    tail -1 out | cut -d, -f4,5
}
same "$(method_of 0 10^30+57)" prime,aprcl
same "$(method_of 0 10^100+267)" prime,ecpp
same "$(method_of 0 10^100+267 --proof aprcl)" prime,aprcl
same "$(method_of 0 '10^170+83*10^70+1')" prime,bls
same "$(method_of 0 2^521-1)" prime,lucas-lehmer-riesel
same "$(method_of 0 '3*2^189+1')" prime,proth
same "$(method_of 0 '116!+1')" prime,pocklington
same "$(method_of 0 '166!-1' --verify all)" prime,morrison
same "$(method_of 0 '150*(10^160+303)+1')" prime,pocklington
# A composite that a quick proof meets still gets its witness from the rounds.
same "$(method_of 1 2^523-1 --sieve 0)" composite,solovay-strassen
same "$(method_of 1 '117!+1' --bases 1 --sieve 0)" composite,pocklington
same "$(method_of 0 10^20+39)" prime,strong-13-bases
euler_bases=2,3,5,7,11,13,17,19,23,29,31,37,41
run 0 check 23316509180465462809 --literal --bases $euler_bases
same "$(method_of 1 23316509180465462809 --literal --bases $euler_bases)" composite,strong-13-bases
same "$(method_of 1 3317044064679887385961981 --method miller-rabin --bases $euler_bases)" composite,aprcl

run 0 range 10^40 10^40+2000
mv out probable
run 0 range 10^40 10^40+2000 --prove --show all --threads 3
awk '$2 == "prime" { print $1 }' out >proved
identical proved probable

light && exit
same "$(method_of 0 2^9689-1)" prime,lucas-lehmer-riesel
for prime in '1477!+1' '4787#+1' '2*3^5480+1' '824^1024+1'; do
    same "$(method_of 0 "$prime")" prime,pocklington
done
for prime in '974!-1' '4583#-1' '2*3^3751-1'; do
    same "$(method_of 0 "$prime")" prime,morrison
done
# A base of 1 passes anything, which gives a large survivor at no cost.
same "$(method_of 0 '10^2500+2897*10^1000+1')" prime,bls
unproved=(--bases 1 --verify none --proof "aprcl,bls")
same "$(method_of 4 10^3000+1027 "${unproved[@]}")" probable-prime,solovay-strassen
says "no proof that --proof names applies; n-1 is 0."
run 4 check 10^3000+1027 91 "${unproved[@]}"
run 2 check 10^3000+1027 x "${unproved[@]}"
same "$(method_of 1 10^3000+1029 --bases 1 --verify none --sieve 0)" composite,ecpp
says "so ECPP will prove it"

"$program" check 10^2000+4561 --prove --rounds 1 --progress 2>err &
eventually grep -q "progress: " err
kill -TERM $!
status=0
wait $! || status=$?
same $status 143
