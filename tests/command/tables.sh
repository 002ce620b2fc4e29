#!/bin/bash
# Telling tables from lists, and choosing the column.
# shellcheck source-path=SCRIPTDIR disable=SC2016
source "$(dirname "$0")/reading.sh"

# These stay lists.
quietly '2 3 5 7 11\n13 17 19 23 29\n31 37\n' '2 3 5 7 11 13 17 19 23 29 31 37'
quietly '2 13 31\n3 17 37\n5 19 41\n7 23\n11 29\n' '2 13 31 3 17 37 5 19 41 7 23 11 29'
quietly '(1, 1009)\n(2, 10007)\n(3, 100003)\n' '1 1009 2 10007 3 100003'
quietly '1019 2039 4079 8159\n89 179 359 719\n1409 2819 5639 11279\n' '1019 2039 4079 8159 89 179 359 719 1409 2819 5639 11279'
quietly '10^20+39,10^20+41\n10^20+3,10^20+5\n' '100000000000000000039 100000000000000000041 100000000000000000003 100000000000000000005'
quietly '7 1000003\n999983 5\n13 10007\n1009 3\n' '7 1000003 999983 5 13 10007 1009 3'
quietly '3*2^64+1 5*2^64+1\n9*2^64+1 7*2^64+1\n' '55340232221128654849 92233720368547758081 166020696663385964545 129127208515966861313'
quietly '7 1000003\n' '7 1000003'
quietly 'C(5,2),C(6,2),11\nC(7,2),C(8,2),13\n' '10 15 11 21 28 13'
quietly '[[1013, 1019], [1009, 1021], [1031, 1033]]' '1013 1019 1009 1021 1031 1033'
quietly '1\tnot-prime\n2\tprime\n3\tprime\n' '1 2 3'
quietly '7 # a, b\n11 # c, d\n' '7 11'
quietly '2,3;5,7\n11,13;17,19\n' '2 3 5 7 11 13 17 19'
notes 'Twin primes\n17 19\n5 7\n1019 1021\n' '17 19 5 7 1019 1021' "title 'Twin primes'"
notes 'number \xe9\n97 5\n1031 7\n11 3\n' '97 5 1031 7 11 3' title # no letter, whether char is signed or not
notes 'Run 5\nVersion 2\n7\n' 7 "title 'Run 5', and 1 more line"
notes 'Primes, sorted\n2,3,5,7\n11,13,17,19\n23,29\n' '2 3 5 7 11 13 17 19 23 29' title
"$program" range 20000 | pr -3 -t -s' ' -l 1000 >in
run 0 list in --count
printed 2262
"$program" range 20000 | pr -4 -D 2024-01-05 >in
run 0 list in --count
printed 2262

# An index, a size, a date, a fraction or a word makes a table.
notes '1 399\n2 935\n3 2015\n5 4991\n6 5719\n' '399 935 2015 4991 5719' index
notes '10 399\n11 935\n13 2015\n14 4991\n15 5719\n' '399 935 2015 4991 5719' "column 2, which starts with '399'"
reads '10 31\n11 37\n13 41\n14 43\n15 47\n' '31 37 41 43 47'
refuses '["new",1009]\n7\n' '1009 7' "'new'"
reads '1 2 two\n2 3 three\n3 5 five\n' '2 3 5'
reads '3 1009\n2 10007\n1 100003\n' '1009 10007 100003'
reads '1009 4\n100003 6\n97 2\n10007 5\n' '1009 100003 97 10007'
reads '2^61-1\t61\n2^31-1\t31\n' '2305843009213693951 2147483647'
reads '2024-01-05 1009\n2024-01-06 1013\n' '1009 1013'
reads '1009 0.25\n1013 1.5\n' '1009 1013'
reads '1009 0.250\n1013 1.500\n1019 2.125\n' '1009 1013 1019'
reads '1001;0,13\n1009;0,17\n' '1001 1009'
reads 'alice 1009\nbob 1013\n' '1009 1013'
reads '2^7-1 (3 digits)\n2^13-1 (4 digits)\n' '127 8191'
reads '1. 2\n2. 3\n' '2 3'
reads '1) 1009\n2) 1013\n3) 1019\n' '1009 1013 1019'
reads '1: 1 * 10^2 + 1\n2: 1 * 10^3 + 9\n' '101 1009'
reads '1001: 7 11 13\n1009: 1009\n15: 3 5\n' '1001 1009 15'
reads '341 11 31\n561 3 11 17\n645 3 5 43\n1105 5 13 17\n' '341 561 645 1105'
reads '1 341 11 31\n2 561 3 11 17\n3 645 3 5 43\n' '341 561 645'
reads '341 = 11 * 31\n561 = 3 * 11 * 17\n' '341 561'
reads '1 1,299,709\n2 1,000,003\n3 2,000,003\n' '1299709 1000003 2000003'
reads '[1, 1009]\n[2, 1013]\n[3, 1019]\n' '1009 1013 1019'
reads '1 1009 # first\n3 1013\n4 1019 // last\n5 1021\n' '1009 1013 1019 1021'
reads '1009;1,5\n1013;2\n1019;3\n' '1009 1013 1019'
reads '1 - 1009\n2 - 1013\n3 - 1019\n' '1009 1013 1019'
reads '341 (11*31)\n561 (3*11*17)\n' '341 561'
reads '1009 2001-11\n1013 1999-12\n' '1009 1013'
asks '1-3 2 3 5\n4-6 7 11 13\n' --column
asks '101 1001\n103 2047\n107 1000003\n' "(1 '101', 2 '1001'); choose one with --column INDEX"
asks '20240105 1009\n20240220 1013\n20240309 1019\n' --column
asks '641 | 2^32+1\n274177 | 2^64+1\n' --column
asks '3 x 2^5+1\n5 x 2^7+1\n' --column
asks '1 FFFFFFFFFFFFFFC5 a\n2 FFFFFFFFFFFFFFC7 b\n3 FFFFFFFFFFFFFFC9 c\n' --hex

# Headers.
notes 'Rank  Candidate  Digits\n1  1001  4\n2  10007  5\n' '1001 10007' "the column 'Candidate'"
reads ' rank  description  digits  who  year\n 1  2^521-1  157  A1  1952\n 2  2^127-1  39  B2  1876\n' "$("$program" list --decimal <<<'2^521-1 2^127-1' | paste -sd' ')"
reads 'Found by    The prime\nAda King    1009\nBo          1013\n' '1009 1013' --column 'The prime'
reads 'Found by    Candidate\nAda King    1009\nBo          1013\n' '1009 1013'
reads 'n a(n)\n5 0\n6 1\n7 1\n' '0 1 1'
reads 'n,a(n)\n5,1009\n6,10007\n8,100003\n9,1000003\n' '1009 10007 100003 1000003'
reads 'n,factor\n1000,2\n1001,7\n1002,2\n' '1000 1001 1002'
reads 'index,p,digits\n4,1009,4\n9,10007,5\n' '1009 10007'
reads '# prime,seconds\n1009,5\n1013,7\n1019,2\n' '1009 1013 1019'
reads 'id,n\n1,97\nid,n\n2,101\n' '97 101'
reads '| n | prime |\n|---|:-:|\n| 1 | 1009 |\n| 2 | **1013** |\n| 3 | `2^{5}-1` |\n' '1009 1013 31'
reads '| # | p |\n|--|--|\n| 1 | 1,009 |\n| 2 | 1,013 |\n' '1009 1013' --column 2
reads '+----+------+\n| id | p    |\n+----+------+\n|  1 | 1009 |\n|  2 | 1013 |\n+----+------+\n' '1009 1013'
reads ' id | p\n----+-----\n  1 | 1009\n  2 | 1013\n(2 rows)\n' '1009 1013'
reads '┌───┬──────┐\n│ i │ p    │\n├───┼──────┤\n│ 1 │ 1009 │\n│ 2 │ 1013 │\n└───┴──────┘\n' '1009 1013'
reads 'Name  Prime\n----  -----\nab    1009\ncd    1013\n' '1009 1013'
reads 'prime gap\n2 1\n3 2\n5 2\n7 4\n' '2 3 5 7'
reads 'gap p\n1 2\n2 3\n4 7\n6 23\n' '2 3 7 23'
reads 'a,b\nff,1\nfb,2\n' '255 251' --hex --column a
refuses 'rank,prime\n1,1009\n\nprime,digits\n1013,4\n' 1009 "another table's header"
asks 'p,p+2\n1019,1021\n1001,1003\n' '(1 p, 2 p+2)'
asks 'k n\n3 5\n7 12\n' '(1 k, 2 n)'
asks 'Primes found\n17 1009\n25 10007\n40 100003\n' --column
asks 'x,divisors\n1000,16\n1001,8\n1002,8\n' --column
asks 'name,digits\nM127,39\nM521,157\n' 'named for something else'
{ seq -s, -f 'c%g' 300 | sed 's/$/,prime/' && for p in 1000003 1000033; do seq -s, 300 | sed "s/\$/,$p/"; done; } >in
for option in '' --column=prime --column=301; do
    run 0 list in $option
    printed '1000003 1000033'
done

# --column, on any table.
reads '101 1001\n103 2047\n' '101 103' --column 1
reads '1 101\n2 103\n3 107\n' '1 2 3' --column 1
reads '1 101\n2 103\n3 107\n' '101 103 107' --column 2
reads '1 2\n2 3\n' '1 2' --column 1 --input-format bfile
reads 'Some title\n1 101\n2 103\n' '101 103' --column 2
reads '641 | 2^32+1\n' 641 --column 1
reads '(3, 5)\n(5, 7)\n' '5 7' --column 2
reads '1001: 7 11 13\n' 1001 --column 1
reads '; gaps\n 34 CFC Finder 2020 4.73 4 1327\n 36 CFC Finder 2020 3.93 4 9551\n' '1327 9551' --column 7
reads 'n\n1 000 003\n' 1000003 --column n
reads '7\n11\n' '7 11' --column 1
asks '7\n11\n' "no column '2'" --column 2
asks 'a b\n5 7\n' "no column 'c'" --column c
asks 'a,b\nx,7\ny,11\nz,13\nw,17\n' 'not one of 4 items' --column a

# A row that has lost a cell, or gained one, is not guessed at.
refuses '1 1009 4\n2 5\n3 100003 6\n4 1000003 7\n' '1009 100003 1000003' 'in:2:'
refuses '34 Ada 2020 1327\n36 Ada King 2020 9551\n44 Bo 2021 15683\n' '1327 15683' 'in:2:' --column 4
reads 'rank prime who comment\n1 1009 A1\n2 1013 B2 Twin of none\n3 1019 C3 Twin\n' '1009 1013 1019'

# A value of several words does not shift the names.
reads 'rank  prime    digits  finder\n1     1000003  7       North lab\n2     100003   6       South lab\n3     10007    5       Home club\n' '1000003 100003 10007'
ranked=' rank  description  digits  who  year remark\n-----  ----------- ------- ---- ---- -----------\n    1  2^31-1           10  A1   2001 Club record\n'
reads "$ranked    2  2^19-1             6 B2   2003 Second find\n" '2147483647 524287' --column description
reads "$ranked    2b 3*2^6+1           3  C3   2004\n    3  2^19-1            6  A1   2000 First find\n" '2147483647 193 524287'
reads 'n                 when  bits  candidate\n1  2024-01-12 12:39:01     2          3\n2  2024-01-26 12:42:01     3          7\n' '3 7'
reads 'x 6 868,801\ny 6 886,891\n' '868801 886891'

# A row means the same inside the sample and after it.
for before in 5 300; do
    { seq 1001 $((1000 + before)) | awk '{ print $1 * 3, 3, $1 }' && echo 105 3 5 7; } >in
    run 0 list in
    lines $((before + 1))
done

# R, pandas and NumPy.
quietly ' [1] 1001 1003 1005\n [4] 1013 1015 1017\n [7] 1029\n' '1001 1003 1005 1013 1015 1017 1029'
reads "Big Integer ('bigz') object of length 2:\n[1] \"1009\" \"1013\"\n" '1009 1013'
reads '     [,1] [,2]\n[1,]    1 1009\n[2,]    2 1013\n[3,]    3 1019\n' '1009 1013 1019'
reads '[[1]]\n[1] 7\n\n[[2]]\n[1] 11\n' '7 11'
reads '     p  flag\n1 1009  TRUE\n2 1011 FALSE\n' '1009 1011'
reads '"","x"\n"1",1009\n"2",1013\n' '1009 1013'
reads '"x"\n"1" 1009\n"2" 1013\n' '1009 1013'
reads '# A tibble: 2 x 2\n      p name\n  <dbl> <chr>\n1  1009 a\n2  1013 b\n' '1009 1013'
reads 'c(1009L, 1013L, 1019L,\n1021L)\n' '1009 1013 1019 1021'
reads 'p <- c(2, 3, 5)\n' '2 3 5'
reads 'c(5,2)\n' 10
reads ',0\n0,1001\n1,1009\n' '1001 1009'
reads '\t0\n0\t1001\n1\t1009\n' '1001 1009'
reads '      0\n0  1001\n1  1009\n' '1001 1009'
reads '     n\n0  2\n' 2
reads '      n\n3  1009\n7  1013\n12 1019\n' '1009 1013 1019'
reads '0    1001\n1    1009\nName: n, dtype: int64\n' '1001 1009'
refuses '       n\n0   1001\n1   1003\n..   ...\n98  1197\n99  1199\n\n[100 rows x 1 columns]\n' '1001 1003 1197 1199' 'left out'
reads '1     3\n3     7\n4    11\nName: p, dtype: int64\n' '3 7 11'
reads '      p\n41  141\n49  149\n57  157\n' '141 149 157'
reads ',p\n41,141\n49,149\n57,157\n' '141 149 157'
reads '> primes(20)\n[1] 2 3 5\n[4] 7\n> 2+9\n[1] 11\n' '2 3 5 7 11'
refuses '   prime   gap\n   <int> <int>\n 1  1009     4\n 2  1013     6\n# i 298 more rows\n' '1009 1013' 'left out rows'
asks '   prime  a  \\\n0   1009  0.5\n1   1013  0.5\n' to_csv
refuses '[2.e+00 1.e+12]\n' 2 rounded
quietly '[1009 1013\n 1019]\n' '1009 1013 1019'
quietly '[1009. 1013.\n 1019.]\n' '1009 1013 1019'
quietly 'array([1009, 1013,\n       1019], dtype=uint64)\n' '1009 1013 1019'
quietly '[np.int64(7), mpz(11), np.float64(13.0)]\n' '7 11 13'
reads '[[   1 1009]\n [   2 1013]\n [   3 1019]]\n' '1009 1013 1019'
reads 'array([[   1, 1009],\n       [   2, 1013],\n       [   3, 1019]])\n' '1009 1013 1019'
quietly '1.009000000000000000e+03\n2.000000000000000000e+00\n9.007199254740991e+15\n' '1009 2 9007199254740991'
reads '1.000e+00 1.009e+03 2.500e-01\n2.000e+00 1.013e+03 1.500e+00\n' '1009 1013'
refuses '7\n9.007199254740992e+15\n1.009e+04\n1.0095e+03\n' 7 'in:4:'
asks '[1 2 3 ... 97 98 99]\n' 'left out'

# npy TYPE SHAPE BYTES [ORDER]
npy() {
    printf '\\x93NUMPY\\1\\0\\x76\\0%-117s\\n%s' "{'descr': '$1', 'fortran_order': ${4-False}, 'shape': ($2), }" "$3"
}
quietly "$(npy '<u2' 2, '\xf1\3\n\r')" '1009 3338'
quietly "$(npy '>i4' 2, '\0\0\3\xf1\xff\xff\xff\xfb')" '1009 -5'
quietly "$(npy '<i2' 4, '\xf1\3\xfb\xff\7\0\13\0')" '1009 -5 7 11'
quietly "$(npy '<u8' 1, '\xc5\xff\xff\xff\xff\xff\xff\xff')" 18446744073709551557
refuses "$(npy '<f8' 2, '\0\0\0\0\0\0\x1c\x40\0\0\0\0\0\0\x40\x43')" 7 'below 2^53'
asks "$(npy '|u1' '2, 2' '\1\7\2\13')" --column
reads "$(npy '|u1' '2, 2' '\1\7\2\13')" '7 11' --column 2
reads "$(npy '|u1' '2, 2' '\1\2\7\13' True)" '7 11' --column 2
refuses "$(npy '|u1' 3, '\7\13')" '7 11' 'after 2 of 3'
asks "$(npy '|O' 1, '\7')" 'not of integers'
quietly "$(npy '|u1' '2L,' '\7\13')" '7 11'
quietly "$(npy '|u1' '2,1' '\7\13' | tr "'" '"')" '7 11'
quietly "$(npy '|u1' '1, 3' '\5\7\13')" '5 11' --column 1 --column 3
asks '\x80\4\x95\0\0\0' pickle

# A pipe that is slow to give its rows gets the same reading.
run 0 list < <(echo 10 399 && sleep 0.7 && echo 11 935 && sleep 0.01 && printf '13 2015\n14 4991\n')
printed '399 935 2015 4991'

# Names of several words, time columns, SQL's footers, and rows of over a megabyte.
reads 'Prime index  Value\n169 1009\n200 1223\n' '1009 1223'
reads 'Prime    Prime gap\n1009     4\n1013     6\n' '1009 1013'
reads '2024-01-05 12:00:01, Alice Smith, 1009\n2024-01-05 12:00:02, Bob Jones, 1013\n' '1009 1013'
reads '12:00:01  alice  1009  4\n12:00:02  bob    10007  5\n' '1009 10007'
reads 'rank  prime\n1     1 000 003\n2     104 729\n' '1000003 104729'
reads '| id | p    |\n+----+------+\n|  1 | 1009 |\n|  2 | 1013 |\n2 rows in set (0.00 sec)\n' '1009 1013'
for index in 1 2; do echo "$index $(head -c 1200000 /dev/zero | tr '\0' 3)"; done >in
run 0 list in --count
printed 2
