import signal

from fixtures import kc, roms, start

__all__ = ["kc", "roms", "start"]

# In the background or under nohup these are ignored, which the programs under test would inherit.
for number in (signal.SIGINT, signal.SIGHUP):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, signal.SIG_DFL)
