set -e
PROXFIT=${PROXFIT:-proxfit}
cat >x <<END
%%MatrixMarket matrix array real general
9 4
0
0
0
0
0
0
0
0
123.7021557149338
0
0
0
0
0
0
11.458755271829013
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
0
0
1.9451527296267027e-12
0
1.9451527296267027e-12
0
1.9451527296267027e-12
0
0
0
END
cat >y <<END
-6 -2 1
-6 -0 1
-4 0 1
-5 -2 0
-2 1 1
-1 -0 0
-2 1 0
-1 1 0
-4 -1 0
END
cat >offset <<END
0.20896124940468733
-0.13585643065224229
-0.22294168052020102
-0.91023949447646491
0.26771141538612764
-0.42042983306551235
-0.83531735776813976
0.14251126634463626
-0.045056005497290698
END
data='x y'
rows=' --offset offset'
cat >linear <<END
%%MatrixMarket matrix coordinate real general
4 4 8
1 1 -1.25
3 1 1.75
4 1 1.5
4 2 -0.25
4 3 -0.25
1 4 1.75
2 4 1
4 4 -1
END
cat >linear-bounds <<END
0 0.023705750501745393
0 0
0 0
0 0
END
options='--loss cox --penalty frobenius --ties breslow --no-intercept --standardize --linear linear --linear-bounds linear-bounds'
proof=yes

solve() {
    name=$1 tolerance=1e-6
    shift
    $PROXFIT "$@" $options $rows --solver $name -j 1 -o $name.mtx \
        ${proof:+--certificate $name.json} $data || { [ $? = 4 ] || exit; tolerance=2; }
    [ ! -e $name.mtx ] || $PROXFIT verify $rows --tol $tolerance \
        ${proof:+--certificate $name.json} $name.mtx $data
}
solve auto fit --lambda 0.022571986648053221
solve subgradient fit --lambda 0.022571986648053221 --max-iter 40
