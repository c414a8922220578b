set -e
PROXFIT=${PROXFIT:-proxfit}
cat >x <<END
%%MatrixMarket matrix array real general
4 10
161.42474805538271
161.42474805538271
161.42474805538271
161.42474805538271
999912.63666314085
0
0
999912.63666314085
0.00021350119584498568
0
0.00021350119584498568
0.00021350119584498568
1.35587853932583e-12
0
1.35587853932583e-12
1.35587853932583e-12
26978.150013819904
0
0
0
0
0
0
0
0
0
0
7.3266795748085713e-12
0
411568841.26497144
411568841.26497144
411568841.26497144
2.7904819667656507e-06
0
0
2.7904819667656507e-06
1.7365939720339495e-06
0
1.7365939720339495e-06
0
END
cat >y <<END
-1
1
1
1
END
cat >weights <<END
1.0569501941287485
1.5588218496780712
1.4632064290296538
0
END
cat >offset <<END
0.30313851634353045
-0.70405276116397186
-0.23081607040665514
-0.38188248728878205
END
data='x y'
rows=' --weights weights --offset offset'
cat >operator <<END
%%MatrixMarket matrix coordinate real general
16 10 17
2 2 2
8 2 1
10 3 2
1 4 -2
12 4 -1
13 4 -2
4 5 1
7 5 1
11 5 2
10 6 -1
8 7 2
3 8 -1
6 8 -1
6 9 -1
7 9 2
10 9 -1
8 10 1
END
options='--loss logistic --penalty operator --operator operator'
proof=yes

solve() {
    name=$1 tolerance=1e-6
    shift
    $PROXFIT "$@" $options $rows --solver $name -j 1 -o $name.mtx \
        ${proof:+--certificate $name.json} $data || { [ $? = 4 ] || exit; tolerance=2; }
    [ ! -e $name.mtx ] || $PROXFIT verify $rows --tol $tolerance \
        ${proof:+--certificate $name.json} $name.mtx $data
}
solve auto fit --lambda 32026773.62802735
