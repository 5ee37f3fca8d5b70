# make pictures    draws docs/tape.svg and docs/handshake.svg from the simulated bench

.PHONY: pictures

pictures: $(PROGRAMS)
	PYTHONPATH=tests/lib PYTHONDONTWRITEBYTECODE=1 KCD_BUILD=$(BUILD) $(PYTHON) docs/pictures.py docs
