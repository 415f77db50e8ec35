.PHONY: demo identification-image

DEMO := build/demo

$(DEMO)/synthetic.csv: examples/synthetic_record.py | $(READY)
	@mkdir -p $(@D)
	$(PYTHON) $< > $@.new && mv $@.new $@

demo: $(DEMO_READY) ## autotune a loop on the emulated RP2040 (or on PORT=...)
	@mkdir -p $(DEMO)
	$(PYTHON) make/demo.py "$(PORT)" $(DEMO)/autotune.png

# Not `?=`: many shells export a PORT that has nothing to do with boards.
demo: PORT = sim

identification-image: $(READY) $(DEMO)/synthetic.csv ## redraw docs/images/identification.png
	$(PYTHON) -m trislot identify $(DEMO)/synthetic.csv --validation 0.25 --seed 1 --plot $(DEMO)/fit.png
	$(PYTHON) -c "from PIL import Image; Image.open('$(DEMO)/fit.png').convert('RGB').quantize(64).save('docs/images/identification.png', optimize=True)"
