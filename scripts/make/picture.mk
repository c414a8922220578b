# make picture   redraws man/penguins.svg, by the commands that the README shows

.PHONY: picture

picture: $(BUILD)/proxfit
	$< cv --auto --target species --select 1se -o $(BUILD)/picture.mtx data/penguins.csv
	$< plot -o man/penguins.svg $(BUILD)/picture.mtx
