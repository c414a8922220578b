set -e
PROXFIT=${PROXFIT:-proxfit}
cat >x <<END
%%MatrixMarket matrix coordinate real general
3 9 19
1 1 0.74270484663916847
2 1 1.1892152343306805
3 1 0.74014751614647101
1 2 100786.8472145359
2 2 100785.4632415307
3 2 100788.3610602305
1 4 100786.84728507484
2 4 100785.4632415307
3 4 100788.36100253744
1 5 100786.8472145359
2 5 100785.46324987803
3 5 100788.3610602305
1 6 59.181078179742208
2 6 59.181078179742208
3 6 59.181078179742208
1 7 225293.40314741756
2 7 225292.95838605982
3 7 225292.82703144671
3 9 -1.0836522780664526
END
cat >y <<END
0.88444900768689705
-1.3886566350034175
1.5681866602263992
END
cat >weights <<END
1.5806375314270451
1.1995311596239986
0.43831289410997343
END
data='x y'
rows=' --weights weights'
cat >factors <<END
0.50701293024023486
0
0.57182766508851346
1.0324462638184793
0
0.42799936841279784
5.2512121636839604
inf
0.12435289529769591
END
options='--loss quantile --penalty l1 --quantile 0.90453730741822358 --standardize --penalty-factors factors'
proof=yes

solve() {
    name=$1 tolerance=1e-6
    shift
    $PROXFIT "$@" $options $rows --solver $name -j 1 -o $name.mtx \
        ${proof:+--certificate $name.json} $data || { [ $? = 4 ] || exit; tolerance=2; }
    [ ! -e $name.mtx ] || $PROXFIT verify $rows --tol $tolerance \
        ${proof:+--certificate $name.json} $name.mtx $data
}
solve auto fit --lambda 0.052366848506670081
