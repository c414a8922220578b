set -e
PROXFIT=${PROXFIT:-proxfit}
cat >x <<END
%%MatrixMarket matrix array real general
5 10
-470.39031474805677
0
0
0
0
0
257.06996532419805
0
0
271.36671287825311
0
257.06996532419805
0
0
271.38240245973981
0
0
20.847580244366423
0
0
0
4.2860736665627686
0
0
123.01618271401004
0
0
0
0
-88.278259718139992
-0.00023287619265407658
0
20.847580244366423
0
0
3341.1037608711363
3276.1126862421429
3276.1126862421429
3276.1126862421429
3394.6924841106356
0
0
0
0
44.901716764390514
0
0
0
0
0
END
cat >y <<END
2
0
0
0
0
END
data='x y'
rows=''
cat >operator <<END
%%MatrixMarket matrix coordinate real general
16 10 24
5 1 1
9 1 2
13 1 2
15 1 -1
2 2 -2
4 2 -1
3 3 -2
4 3 1
8 3 -2
15 3 2
16 3 -2
15 4 1
9 5 -1
5 6 -1
2 8 1
3 8 1
8 8 1
10 8 2
13 8 2
4 9 1
12 9 2
14 9 1
15 9 1
5 10 1
END
options='--loss poisson --penalty operator --plus elastic-net=0.42794222742240945 --l2-ball 0.41210366729891007 --no-intercept --simplex --operator operator'
proof=yes

solve() {
    name=$1 tolerance=1e-6
    shift
    $PROXFIT "$@" $options $rows --solver $name -j 1 -o $name.mtx \
        ${proof:+--certificate $name.json} $data || { [ $? = 4 ] || exit; tolerance=2; }
    [ ! -e $name.mtx ] || $PROXFIT verify $rows --tol $tolerance \
        ${proof:+--certificate $name.json} $name.mtx $data
}
solve auto fit -r 0.5
