# Both targets keep their runs under RESULTS and resume from there.
RESULTS ?= build/results
BENCH_FLAGS ?=
MYPY_PATHS += benchmarks/reproduction

.PHONY: reproduce score

reproduce: $(READY) ## Set our results beside the papers' tables, in docs/reproduction.md and its appendix
	$(PYTHON) -m benchmarks.reproduction $(RESULTS)/reproduction --page docs/reproduction.md $(BENCH_FLAGS)

score: $(READY) ## Score auto against the peers on BBOB, and plot score against memory
	$(PYTHON) benchmarks/_score.py $(RESULTS)/score --plot docs/images/score_memory.png $(BENCH_FLAGS)
