# make picture   redraws man/path.svg, the lasso path that the README shows

.PHONY: picture

picture: $(BUILD)/proxfit
	$< path --standardize --target alcohol --ignore cultivar -o $(BUILD)/picture.mtx data/wine.csv
	$< plot -o man/path.svg $(BUILD)/picture.mtx
